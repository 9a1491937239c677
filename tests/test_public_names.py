"""Programs are written against these names and arguments, so a release may only add to them."""

import inspect
from importlib import import_module

import pytest
import typer

from sizer.cli import app

# Each name with its arguments, in order. After a * they are keywords.
CALLABLES = {
    "sizer:size": "spec out * algorithm evaluations seed workers scheduler listener on_progress",
    "sizer:resume": "folder * evaluations workers scheduler",
    "sizer:check": "spec * workers listener",
    "sizer:init": "folder decks * example listener",
    "sizer:apply": "folder design files * out in_place",
    "sizer:names": "kind",
    "sizer:fetch_pdk": "name",
    "sizer:load": "folder",
    "sizer:simulate": "spec values * everything plot",
    "sizer:verify": "folder design * monte_carlo seed corners sensitivities figure workers "
    "scheduler on_progress",
    "sizer:compare": "runs",
    "sizer:load_spec": "path",
    "sizer:Result.design": "self design",
    "sizer:Result.pick": "self where * best knee",
    "sizer:Result.nearest": "self where * count",
    "sizer:Result.conflicts": "self",
    "sizer:Result.plot": "self kind",
    "sizer:Result.plot_bode": "self design",
    "sizer:Result.plot_waveforms": "self design",
    "sizer:Result.findings": "self",
    "sizer:Result.review": "self design",
    "sizer:Result.operating_points": "self design",
    "sizer:Result.report": "self out * format designs workers",
    "sizer:Result.export": "self design out * form corner die",
    "sizer:Result.export_history": "self out",
    "sizer:Result.hypervolume_history": "self",
    "sizer:Result.to_dataframe": "self",
    "sizer:Comparison.plot": "self kind",
    "sizer:Comparison.report": "self out * format",
    "sizer:Verification.passes": "self measurement",
    "sizer:Verification.to_dict": "self",
    "sizer.spec:load_spec": "path",
    "sizer.spec:Spec.with_optimizer": "self",
    "sizer.optimize:minimize": "problem name * evaluations seed archive",
    "sizer.optimize:make_algorithm": "name space * seed evaluations start",
    "sizer.optimize:circuit_options": "name n_obj evaluations",
    "sizer.optimize:get_problem": "name",
    "sizer.optimize.indicators:igd": "f front",
    "sizer.optimize.indicators:gd": "f front * p",
    "sizer.optimize.indicators:hypervolume": "f reference",
    "sizer.optimize.indicators:spread": "f front",
    "sizer.optimize.indicators:set_coverage": "a b",
    "sizer.optimize.indicators:universality": "scores",
    "sizer.optimize.problems:FunctionProblem": "* lower upper n_obj n_con vectorized front",
    "sizer.optimize.experiments:run_experiment": "experiment * out workers executor",
}
ATTRIBUTES = {
    "sizer": "Comparison Design InputError Result SizerWarning Spec Verification __version__",
    "sizer:Result": "front evaluations spec folder __len__ "
    "simulations stopped first_feasible baseline",
    "sizer:Comparison": "hypervolume coverage differences",
    "sizer:Design": "variables measurements failures feasible corners worst_corners "
    "worst_transistor",
    "sizer:Verification": "design sensitivities monte_carlo notes spec review operating_points",
    "sizer.spec": "Spec SpecError",
    "sizer.optimize": "Algorithm Archive OptimizeError Problem Result Space algorithm_names "
    "indicators problem_names",
    "sizer.optimize:Algorithm": "ask tell",
    "sizer.optimize.problems": "Evaluation Problem UnknownFrontError get_problem problem_names",
    "sizer.optimize.experiments": "Case Cell Entrant Experiment Results get_paper paper_names "
    "to_json write_plots write_tables",
}
OPTIONS = {
    "init": "--from",
    "check": "--workers",
    "simulate": "--set --all --plot --json",
    "run": "--out --algorithm --evaluations --seed --workers --scheduler",
    "resume": "--evaluations --workers --scheduler",
    "report": "--out --format --design --workers",
    "compare": "--out --format --workers",
    "pick": "--where --best --knee --json",
    "export": "--out --design --params --subcircuit --corner --die --history",
    "verify": "--design --monte-carlo --seed --corner --no-sensitivities --figure --workers "
    "--scheduler --json",
    "bench": "--problem -p --algorithm -a --option --indicator --runs --seed --evaluations "
    "--paper --out --workers --scheduler --json",
    "list": "",
    "pdk": "",
}


def find(place):
    module, _, path = place.partition(":")
    found = import_module(module)
    for name in filter(None, path.split(".")):
        found = getattr(found, name)
    return found


@pytest.mark.parametrize("place", CALLABLES)
def test_a_public_callable_keeps_its_arguments(place):
    positional, _, keywords = CALLABLES[place].partition("*")
    arguments = list(inspect.signature(find(place)).parameters)
    assert arguments[: len(positional.split())] == positional.split()
    assert set(keywords.split()) <= set(arguments)


@pytest.mark.parametrize("place", ATTRIBUTES)
def test_public_attributes_stay(place):
    owner = find(place)
    fields = getattr(owner, "__dataclass_fields__", {})
    missing = [n for n in ATTRIBUTES[place].split() if not hasattr(owner, n) and n not in fields]
    assert not missing


@pytest.mark.parametrize("name", OPTIONS)
def test_a_command_keeps_its_options(name):
    command = typer.main.get_command(app).commands[name]
    flags = {flag for option in command.params for flag in (*option.opts, *option.secondary_opts)}
    assert set(OPTIONS[name].split()) <= flags
