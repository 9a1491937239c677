"""Search while plain ngspice is still reading a foundry's library, which takes half a minute."""

import contextlib
from concurrent.futures import Future, ThreadPoolExecutor
from threading import Event
from typing import Self

from sizer.circuit.listener import Listener
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.prepare.prepare import read_and_check, tried_out
from sizer.circuit.prepare.verdicts import remembered
from sizer.errors import InputError
from sizer.spec import Spec
from sizer.spice.errors import SimulatorError


class MisplacedTrustError(Exception):
    """The checks have shown that a deck must be run in another form. `circuit` has that."""

    def __init__(self, circuit: Circuit) -> None:
        super().__init__("a deck was taken on trust, and has failed its checks")
        self.circuit = circuit


class BackgroundCheck:
    """Prepares a circuit. Where the checks are slow, they go on in a thread of their own.

    Use it in a `with` block, which ends them.
    """

    def __init__(self, listener: Listener) -> None:
        self._listener = listener
        self._said: list[str] = []
        self._later: list[str] = []  # the thread's warnings
        self._called_off = Event()
        self._thread = ThreadPoolExecutor(1)
        self._pending: tuple[Circuit, Future[Circuit]] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._called_off.set()
        self._thread.shutdown()

    @property
    def is_pending(self) -> bool:
        return self._pending is not None

    def prepare(self, spec: Spec, workers: int | None) -> Circuit:
        untried = read_and_check(spec, self._listener)
        decks = untried.all_forms.decks
        is_slow = any(forms.has_large_library and not remembered(forms) for forms in decks)
        if is_slow and not spec.simulator.faithful:
            held_back = self._listener._replace(warn=self._said.append)
            with contextlib.suppress(InputError, SimulatorError):  # the checks say better why
                trusted = tried_out(untried, workers, held_back, on_trust=True)
                for warning in self._said:
                    self._listener.warn(warning)
                quiet = Listener(warn=self._later.append)
                future = self._thread.submit(
                    tried_out, untried, 1, quiet, called_off=self._called_off
                )
                self._pending = trusted, future
                return trusted
        return tried_out(untried, workers, self._listener)

    def settle(self, *, wait: bool) -> None:
        """If the checks have ended, pass their outcome on. It may be a MisplacedTrustError."""
        if self._pending is None or not (wait or self._pending[1].done()):
            return
        trusted, future = self._pending
        if not future.done():
            self._listener.announce("Waiting for plain ngspice to read the whole library, once")
        checked = future.result()
        self._pending = None
        for warning in self._later:
            if warning not in self._said:
                self._listener.warn(warning)
        if not runs_alike(trusted, checked):
            raise MisplacedTrustError(checked)


def runs_alike(first: Circuit, second: Circuit) -> bool:
    def forms(circuit: Circuit) -> list[tuple[str, bool]]:
        return [(bench.deck.digest(), bench.deck.is_plain) for bench in circuit.benches]

    same_results = (first.columns, first.fresh) == (second.columns, second.fresh)
    return same_results and forms(first) == forms(second)
