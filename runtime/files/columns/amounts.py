"""Numbers as spreadsheets show them: 12%, $1,200, 1 200 € and (350).

Such a column stays text, so that its groups keep their spelling. Where numbers are wanted it gives
them, provided that every cell has the same unit.
"""

import re
from dataclasses import dataclass

import polars as pl

from endorder.runtime.files.columns.spelling import MINUS, NUMBER_KINDS

_SIGNS = "$\u20ac\u00a3\u00a5\u20b9\u20a9\u20bd\u20ba\u20aa\u20a6\u20b1\u0e3f\u20ab"
_CODES = (
    "USD|EUR|GBP|CHF|JPY|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|INR|CNY|BRL|MXN|ZAR|kr|z\u0142|K\u010d"
)
_CURRENCY = f"(?:[A-Z]{{0,2}}[{_SIGNS}]|{_CODES})"
_UNIT = f"(?:%|{_CURRENCY})"
_BLANKS = "[ \u00a0\u202f]*"
_SIGN = f"[-+{MINUS}]"
_NUMBER = "(?:{})".format("|".join(NUMBER_KINDS.values()))
_WITH_UNIT = f"{_SIGN}?{_UNIT}{_BLANKS}{_NUMBER}|{_NUMBER}{_BLANKS}{_UNIT}"
_BRACKETED = f"[(]{_BLANKS}(?:{_WITH_UNIT}|{_NUMBER}){_BLANKS}[)]"
_UNIT_OUTSIDE = f"{_UNIT}{_BLANKS}[(]{_NUMBER}[)]|[(]{_NUMBER}[)]{_BLANKS}{_UNIT}"

# A spreadsheet's accounting format shows 0 as a dash beside the currency.
ACCOUNTING_ZERO = f"^(?:{_CURRENCY}{_BLANKS}[-\u2013]|[-\u2013]{_BLANKS}{_CURRENCY})$"
AMOUNT = f"^(?:{_WITH_UNIT}|{_BRACKETED}|{_UNIT_OUTSIDE})$|{ACCOUNTING_ZERO}"


@dataclass(frozen=True)
class Amounts:
    """How a column writes its numbers. `unit` may be empty where only brackets set it apart."""

    unit: str
    bracketed: bool

    def misfits(self, text: pl.Series) -> pl.Series:
        """The cells that are written otherwise than the rest. A zero needs no unit."""
        other_unit = (units_of(text) != self.unit) & ~text.str.contains("^0([.,]0*)?$")
        # Beside minus signs, brackets mean something else, such as an unreliable figure.
        signed = text.str.contains(f"^[^0-9]*[-{MINUS}].*[0-9]") & self.bracketed
        return (other_unit | signed).fill_null(False)

    def in_words(self) -> str:
        phrases = ["brackets mean minus"] * self.bracketed
        if self.unit:
            phrases.append("12% is 12" if self.unit == "%" else f"{self.unit} is left off")
        return " and ".join(phrases)


def unit_of(cell: str) -> str:
    return found[0] if (found := re.search(_UNIT, cell)) else ""


def units_of(text: pl.Series) -> pl.Series:
    return text.str.extract(_UNIT, 0).fill_null("").set(text.is_null(), None)


def bare_numbers(text: pl.Series) -> pl.Series:
    """Each amount's number, spelled with the marks that it has and a minus for its brackets."""
    bare = text.str.replace(ACCOUNTING_ZERO, "0").str.replace(f"{_BLANKS}{_UNIT}{_BLANKS}", "")
    return bare.str.replace(f"^[(]{_BLANKS}(.*?){_BLANKS}[)]$", "-${1}")
