"""The sizings from which a designer wants a run to start."""

from sizer.run.store.stored_run import StoredRun
from sizer.spec import Spec, SpecError, read_sizings


def read_start(spec: Spec) -> list[dict[str, float]]:
    """The sizings that [optimizer] start names: a CSV, or the best designs of a run."""
    path = spec.optimizer.start
    if path is None:
        return []
    if not path.exists():
        raise SpecError(f"optimizer.start: there is no {path}. Give a run folder or a CSV file.")
    if path.is_dir():
        run = StoredRun(path)
        table = run.best()
        sizings = [
            dict(zip(run.spec.variables, row, strict=True)) for row in table.sizings.tolist()
        ]
    else:
        sizings = read_sizings(path, spec.variables)
    if not any(sizing.keys() & spec.variables.keys() for sizing in sizings):
        raise SpecError(f"optimizer.start: {path} has no value for any of this spec's variables.")
    return sizings
