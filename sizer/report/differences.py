"""How the specs of several runs differ."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from sizer.run.store.stored_run import StoredRun
from sizer.spice.netlist.numbers import spice_number

ABSENT = "–"
_LONGEST = 80  # letters of a value


def differences(runs: Mapping[str, StoredRun]) -> dict[str, dict[str, str]]:
    """For each key whose value is not the same in all the runs, its value in each."""
    settings = {label: _settings(run) for label, run in runs.items()}
    found = {}
    for key in dict.fromkeys(key for each in settings.values() for key in each):
        values = {label: each.get(key, ABSENT) for label, each in settings.items()}
        if len(set(values.values())) > 1:
            found[key] = {label: _shortened(value) for label, value in values.items()}
    return found


def _settings(run: StoredRun) -> dict[str, str]:
    """The spec by dotted keys, with what was settled when the run began."""
    tables = run.spec.model_dump(exclude={"source"})
    tables["corners"] = [corner.name for corner in run.spec.corners]
    tables["optimizer"] |= {"algorithm": run.settings.algorithm, "evaluations": run.entry("budget")}
    tables["ngspice"] = run.circuit.ngspice
    # A netlist may have been edited under the same name. Its first deck stands for each bench.
    for bench in reversed(run.circuit.benches):
        tables[f"fingerprint of the deck {bench.label}"] = bench.deck.digest()[:8]
    return {key: text for name, table in tables.items() for key, text in _flat(name, table)}


def _flat(key: str, value: object) -> Iterator[tuple[str, str]]:
    if isinstance(value, list | tuple) and any(isinstance(item, Mapping) for item in value):
        value = dict(enumerate(value, 1))
    if isinstance(value, Mapping):
        for name, item in value.items():
            if name != "unit":  # it only says how a value is shown
                yield from _flat(f"{key}.{name}", item)
    elif text := _text(value):
        yield key, text


def _text(value: object) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(_text, value))
    if isinstance(value, Path):
        return value.name  # a project may have been copied to another folder
    if isinstance(value, float):
        return spice_number(value)
    return "" if value is None else " ".join(str(value).split())


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 1]}…"
