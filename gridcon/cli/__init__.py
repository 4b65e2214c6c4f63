"""The command line: argument parsing and printing, nothing else.

A command is a module with a click `command`. It imports the library inside its function, so that
`--help` stays quick.
"""

import io
import os
import sys
import threading
from difflib import get_close_matches
from importlib import import_module
from typing import Any, NoReturn

import click

from gridcon import __version__
from gridcon.errors import GridconError, InputError

# Each command's module, and its line in `gridcon --help`.
COMMANDS = {
    "init": ("gridcon.cli.init", "Print a commented scenario file."),
    "run": ("gridcon.cli.run", "Run a study or a scenario file."),
    "sweep": ("gridcon.cli.sweep", "Run a scenario for many values of its keys."),
    "reproduce": ("gridcon.cli.reproduce", "Set a publication's results beside computed ones."),
    "inspect": ("gridcon.cli.inspect", "Show how a meter, price or weather file is read."),
    "parameters": ("gridcon.cli.parameters", "Print the reference of all scenario keys."),
}


class _Commands(click.Group):
    """Loads a command on use, and turns errors into a message and an exit status."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in COMMANDS:
            return import_module(COMMANDS[cmd_name][0]).command
        for nearest in get_close_matches(cmd_name, COMMANDS, n=1):
            ctx.fail(f"No such command {cmd_name!r}. Did you mean {nearest}?")
        return None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, line) for name, (_, line) in COMMANDS.items()])

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper) and stream.errors == "strict":
                stream.reconfigure(errors="replace")  # not every terminal has a € sign
        try:
            return super().invoke(ctx)
        except InputError as error:
            _fail(str(error), 2)
        except GridconError as error:
            _fail(str(error), 1)
        except BrokenPipeError:
            raise  # click ends quietly, as `gridcon init local-grid | head` expects
        except OSError as error:
            place = f" ({os.fsdecode(error.filename)})" if error.filename else ""
            _fail(f"{error.strerror or error}{place}.", 1)
        except MemoryError:
            _fail("Out of memory. Use a longer step or a shorter period.", 1)
        except (KeyboardInterrupt, SystemError) as error:
            if not _is_interrupt(error):
                raise
            click.echo("\nInterrupted.", err=True)
            if any(thread.name == "HiGHS" for thread in threading.enumerate()):
                os._exit(130)  # it has not stopped yet, and would crash while Python ends
            sys.exit(130)


def _is_interrupt(error: BaseException | None) -> bool:
    """numba wraps a Ctrl-C that arrives while a kernel hands back its arrays."""
    while isinstance(error, SystemError):
        error = error.__cause__
    return isinstance(error, KeyboardInterrupt)


def _fail(message: str, status: int) -> NoReturn:
    click.echo(f"Error: {message}", err=True)
    sys.exit(status)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="gridcon")
def main() -> None:
    """Size the grid connection, battery and PV of a site.

    Start with: gridcon run local-grid --out results

    \b
    Studies: local-grid, household, pv-sizing, portfolio, seasonal-storage
    """
