"""The fem-tui command. Numerics and Textual are imported only by the commands that need them."""

import io
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

import click

from fem_tui.cli.commands import commands
from fem_tui.errors import FemTuiError, InputError
from fem_tui.output.text import plain

BAD_INPUT, NO_ANSWER, INTERNAL_FAULT = 2, 3, 70


def main(argv: Sequence[str] | None = None) -> NoReturn:
    arguments = list(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    # Banded solves gain nothing from threads, and starting them slows every launch.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        status = commands.main(arguments, "fem-tui", standalone_mode=False, obj=arguments) or 0
    except click.ClickException as error:
        error.show()
        status = BAD_INPUT
    except click.Abort:
        status = 130
    except FemTuiError as error:
        status = _fail(str(error), BAD_INPUT if isinstance(error, InputError) else NO_ANSWER)
    except MemoryError:
        status = _fail("there is not enough memory; use fewer elements.", BAD_INPUT)
    except OSError as error:
        status = _fail(f"{error.strerror or error}.", BAD_INPUT)
    except Exception as error:
        if os.environ.get("FEM_TUI_DEBUG"):
            raise
        status = _fail(f"a fault in fem-tui itself ({error!r}). FEM_TUI_DEBUG=1 shows where.", INTERNAL_FAULT)
    sys.exit(status)


def _fail(message: str, status: int) -> int:
    click.echo("Error: " + "\n".join(map(plain, message.split("\n"))), err=True)
    return status
