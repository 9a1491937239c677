"""Foundry models for tests, got as a user gets them."""

from pathlib import Path

from sizer.technology import pdk


def fetched(name: str) -> Path:
    """The folder of the model library of `sky130` or `gf180mcu`, fetched once for all workers."""
    return pdk.fetch(name)
