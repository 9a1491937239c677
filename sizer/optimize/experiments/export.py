"""Results as JSON and CSV."""

import csv
import json
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from sizer.optimize.experiments.design import Cell
from sizer.optimize.experiments.results import Results

Record = Mapping[str, Any]
TABLES = ("summary", "standings", "coverage", "runs")  # each is written as NAME.csv


def to_json(results: Results) -> str:
    """The tables and every run's scores. The score of a run with no feasible point is null."""
    document: dict[str, Any] = {"title": results.experiment.title}
    for name, records in _tables(results).items():
        document[name] = [
            {key: _finite(value) for key, value in record.items()} for record in records
        ]
    document["settings"] = [
        {
            "problem": case.label,
            "n_var": case.problem.n_var,
            "n_obj": case.problem.n_obj,
            "evaluations": case.evaluations,
            "pooled_front": results.references[case.label].pooled,
            "algorithms": {e.label: {"name": e.algorithm, **e.options} for e in case.entrants},
        }
        for case in results.experiment.cases
    ]
    return json.dumps(document, indent=2, default=repr)


def write_tables(results: Results, folder: str | Path) -> None:
    """Writes results.json, and a CSV file for each of its tables."""
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "results.json").write_text(to_json(results) + "\n", encoding="utf-8")
    for name, records in _tables(results).items():
        if not records:
            continue
        with (folder / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, list(records[0]))
            writer.writeheader()
            writer.writerows({key: _inert(value) for key, value in r.items()} for r in records)


def _tables(results: Results) -> dict[str, Sequence[Record]]:
    first_seed = min(key.seed for key in results.outcomes)
    runs = [
        {
            **key._asdict(),
            "points": len(outcome.f),
            "seconds": round(outcome.seconds, 3),
            **{
                name: float(results.scores[Cell(name, *key[:2])][key.seed - first_seed])
                for name in results.experiment.indicators
            },
        }
        for key, outcome in results.outcomes.items()
    ]
    rows = results.rows, results.standings, results.coverage
    records = [[row._asdict() for row in table] for table in rows]
    return dict(zip(TABLES, [*records, runs], strict=True))


def _finite(value: object) -> object:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _inert(value: object) -> object:
    """Keeps a spreadsheet from running a label as a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(tuple("=+-@")) else value
