"""Read the everyday `run` command lines without loading typer.

This reads only what it is sure of. Anything else, from `--help` to a misspelled option, goes to
typer, which alone explains and refuses. A test holds the two to the same answers.
"""

from collections.abc import Sequence
from pathlib import Path

from endorder.cli.running import FORMATS, RunRequest

_FLAGS = ("--covariance", "--provenance")
_VALUED = ("--format", "--output", "--only", "--data")


def read_plainly(arguments: Sequence[str]) -> RunRequest | None:
    specs: list[str] = []
    values: dict[str, list[str]] = {option: [] for option in _VALUED}
    words = iter(arguments)
    for word in words:
        option, equals, value = word.partition("=")
        if option in _VALUED:
            values[option].append(value if equals else next(words, ""))
        elif word not in _FLAGS:
            specs.append(word)
    formats, outputs = values["--format"], values["--output"]
    given = [*specs, *(value for each in values.values() for value in each)]
    if len(specs) != 1 or any(not word or word.startswith("-") for word in given):
        return None
    if not all(name in FORMATS for name in formats):
        return None
    return RunRequest(
        Path(specs[0]),
        format=formats[-1] if formats else None,
        output=Path(outputs[-1]) if outputs else None,
        only=tuple(values["--only"]),
        data=tuple(values["--data"]),
        covariance="--covariance" in arguments,
        provenance="--provenance" in arguments,
    )
