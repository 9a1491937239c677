"""Run a user's test bench in one `ngspice -b` process for each design."""

import contextlib
import re
import signal
from collections.abc import Iterator, Mapping, Sequence

from sizer.spice.control.definitions import as_identifier, shown_results
from sizer.spice.control.syntax import in_plot
from sizer.spice.errors import PlainError
from sizer.spice.netlist.cards import Card
from sizer.spice.netlist.deck import Deck
from sizer.spice.ngspice.deck_results import PRINTED, Collected, DeckResults
from sizer.spice.ngspice.messages import analysis_error, located_error
from sizer.spice.plain.editing import condition_cards, design_files
from sizer.spice.plain.folder import Folder
from sizer.spice.plain.printout import ALL_DIGITS, MARK, Log, marked_lines, place_commands

_SETS_DIGITS = re.compile(r"(set|options?)\b.*\b(numdgt\s*=\s*\d+)", re.IGNORECASE)
_PRINT_CONSTANTS = in_plot(
    "const", [ALL_DIGITS, f"echo {MARK} constants", "print line all", f"echo {MARK} end"]
)


class BatchSession:
    """A session in plain ngspice. `commands` are those of `deck`, with any of ours among them."""

    def __init__(self, deck: Deck, commands: Sequence[Card], results: DeckResults) -> None:
        assert deck.original is not None
        self._deck, self._original = deck, deck.original
        self._commands, self._results = commands, results
        self._folder = Folder(deck.original)
        self._log = Log([])
        self._status = 0
        self._shown = shown_results(deck.commands)
        self._digits = "unset numdgt"
        self._marked = place_commands(deck.original, commands, self._lines_for, _PRINT_CONSTANTS)

    @contextlib.contextmanager
    def loaded(
        self, parameters: Mapping[str, float], temperature: float | None, seed: int
    ) -> Iterator[Log]:
        cards = condition_cards(self._deck, temperature, seed)
        process = self._folder.start(design_files(self._original, parameters, cards, *self._marked))
        self._log = Log(process.communicate()[0].decode(errors="replace").splitlines())
        self._status = process.returncode
        if not self._log.has_run:
            raise PlainError(self.error() or "ngspice stopped before the end of the deck")
        yield self._log

    def error(self) -> str:
        crash = f"ngspice crashed ({signal.strsignal(-self._status)})" if self._status < 0 else ""
        return located_error(self._log.complaints, self._deck.cards, is_numbered=False) or crash

    def results(self) -> Collected:
        log, results = self._log, self._results
        collected = Collected({}, {}, [])
        failures = collected.failures
        printed = {as_identifier(m[1]): float(m[2]) for m in map(PRINTED.match, log.others) if m}
        assignments = {as_identifier(name): made for name, made in log.assignments.items()}
        for name, card in (results.printed | results.kept).items():
            if name in assignments:
                continue
            if name in results.printed and name in printed:
                collected.take(name, printed[name], card)
            else:
                failures[name] = results.reason(name, card, log.others, failures, self.error)
        for name, made in assignments.items():
            card = self._commands[made.command]
            if isinstance(made.value, str) or name in results.waveforms:
                continue
            if made.failed_analysis is not None:
                analysis = self._commands[made.failed_analysis]
                cause = analysis_error(log.complaints) or self.error()
                failures[name] = f"{analysis.place}: {analysis.keyword} failed: {cause}"
            elif made.value is None:
                failures[name] = results.reason(name, card, made.printed, failures, self.error)
            else:
                collected.take(name, made.value, card)
        return collected

    def _lines_for(self, number: int, card: Card, own: str) -> list[str]:
        if setting := _SETS_DIGITS.match(card.text):
            self._digits = f"set {setting[2]}"
        return marked_lines(number, card, own, self._shown.get(card, ()), self._digits)
