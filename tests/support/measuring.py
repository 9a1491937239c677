"""Measure a deck in each of the ways that sizer has, and insist that they agree."""

import json

import pytest
from decks import spec_for, write
from plain_ngspice import printed

import sizer
from sizer.circuit.export.decks import deck_files
from sizer.circuit.prepare.simulate_once import simulate_once


def table(formulas):
    lines = (f"{name} = {json.dumps(formula)}" for name, formula in formulas.items())
    return "\n".join(["[testbench.measure]", *lines, ""])


def measure(folder, deck, more, *, only_in_runs=(), rel=1e-5):
    """The circuit and its design. `only_in_runs` fail by a guard that an export does not have."""
    circuit, design = simulate_once(sizer.load_spec(spec_for(folder, deck, more)), {})
    assert not any(bench.deck.is_plain for bench in circuit.benches)  # as if the two had differed
    write(folder, deck_files(circuit, {}, range(len(circuit.corners)), "export.cir", "test"))
    exported = printed(folder / "export.cir")
    for name, value in design.measurements.items():
        if name not in only_in_runs:
            expected = value if value is None else pytest.approx(value, rel=rel, abs=1e-18)
            assert exported.get(name) == expected, name
    return circuit, design


def measure_each(folder, deck, formulas):
    """By each formula, its value or the reason for its failure, and its unit."""
    names = {f"m{number}": formula for number, formula in enumerate(formulas)}
    circuit, design = measure(folder, deck, table(names))
    return {
        formula: (design.failures.get(name, design.measurements[name]), circuit.spec.unit_of(name))
        for name, formula in names.items()
    }
