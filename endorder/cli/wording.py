"""Option values and help pages in the command's own words, where typer's would be Python's."""

import math
from typing import Any

from typer.core import TyperArgument, TyperCommand

from endorder.cli.inputs import CommandLineError
from endorder.cli.running import FORMATS
from endorder.dsl.errors import listing

FORMS = ("yaml", "text")
_SHORT_NAMES = {"md": "markdown", "yml": "yaml", "eo": "text"}


class PlainCommand(TyperCommand):
    """Its help names an argument without braces or a Python type."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        pieces = super().collect_usage_pieces(ctx)
        return [piece.replace("{", "").replace("}", "") for piece in pieces]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, TyperArgument):
                sections["Arguments"].append((parameter.metavar or "", parameter.help or ""))
            elif record := parameter.get_help_record(ctx):
                sections["Options"].append(record)
        for title, records in sections.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records)


def result_format(word: str) -> str:
    return _choice("--format", word, FORMATS)


def spec_form(word: str) -> str:
    return _choice("--to", word, FORMS)


def _choice(option: str, word: str, choices: tuple[str, ...]) -> str:
    name = _SHORT_NAMES.get(word.lower(), word.lower())
    if name not in choices:
        raise CommandLineError(f"{option} does not take {word}", f"it takes {listing(choices)}")
    return name


def share(word: str | float) -> float:
    """typer passes the default through here too, as the number that it is."""
    text = str(word).strip()
    try:
        value = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        cure = "give a share of 0 or more, such as 0.01 or 1%"
        raise CommandLineError(f"{text} is not a tolerance", cure)
    return value


def worker_count(word: str) -> int:
    if not (word.isdecimal() and len(word) < 10 and int(word)):
        cure = "give a whole number from 1"
        raise CommandLineError(f"--workers {word} is not a number of workers", cure)
    return int(word)
