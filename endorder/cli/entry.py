"""From a command line to an exit status: the one place where a failure becomes a message."""

import os
import sys
import traceback
from collections.abc import Sequence
from contextlib import suppress

from endorder.cli.app import app
from endorder.cli.options import CommandLineError
from endorder.cli.output import cure_for
from endorder.dsl.errors import EndorderError, Problem

FAULT, WRONG_COMMAND_LINE, INTERRUPTED, CLOSED_PIPE = 1, 2, 130, 141


def execute(arguments: Sequence[str]) -> int:
    try:
        status = _run_command(arguments)
        sys.stdout.flush()
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        return CLOSED_PIPE
    except BaseException as error:  # A panic in a compiled library is not an Exception.
        return _report(error)
    return status


def _run_command(arguments: Sequence[str]) -> int:
    try:
        app(list(arguments), prog_name="endorder")
    except SystemExit as stop:
        # typer exits with 1 on a closed pipe, which here would mean a fault.
        return CLOSED_PIPE if isinstance(stop.__context__, BrokenPipeError) else int(stop.code or 0)
    return 0


def _report(error: BaseException) -> int:
    with suppress(OSError):
        print(_message(error), file=sys.stderr, flush=True)
    return WRONG_COMMAND_LINE if isinstance(error, CommandLineError) else FAULT


def _message(error: BaseException) -> str:
    if isinstance(error, EndorderError):
        return str(error)
    if os.environ.get("ENDORDER_DEBUG", "0") not in ("", "0"):
        return "".join(traceback.format_exception(error)).rstrip()
    if isinstance(error, MemoryError):
        return str(Problem("there is not enough memory", cure="run fewer results, with --only"))
    if isinstance(error, OSError) and error.strerror:
        # An error that names no file comes from writing to standard output.
        cause = ": ".join(str(each) for each in (error.filename, error.strerror) if each)
        return str(Problem(cause, cure=None if error.filename else cure_for(error)))
    first_line = str(error).strip().partition("\n")[0][:300]
    cause = f"endorder itself failed with {type(error).__name__}: {first_line}"
    return str(Problem(cause, cure="please report this; ENDORDER_DEBUG=1 shows where it happened"))
