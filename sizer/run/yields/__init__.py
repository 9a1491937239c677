"""Sizing with dies, for a [yield] target or a `sigma`. See docs/yield.md.

The search is steered by a forecast, which pools a few dies from each of many designs. When it
ends, the sign-off tests part of its front on fresh dies. Only those are reported as a yield.
"""
