"""From a command line to an exit status: the one place where a failure becomes a message.

typer takes longer to load than a small survey takes to estimate. So the overview, the version and
a well-formed `run` are answered without it, and it gets everything else, with all the mistakes.
"""

import os
import sys
from collections.abc import Sequence
from contextlib import suppress

from endorder.version import VERSION

FAULT, WRONG_COMMAND_LINE, INTERRUPTED, CLOSED_PIPE = 1, 2, 130, 141

OVERVIEW = """\
Usage: endorder COMMAND [OPTIONS]

  Design-based survey estimates and time-series pipelines from a short spec.

Running a spec:
  run      Run a spec and print its results.
  check    Read a spec and its data, and report on them without estimating.
  explain  Draw each design's evaluation tree, or trace the walk over it.
  weights  Write each row's final weight and replicate weights.
  diff     Show which figures moved between two result files or specs.

Writing a spec:
  init     Write a starter spec from a data file's columns.
  help     Explain a sampling method, an estimator or a series step.
  fmt      Lay specs out in the canonical way.
  convert  Print a spec in its other form, text or YAML.
  schema   Print the JSON Schema of the YAML form.

Options:
  --version   Show the version.
  -h, --help  Show this; endorder COMMAND --help shows a command's options.
"""


def execute(arguments: Sequence[str]) -> int:
    try:
        status = _dispatch(list(arguments))
        sys.stdout.flush()
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        return CLOSED_PIPE
    except BaseException as error:  # A panic in a compiled library is not an Exception.
        return _report(error)
    return status


def _dispatch(arguments: list[str]) -> int:
    if not arguments:
        print(OVERVIEW, end="", file=sys.stderr)
        return WRONG_COMMAND_LINE
    if arguments[0] in ("--help", "-h", "--version"):
        print(f"endorder {VERSION}\n" if arguments[0] == "--version" else OVERVIEW, end="")
        return 0
    if arguments[0] == "run":
        from endorder.cli.running import run_spec
        from endorder.cli.shortcut import read_plainly

        if request := read_plainly(arguments[1:]):
            run_spec(request)
            return 0
    return _ask_typer(arguments)


def _ask_typer(arguments: list[str]) -> int:
    from endorder.cli.app import app

    try:
        app(arguments, prog_name="endorder")
    except SystemExit as stop:
        return CLOSED_PIPE if isinstance(stop.__context__, BrokenPipeError) else int(stop.code or 0)
    return 0


def _report(error: BaseException) -> int:
    with suppress(OSError):
        print(_message(error), file=sys.stderr, flush=True)
    from endorder.cli.inputs import CommandLineError

    return WRONG_COMMAND_LINE if isinstance(error, CommandLineError) else FAULT


def _message(error: BaseException) -> str:
    from endorder.dsl.errors import EndorderError, Problem

    if isinstance(error, EndorderError):
        return str(error)
    if os.environ.get("ENDORDER_DEBUG", "0") not in ("", "0"):
        import traceback

        return "".join(traceback.format_exception(error)).rstrip()
    if isinstance(error, MemoryError):
        return str(Problem("there is not enough memory", cure="run fewer results, with --only"))
    if isinstance(error, OSError) and error.strerror:
        from endorder.cli.output import cure_for

        # An error that names no file comes from writing to standard output.
        cause = ": ".join(str(each) for each in (error.filename, error.strerror) if each)
        return str(Problem(cause, cure=None if error.filename else cure_for(error)))
    first_line = str(error).strip().partition("\n")[0][:300]
    cause = f"endorder itself failed with {type(error).__name__}: {first_line}"
    return str(Problem(cause, cure="please report this; ENDORDER_DEBUG=1 shows where it happened"))
