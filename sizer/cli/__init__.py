"""The `sizer` command. Each command imports what it needs only when it runs."""

import errno
import os
import sys
import traceback
from collections.abc import Callable
from typing import Annotated, NoReturn

import typer

from sizer.cli.commands.bench import bench
from sizer.cli.commands.export import apply, export
from sizer.cli.commands.pick import pick
from sizer.cli.commands.report import compare, report
from sizer.cli.commands.run import check, resume, run
from sizer.cli.commands.setup import init, list_names, pdk_app
from sizer.cli.commands.simulate import simulate
from sizer.cli.commands.verify import verify
from sizer.cli.exits import BAD_INPUT, FAILED, INTERRUPTED, interruptible
from sizer.errors import InputError

_BAD_PATHS = (
    errno.ENOENT,
    errno.EEXIST,
    errno.ENOTDIR,
    errno.EISDIR,
    errno.ENAMETOOLONG,
    errno.ELOOP,
)

app = typer.Typer(
    help="Size analog circuits with ngspice and multi-objective optimizers.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # plain help starts faster, and leaves [brackets] alone
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
_COMMANDS: dict[str, Callable[..., None]] = {
    "init": init,
    "check": check,
    "simulate": simulate,
    "run": run,
    "resume": resume,
    "report": report,
    "compare": compare,
    "pick": pick,
    "verify": verify,
    "export": export,
    "apply": apply,
    "bench": bench,
    "list": list_names,
}
for name, command in _COMMANDS.items():
    # Without a `short_help`, a description is cut short to fit on one line.
    app.command(name, short_help=(command.__doc__ or "").partition("\n")[0])(command)
app.add_typer(pdk_app, name="pdk")


def _print_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        typer.echo(f"sizer {version('sizer')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Size analog circuits with ngspice and multi-objective optimizers."""


def main() -> None:
    """Run a command, and turn what it raises into a message and an exit status."""
    from sizer.spice.errors import SimulatorError
    from sizer.spice.workers.threads import ONE_THREAD

    os.environ.update(ONE_THREAD)  # before numpy loads, whose threads spin from the start
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    try:
        with interruptible():
            app(prog_name="sizer")
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except InputError as error:
        _fail(str(error), BAD_INPUT)
    except SimulatorError as error:
        _fail(str(error), FAILED)
    except OSError as error:
        place = f"{os.fsdecode(error.filename)}: " if error.filename else ""
        is_path = error.errno in _BAD_PATHS
        _fail(f"{place}{error.strerror or error}", BAD_INPUT if is_path else FAILED)
    except MemoryError:
        _fail("there is not enough memory. Is one of the input files far too large?", FAILED)
    except Exception:
        traceback.print_exc()
        _fail("this is a bug in sizer. Please report it, with the lines above.", FAILED)


def _fail(message: str, status: int) -> NoReturn:
    for line in message.splitlines():
        typer.echo(f"error: {line}", err=True)
    sys.exit(status)
