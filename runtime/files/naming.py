"""Match the names in a spec to a table's columns.

Agencies change a name's case between releases, so case and outer spaces matter only where two
columns differ by nothing else.
"""

import unicodedata
from collections.abc import Sequence

from endorder.dsl.errors import did_you_mean, fault, listing
from endorder.dsl.expressions import Name


def find_column(name: Name, columns: Sequence[str]) -> str | None:
    """The column spelled exactly so, or else the one that differs only in case or outer spaces."""
    if name.text in columns:
        return name.text
    alike = [column for column in columns if folded(column) == folded(name.text)]
    if len(alike) > 1:
        raise fault(
            f"{name.text} could be any of the columns {listing(map(repr, alike))}",
            name.span,
            "spell it exactly as the file does, in backticks if it has spaces",
        )
    return alike[0] if alike else None


def require_column(name: Name, columns: Sequence[str], table: str) -> str:
    if (column := find_column(name, columns)) is None:
        cure = did_you_mean(name.text, columns, "columns")
        if cure and not cure.startswith("did you mean") and any(" " in each for each in columns):
            cure += "; if those are a title's words, give the line of the names, as in header = 2"
        raise fault(f"{table} has no column {name.text}", name.span, cure)
    return column


def folded(text: str) -> str:
    return unicodedata.normalize("NFC", text).strip().casefold()
