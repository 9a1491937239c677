"""`sizer list`: every built-in name."""

import typer


def list_names() -> None:
    """List algorithms, problems, circuits, examples, technologies and measurements."""
    from sizer.circuit.draft.starter import example_names
    from sizer.circuit.library.netlists import circuit_names
    from sizer.circuit.library.technology import technology_names
    from sizer.optimize import algorithm_names, problem_names
    from sizer.run.settings import AUTOMATIC
    from sizer.spec import BUILTINS

    sections = {
        "algorithms": {"auto": f"The default for circuits: {AUTOMATIC}"} | algorithm_names(),
        "problems": problem_names(),
        "circuits": circuit_names(),
        "examples": example_names(),
        "technologies": technology_names(),
        "measurements": {name: f"{m.description} ({m.unit})" for name, m in BUILTINS.items()},
    }
    for title, names in sections.items():
        width = max(map(len, names))
        lines = (f"  {name:{width}}  {description}" for name, description in names.items())
        typer.echo("\n".join([title, *lines, ""]))
