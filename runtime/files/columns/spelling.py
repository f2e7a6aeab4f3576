"""How numbers are spelled. The patterns suit both Python's `re` and polars.

Most numbers show which decimal mark they use. `1,234` and `1.234` do not, so they have kinds of
their own, and the rest of the column or the file has to decide.
"""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache

import polars as pl

MISSING = ("", "NA", ".")
TRUTHS = ("true", "false")
PADDING = " \t\r\n\x00\x1a\u00a0\u200b\u202f\u3000\ufeff"
SPACERS = " '\u00a0\u2009\u2019\u202f"
MINUS = "\u2212"
# Stands for "NA" in quotes, once the quotes are gone. Its last character is for private use.
QUOTED_NA = "NA\ue000"

_SIGN = f"[-+{MINUS}]?"
_LEAD = "[1-9][0-9]{0,2}"
_EXPONENT = "(?:[eE][-+]?[0-9]+)"
_SPACED = f"{_LEAD}(?:[{SPACERS}][0-9]{{3}})+"
_LAKHS = "[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"


def _decimals(mark: str, grouped: str) -> str:
    plain = f"(?:[0-9]+[{mark}][0-9]*|[{mark}][0-9]+){_EXPONENT}?"
    return f"{plain}|(?:{grouped}|{_SPACED})(?:[{mark}][0-9]*)?"


# A cell is of the first kind that fits it.
NUMBER_KINDS = {
    kind: f"{_SIGN}(?:{pattern})"
    for kind, pattern in {
        "whole": "[0-9]+",
        "spaced": _SPACED,
        "exponent": f"[0-9]+{_EXPONENT}",
        "unsure_point": f"{_LEAD}[.][0-9]{{3}}",
        "unsure_comma": f"{_LEAD},[0-9]{{3}}",
        "point": _decimals(".", f"{_LEAD}(?:,[0-9]{{3}})+|{_LAKHS}"),
        "comma": _decimals(",", f"{_LEAD}(?:[.][0-9]{{3}})+"),
    }.items()
}
ZERO_PADDED = f"^{_SIGN}0[0-9]"


@cache
def _any_number(ascii_only: bool) -> re.Pattern[str]:
    """`re` is slow to compile a set with wider characters, and an ASCII cell needs none."""
    kinds = "|".join(f"(?P<{kind}>{pattern})" for kind, pattern in NUMBER_KINDS.items())
    return re.compile("".join(filter(str.isascii, kinds)) if ascii_only else kinds)


def kind_of(cell: str) -> str:
    """One of the number kinds, "missing" or "word"."""
    if cell in MISSING:
        return "missing"
    found = _any_number(cell.isascii()).fullmatch(cell)
    return found.lastgroup if found and found.lastgroup else "word"


def is_number(cell: str) -> bool:
    return _any_number(cell.isascii()).fullmatch(cell) is not None


def plainly_spelled(text: pl.Series, mark: str) -> pl.Series:
    """Numbers with `mark` as their decimal mark, without grouping and with a point."""
    grouping = "," if mark == "." else "."
    marks = {**dict.fromkeys(SPACERS + grouping, ""), MINUS: "-", mark: "."}
    return text.str.replace_many(marks)


def marks_shown(columns: Iterable[Sequence[str]]) -> frozenset[str]:
    """The decimal marks that some column of numbers uses beyond doubt."""
    marks = set()
    for cells in columns:
        # Dates such as 01.02 and codes such as 01,02 say nothing of the decimal mark.
        marked = [cell for cell in cells if "." in cell or "," in cell]
        if not marked or any(re.match(ZERO_PADDED, cell) for cell in marked):
            continue
        kinds = Counter(map(kind_of, marked))
        if kinds["word"]:
            continue
        if kinds["point"] > kinds["comma"] + kinds["unsure_comma"]:
            marks.add(".")
        if kinds["comma"] > kinds["point"] + kinds["unsure_point"]:
            marks.add(",")
    return frozenset(marks)
