"""Load one design into the resident ngspice, and leave nothing of it behind."""

import contextlib
import shutil
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from sizer.spice.control.confinement import variables_set
from sizer.spice.control.syntax import runnable
from sizer.spice.errors import SimulatorExitError
from sizer.spice.netlist.cards import Card
from sizer.spice.netlist.compiled_models import is_compiled_model
from sizer.spice.netlist.deck import Deck
from sizer.spice.ngspice.deck_results import Collected, DeckResults
from sizer.spice.ngspice.messages import located_error
from sizer.spice.ngspice.shared_library import SharedLibrary
from sizer.spice.render.template import Rendering, Template

_COMMANDS = ("osdi", "pre_osdi")
_complaints: dict[str, list[str]] = {}  # what ngspice said as it loaded each file


def load_models(simulator: SharedLibrary, files: Mapping[str, bytes]) -> list[str]:
    """Load those of a deck's files that are compiled models. Gives ngspice's complaints."""
    names = list(filter(is_compiled_model, files))
    for name in names:
        if name not in _complaints:
            Path(name).write_bytes(files[name])
            before = len(simulator.complaints)
            simulator.command(f"osdi ./{name}")
            _complaints[name] = simulator.complaints[before:]
    return [line for name in names for line in _complaints[name]]


def is_redundant(command: str) -> bool:
    """Whether a command has nothing left to do, since it only names models that are loaded."""
    keyword, *paths = command.split() or [""]
    names = (path.removeprefix("./") for path in paths)
    return keyword.lower() in _COMMANDS and all(name in _complaints for name in names)


class LibrarySession:
    """Runs one deck's designs in a worker, whose working folder is scratch.

    Variables, constant vectors and files outlive a circuit in ngspice. Left there, they would
    let one design's result depend on the one before.
    """

    def __init__(self, deck: Deck, commands: Sequence[Card], results: DeckResults) -> None:
        self.simulator = simulator = SharedLibrary.shared()
        self._deck, self._results = deck, results
        self._templates: dict[tuple[object, ...], Template] = {}
        self._model_complaints = load_models(simulator, deck.files)
        self._data = {
            name: data for name, data in deck.files.items() if not is_compiled_model(name)
        }
        self._settings = [text for text in deck.settings if not is_redundant(text)]
        commands = [card for card in commands if not is_redundant(card.text)]
        texts = [card.text.strip() for card in runnable(results.keeping(commands))]
        self._control = [".control", *texts, ".endc"] if texts else []
        self._variables = variables_set([*deck.settings, *texts])
        if self._settings:
            self._variables.append("scale")  # compatibility modes copy the option to a variable
        self._uses_files = bool(self._data) or any("out_" in text for text in texts)
        self._leaves_vectors = bool(texts) or any(c.keyword == ".csparam" for c in deck.cards)
        self._constants = {
            name: complex(values[0])
            for name in simulator.vector_names("const")
            if (values := simulator.vector(f"const.{name}")) is not None
        }
        self._overwritten = [
            name for name in self._constants if any(_assigns(text, name) for text in texts)
        ]
        self._origins: Sequence[Card] = ()

    @contextlib.contextmanager
    def loaded(
        self, parameters: Mapping[str, float], temperature: float | None, seed: int
    ) -> Iterator[SharedLibrary]:
        simulator, circuit = self.simulator, self._rendered(parameters, temperature)
        self._origins = circuit.origins
        for name, data in self._data.items():
            Path(name).write_bytes(data)
            Path(name).chmod(0o700)
        for setting in (*self._settings, f"setseed {seed}"):
            simulator.command(setting)
        try:
            simulator.load(["* sizer", *circuit.lines, *self._control, ".end"])
            yield simulator
        except SimulatorExitError as error:
            raise SimulatorExitError(self.error() or str(error)) from None
        self._clean()

    def error(self) -> str:
        """ngspice's first complaint about the loaded design, with the user's file and line."""
        return located_error([*self._model_complaints, *self.simulator.complaints], self._origins)

    def results(self) -> Collected:
        return self._results.collect(self.simulator, self.error)

    def _rendered(self, parameters: Mapping[str, float], temperature: float | None) -> Rendering:
        key = (temperature is None, *parameters)
        if key not in self._templates:
            names = list(parameters)
            self._templates[key] = Template(self._deck, names, own_temperature=temperature is None)
        return self._templates[key].render(parameters).at(temperature)

    def _clean(self) -> None:
        simulator = self.simulator
        simulator.clear()
        if self._variables:
            simulator.command(f"unset {' '.join(self._variables)}")
        if self._leaves_vectors:
            for name in simulator.vector_names("const"):
                if name not in self._constants:
                    simulator.command(f"unlet {name}")
        for name in self._overwritten:
            value = self._constants[name]
            imaginary = f" + j({value.imag!r})" if value.imag else ""
            simulator.command(f"let {name} = {value.real!r}{imaginary}")
        if self._uses_files:
            for path in [*Path().glob("out_*"), *map(Path, self._data)]:
                if path.is_dir() and not path.is_symlink():  # made by `shell`
                    shutil.rmtree(path)
                path.unlink(missing_ok=True)


def _assigns(command: str, name: str) -> bool:
    words = command.lower().replace("=", " ").split()
    return words[:2] == ["let", name.lower()] or (words[0] == "meas" and words[2:3] == [name])
