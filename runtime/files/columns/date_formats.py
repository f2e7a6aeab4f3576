"""Turn a spec's `date_format`, written with strftime's codes, into a `Spelling`.

strptime reads one cell at a time and knows no quarters, so the codes become a pattern instead.
"""

import re
from collections.abc import Sequence

from endorder.dsl.errors import fault
from endorder.dsl.expressions import Name
from endorder.runtime.files.columns.time_patterns import (
    AM_OR_PM,
    DAY_OF_MONTH,
    MONTH,
    MONTH_NAME,
    SECONDS,
    SHORT_YEAR,
    TIME_OF_DAY,
    WEEK,
    YEAR,
    ZONE,
)
from endorder.runtime.files.columns.times import Spelling
from endorder.runtime.files.naming import require_column
from endorder.runtime.files.settings import FileSettings

_DIRECTIVES = {
    "Y": YEAR,
    "G": YEAR,
    "y": SHORT_YEAR,
    "m": MONTH,
    "b": MONTH_NAME,
    "B": MONTH_NAME,
    "d": DAY_OF_MONTH,
    "e": f" ?{DAY_OF_MONTH}",
    "j": "(?<day_of_year>[0-9]{1,3})",
    "V": WEEK,
    "q": "(?<quarter>[1-4])",
    "H": "(?<hour>[01]?[0-9]|2[0-4])",
    "I": "(?<hour>0?[1-9]|1[0-2])",
    "M": "(?<minute>[0-5][0-9])",
    "S": SECONDS,
    "p": AM_OR_PM,
    "z": ZONE,
    "a": "[A-Za-z]+",
    "A": "[A-Za-z]+",
    "%": "%",
}
_SHORTHANDS = {"%F": "%Y-%m-%d", "%T": "%H:%M:%S", "%D": "%m/%d/%y", "%S.%f": "%S", "%S%.f": "%S"}


def date_formats(settings: FileSettings, columns: Sequence[str]) -> dict[str, Spelling]:
    """The spelling that `date_format` gives each column that it covers."""
    given, span = settings.date_format or {}, settings.span_of("date_format")
    formats = (
        dict.fromkeys(columns, given)
        if isinstance(given, str)
        else {
            require_column(Name(key.text, span=key.span), columns, settings.path): format
            for key, format in given.items()
        }
    )
    spellings = {}
    for format in set(formats.values()):
        try:
            spellings[format] = spelling_of(format)
        except ValueError as error:
            cause = f'the date format "{format}" cannot be used: {error}'
            raise fault(cause, span, 'write it as strftime does, such as "%d/%m/%Y"') from None
    return {column: spellings[format] for column, format in formats.items()}


def spelling_of(format: str) -> Spelling:
    """The spelling that a `date_format` describes. A ValueError says what is wrong with it."""
    spelled_out = format
    for short, long in _SHORTHANDS.items():
        spelled_out = spelled_out.replace(short, long)
    pattern, run_on = "", False
    for piece in re.findall("%-?.?|[^%]", spelled_out):
        if not piece.startswith("%"):
            pattern, run_on = pattern + f"\\x{{{ord(piece):x}}}", False
        elif len(piece) == 1 or piece[-1] not in _DIRECTIVES:
            known = " ".join(f"%{letter}" for letter in _DIRECTIVES if letter != "%")
            raise ValueError(f"{piece} is not one of {known}")
        else:
            # Where numbers run on, as in 1112024, only the first can have lost its leading zero.
            part = _DIRECTIVES[piece[-1]]
            pattern += part.replace("[0-9][0-9]?", "[0-9]{2}") if run_on else part
            run_on = True
    names = re.findall(r"\(\?<(\w+)>", pattern)
    if len(set(names)) < len(names):
        raise ValueError("it gives one part of a time twice")
    may_go_on = "day" in names and not {"hour", "minute", "second", "half", "zone"} & set(names)
    return Spelling(format, pattern + TIME_OF_DAY * may_go_on)
