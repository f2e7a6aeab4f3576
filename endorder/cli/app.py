"""The commands, and the one place where a failure becomes a message and an exit status."""

import sys
from collections.abc import Sequence

import typer

from endorder.cli.run import run
from endorder.dsl.errors import EndorderError

app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
app.command()(run)


@app.callback()
def _root() -> None:
    """Design-based survey estimates and time-series pipelines from a short spec."""


def execute(arguments: Sequence[str]) -> int:
    try:
        app(list(arguments), prog_name="endorder")
    except EndorderError as error:
        print(error, file=sys.stderr)
        return 1
    return 0
