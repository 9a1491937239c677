"""Reads a published table written as text."""

from sizer.optimize.experiments.design import Cell


def figures(indicator: str, table: str) -> dict[Cell, float]:
    """The first line names the algorithms, and each other line a problem. A dash is no figure."""
    algorithms, *rows = (line.split() for line in table.strip().splitlines())
    return {
        Cell(indicator, problem, algorithm): float(value)
        for problem, *values in rows
        for algorithm, value in zip(algorithms, values, strict=True)
        if value != "-"
    }
