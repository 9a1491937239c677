"""Whether the models have a bin for every transistor of a design, however its deck is run."""

import contextlib
from collections.abc import Mapping, Sequence

from sizer.spice.netlist.deck import Deck
from sizer.spice.parameters.definitions import Parameters
from sizer.spice.parameters.formula import CannotFlattenError, as_read
from sizer.spice.parameters.scope import placeholder
from sizer.spice.render.bins import OutsideBinsError
from sizer.spice.render.flatten import Flattener


class BinCheck:
    def __init__(self, deck: Deck, names: Sequence[str]) -> None:
        parameters = Parameters(deck.cards)
        self._names = [name for name in names if name in parameters]
        cards = parameters.assign({name: placeholder(name) for name in self._names})
        self._flat: Flattener | None = None
        with contextlib.suppress(CannotFlattenError, RecursionError):
            self._flat = Flattener(cards, self._names, deck.dialect, skips=True)

    def fault(self, values: Mapping[str, float]) -> str:
        """The first transistor that no bin covers, and why; '' if there is none."""
        if self._flat is None:
            return ""
        computed = self._flat.program.run([as_read(values[name]) for name in self._names])
        for line in self._flat.lines:
            try:
                if line.model and line.model.bins:
                    line.model.bins.covering(*(computed[place] for place in line.size))
            except OutsideBinsError as error:
                return f"{line.head.split()[0]} {error}"
            except CannotFlattenError:
                continue  # only ngspice knows its size
        return ""
