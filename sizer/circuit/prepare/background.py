"""Run the checks in plain ngspice in the background, where a foundry's library makes them slow."""

import contextlib
from concurrent.futures import Future, ThreadPoolExecutor
from threading import Event
from typing import Self

from sizer.circuit.listener import Listener
from sizer.circuit.model.circuit import Circuit
from sizer.circuit.prepare.prepare import build_circuit, read_and_check
from sizer.circuit.prepare.verdicts import cached_verdict
from sizer.errors import InputError
from sizer.spec import Spec
from sizer.spice.errors import SimulatorError
from sizer.spice.workers.pool import available_cores


class WrongFormError(Exception):
    """A deck has given wrong numbers in a fast form. `circuit` has it in a slower one."""

    def __init__(self, circuit: Circuit, cause: str = "a deck has failed its checks") -> None:
        super().__init__(cause)
        self.circuit = circuit


class BackgroundCheck:
    """Prepares a circuit. Where the checks are slow, they go on in a thread of their own.

    Use it in a `with` block, which ends them.
    """

    def __init__(self, listener: Listener) -> None:
        self._listener = listener
        self._warned: list[str] = []
        self._late_warnings: list[str] = []  # the thread's warnings
        self._late_notes: list[str] = []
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
        """Whether the circuit is in use while its checks are still to be collected."""
        return self._pending is not None

    def prepare(self, spec: Spec, workers: int | None) -> Circuit:
        """The circuit. If its checks are slow, it is in its fastest form and they go on."""
        decks_read = read_and_check(spec, self._listener)
        decks = decks_read.all_forms.decks
        is_slow = any(forms.has_large_library and not cached_verdict(forms) for forms in decks)
        has_room = (workers or available_cores()) > 1  # one worker means one core
        if is_slow and has_room and not spec.simulator.faithful:
            held_back = self._listener._replace(warn=self._warned.append)
            with contextlib.suppress(InputError, SimulatorError):  # the checks say better why
                trusted = build_circuit(decks_read, workers, held_back, assume_fastest=True)
                for warning in self._warned:
                    self._listener.warn(warning)
                quiet = Listener(warn=self._late_warnings.append, note=self._late_notes.append)
                future = self._thread.submit(
                    build_circuit, decks_read, 1, quiet, called_off=self._called_off
                )
                self._pending = trusted, future
                return trusted
        return build_circuit(decks_read, workers, self._listener)

    def settle(self, *, wait: bool) -> None:
        """Once the checks have ended, give their warnings, or raise a WrongFormError."""
        if self._pending is None or not (wait or self._pending[1].done()):
            return
        trusted, future = self._pending
        if not future.done():
            self._listener.announce("Waiting for plain ngspice to read the whole library, once")
        checked = future.result()
        self._pending = None
        for warning in self._late_warnings:
            if warning not in self._warned:
                self._listener.warn(warning)
        for note in self._late_notes:
            self._listener.note(note)
        if not runs_alike(trusted, checked):
            raise WrongFormError(checked)


def runs_alike(first: Circuit, second: Circuit) -> bool:
    """Whether two circuits run the same decks in the same forms, for the same measurements."""

    def forms(circuit: Circuit) -> list[tuple[str, bool]]:
        return [(bench.deck.digest(), bench.deck.is_plain) for bench in circuit.benches]

    same_results = (first.columns, first.fresh) == (second.columns, second.fresh)
    return same_results and forms(first) == forms(second)
