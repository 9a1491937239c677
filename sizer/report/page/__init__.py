"""report.html: one file that works offline. Its template, style and scripts are in assets/."""

from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path

import jinja2

from sizer.report.atomic_write import replacing
from sizer.report.inspection import Inspections
from sizer.report.page.data import page_data
from sizer.report.page.summary import page_text
from sizer.report.run_set import RunSet

# In the order in which they build on each other.
_SCRIPTS = """
    quantity model address drawing plot lines axis parallel scatter table design behaviour
    review variables main
"""


def write_page(run_set: RunSet, inspections: Mapping[str, Inspections], path: Path) -> None:
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    has_designs = any(map(len, run_set.tables.values()))
    page = environment.from_string(_asset("report.html.jinja")).render(
        page_text(run_set, inspections),
        data=page_data(run_set, inspections),
        has_designs=has_designs,
        style=_asset("report.css"),
        script="\n".join(_asset(f"{name}.js") for name in _SCRIPTS.split()),
    )
    with replacing(path) as partial:
        partial.write_text(page, "utf-8", errors="replace")


def _asset(name: str) -> str:
    return (files(__name__) / "assets" / name).read_text("utf-8")
