"""Parse a chunk with polars, once it is known that every record has the same number of cells.

Numbers are parsed on the way in where the first rows suggest it. If some cell does not fit, the
chunk is parsed again as text, so that no stray word is lost.
"""

from collections.abc import Mapping, Sequence

import polars as pl

from endorder.runtime.files.parts import Cells, Form
from endorder.runtime.files.text.fixed_width import FixedWidth
from endorder.runtime.files.text.regularity import count_regular_rows, may_have_padding
from endorder.runtime.files.text.splitting import (
    BLANKS,
    Delimited,
    Splitting,
)

_TYPES = {"whole": pl.Int64(), "real": pl.Float64(), "text": pl.String()}


def parse_regular(
    data: bytes, splitting: Splitting, forms: Sequence[Form], wanted: Mapping[int, Form]
) -> Cells | None:
    """None if the text is not regular. `forms` are what the first rows suggest of each column."""
    if isinstance(splitting, FixedWidth) or not splitting.delimiter.isascii():
        return None
    delimiter = splitting.delimiter
    height, empty_rows = None, 0
    if delimiter != BLANKS and data.endswith(b"\n"):
        height = count_regular_rows(data, delimiter.encode(), len(forms), splitting.quoted)
    if height is None and not any(byte in data for byte in b'"\v\f'):
        data, empty_rows = _tidied(data, delimiter)
        height = count_regular_rows(data, delimiter.encode(), len(forms))
    if height is None:
        return None
    asked = _resolved(wanted, forms, data, delimiter)
    attempts: list[Mapping[int, Form]] = [asked, dict.fromkeys(asked, "text")]
    for attempt in attempts:
        columns = _parse(data, splitting, len(forms), attempt)
        if columns is not None and all(len(column) == height for column in columns):
            return Cells(columns, height, empty_rows)
    return None


def _tidied(data: bytes, delimiter: str) -> tuple[bytes, int]:
    """Text without quotes, rid of odd line ends and runs of blanks; and its empty rows' count."""
    lines, filler = data.splitlines(), b" \t" + delimiter.encode()
    rows = [line for line in lines if line.strip(filler)]
    if delimiter == BLANKS:
        rows = [b" ".join(row.split()) for row in rows]
    return b"\n".join(rows) + b"\n", len(lines) - len(rows)


def _resolved(
    wanted: Mapping[int, Form], likely: Sequence[Form], data: bytes, delimiter: str
) -> dict[int, Form]:
    forms = {at: likely[at] if form == "any" else form for at, form in wanted.items()}
    ids = [at for at, form in wanted.items() if form == "id"]
    whole = [at for at in ids if likely[at] == "whole"]
    forms |= dict.fromkeys(ids, "text")
    if whole and delimiter < "." and not may_have_padding(data):
        forms |= dict.fromkeys(whole, "whole")
    return forms


def _parse(
    data: bytes, splitting: Delimited, width: int, forms: Mapping[int, Form]
) -> list[pl.Series] | None:
    """The columns in their forms, or None if some cell does not fit."""
    if not forms:
        return []
    numbers_na = {str(at): "NA" for at, form in forms.items() if form != "text"}
    try:
        frame = pl.read_csv(
            data,
            has_header=False,
            separator=splitting.delimiter,
            quote_char='"' if splitting.quoted else None,
            schema={str(at): _TYPES[forms.get(at, "text")] for at in range(width)},
            columns=sorted(forms),
            # Looking for NA slows every cell, and finding no N is quick.
            null_values=numbers_na if numbers_na and b"N" in data else None,
        )
    except (pl.exceptions.PolarsError, OSError):
        return None
    columns = [frame.get_column(str(at)) for at in forms]
    # polars takes "inf" and "nan" for numbers, and so a sum is not finite.
    sums = (column.sum() for column in columns if column.dtype == pl.Float64)
    return columns if all(total - total == 0 for total in map(float, sums)) else None
