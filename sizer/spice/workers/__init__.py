"""Processes that run ngspice, so that no deck can hang or end sizer."""
