"""What a run is doing, on standard error: a live line in a terminal, a few lines in a log."""

import contextlib
import time
import warnings
from datetime import timedelta
from typing import Any, Self

from rich.live import Live
from rich.spinner import Spinner
from rich.text import Text

from sizer.circuit.listener import Listener, SizerWarning
from sizer.cli.display.tables import console
from sizer.run.search.loop import Progress

_LOG_SECONDS = 10.0
_SCREEN_SECONDS = 0.1


class Status:
    """Within its `with` block, a `SizerWarning` is printed as a plain line too."""

    def __init__(self) -> None:
        self._console = console(stderr=True)
        self._spinner = Spinner("dots")
        self._live = Live(
            self._spinner, console=self._console, transient=True, redirect_stdout=False
        )
        self._stack = contextlib.ExitStack()
        self._first: tuple[float, int] | None = None
        self._shown = -_LOG_SECONDS
        self._step, self._step_started = "", 0.0
        self._pause = _SCREEN_SECONDS if self._console.is_terminal else _LOG_SECONDS
        self.listener = Listener(self.announce, self.warn, self.note)

    def __enter__(self) -> Self:
        self._stack.enter_context(warnings.catch_warnings(action="always", category=SizerWarning))
        show_other = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *place: Any) -> None:
            if issubclass(category, SizerWarning):
                self.warn(str(message))
            else:
                show_other(message, category, *place)

        warnings.showwarning = show  # type: ignore[assignment]
        if self._console.is_terminal:
            self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()
        with contextlib.suppress(OSError):
            self._live.stop()

    def announce(self, message: str) -> None:
        if self._console.is_terminal:
            self._spinner.update(text=Text(message))
        else:
            self._print(message)

    def warn(self, message: str) -> None:
        self._print(f"warning: {message}", style="yellow")

    def note(self, message: str) -> None:
        self._print(f"note: {message}")

    def _print(self, message: str, style: str | None = None) -> None:
        """A run outlasts its terminal or its pipe. Rich exits when the latter breaks."""
        with contextlib.suppress(OSError, SystemExit):
            self._console.print(message, style=style)

    def progress(self, progress: Progress) -> None:
        now = time.monotonic()
        self._first = self._first or (now, progress.designs)
        if now - self._shown < self._pause and not progress.is_last:
            return
        self._shown = now
        parts = [f"{progress.designs:,} of {progress.budget:,} designs"]
        if progress.simulations > progress.designs:
            parts.append(f"{progress.simulations:,} simulations")
        # Dies may still be drawn after the last design, and the designs do not tell for how long.
        is_timed = progress.designs < progress.budget or progress.is_last
        if is_timed and (done := progress.designs - self._first[1]):
            rate = done / (now - self._first[0])
            left = _left((progress.budget - progress.designs) / rate)
            parts.append(f"{rate:.3g}/s" if rate < 100 else f"{rate:,.0f}/s")
            if not progress.is_last:
                parts.append(left)
        parts.append(f"{progress.feasible:,} feasible")
        if progress.front > 1:
            parts.append(f"{progress.front:,} on the front")
        if progress.best:
            parts.append(progress.best)
        self.announce(", ".join(parts))

    def step(self, name: str, done: int, total: int) -> None:
        """One more simulation of a named step has ended."""
        now = time.monotonic()
        if done == 1:
            if name != self._step:
                self.announce(name)
            self._step, self._step_started, self._shown = name, now, now
        elif now - self._shown >= self._pause:
            self._shown = now
            left = _left((total - done) * (now - self._step_started) / (done - 1))
            self.announce(f"{name}: {done:,} of {total:,} simulations, {left}")


def _left(seconds: float) -> str:
    return f"{timedelta(seconds=round(seconds))} left"
