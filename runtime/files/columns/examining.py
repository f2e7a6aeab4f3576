"""Clean one piece of a column, and note in a `Profile` which kinds of cell it holds.

Most columns are plain numbers, so a cast is tried first. Only where it fails are cells matched
against patterns, and then once for each distinct spelling.
"""

import math
from collections.abc import Mapping

import polars as pl

from endorder.runtime.files.columns.amounts import ACCOUNTING_ZERO, AMOUNT, bare_numbers
from endorder.runtime.files.columns.cleaning import MIDNIGHT, clean, without_usual_missing
from endorder.runtime.files.columns.codes import without_codes
from endorder.runtime.files.columns.profiles import (
    NUMBERS,
    ColumnRequest,
    Examined,
    FirstCell,
    Profile,
)
from endorder.runtime.files.columns.spelling import (
    MISSING,
    NUMBER_KINDS,
    PADDING,
    TRUTHS,
    ZERO_PADDED,
    plainly_spelled,
)
from endorder.runtime.files.columns.times import ANY_TIME


def examine(raw: pl.Series, request: ColumnRequest) -> Examined:
    examined = _examine(raw, request)
    cells = examined.cells if examined.numbers is None else examined.numbers
    if request.identity and request.codes.numbers and cells.null_count() > raw.null_count():
        blanked = raw.filter(cells.is_null()).unique().drop_nulls()
        examined.profile.blanked = {str(cell).strip() for cell in blanked}
    return examined


def _examine(raw: pl.Series, request: ColumnRequest) -> Examined:
    profile = Profile()
    if raw.dtype == pl.String and (whole := _plain_whole_numbers(raw, request)) is not None:
        profile.note("whole", whole)
        return Examined(profile, raw, whole)
    cells = clean(raw, request.codes, request.name)
    if cells.dtype == pl.String:
        if raw.dtype.is_temporal():
            _note_stored_times(raw.dtype, cells, profile)
            return Examined(profile, cells)
        if raw.dtype == pl.String and cells.null_count() > raw.null_count():
            bare = cells.is_null() & (raw.str.strip_chars(PADDING) == "NA")
            profile.note("bare NA", raw, bare)
        profile.note("kept", cells, cells.is_in(MISSING))
        text = without_usual_missing(cells) if profile.has("kept") else cells
        return Examined(profile, cells, _examine_text(text, request, profile))
    kind = "truth" if cells.dtype == pl.Boolean else "real" if cells.dtype.is_float() else "whole"
    profile.note(kind, cells)
    if kind == "real" and request.identity:
        profile.note("fraction", cells, cells != cells.floor())
        profile.note("rounded", cells, cells.abs() >= 2 ** (24 if raw.dtype == pl.Float32 else 53))
        profile.note("inexact", cells, cells.abs() >= 2**53)
    return Examined(profile, cells)


def _note_stored_times(dtype: pl.DataType, cells: pl.Series, profile: Profile) -> None:
    kind = "duration" if dtype == pl.Duration else "clock" if dtype == pl.Time else "date"
    if isinstance(dtype, pl.Datetime):
        kind = "zoned" if dtype.time_zone else kind
        profile.note("stamp", cells)
        profile.note("timed", cells, ~cells.str.contains(MIDNIGHT))
    for each in ("word", "dated", f"stored {kind}"):
        profile.note(each, cells)


def _plain_whole_numbers(text: pl.Series, request: ColumnRequest) -> pl.Series | None:
    """The cells as integers, if all are such as they stand. Most identities are."""
    whole = text.cast(pl.Int64, strict=False)
    if whole.null_count() != text.null_count():
        return None
    # Only a cell that sorts before "1" can start with a zero, so few need the slower pattern.
    if request.identity and text.filter(text < "1").str.contains(ZERO_PADDED).any():
        return None
    return without_codes(whole, request.codes)


def _examine_text(text: pl.Series, request: ColumnRequest, profile: Profile) -> pl.Series | None:
    if (whole := _plain_whole_numbers(text, request)) is not None:
        profile.note("whole", whole)
        return whole
    if request.parse_at_once and not request.identity:
        reals = text.cast(pl.Float64, strict=False)
        parsed = reals.null_count() == text.null_count() and math.isfinite(reals.sum())
        if parsed and text.str.contains(".", literal=True).any():
            profile.note("real", text)
            return without_codes(reals, request.codes)
    _classify(text, request, profile)
    return None


def _classify(text: pl.Series, request: ColumnRequest, profile: Profile) -> None:
    """Look at each distinct spelling once."""
    rows = text.alias("cell").to_frame().lazy().with_row_index("row").drop_nulls()
    distinct = rows.group_by("cell").agg(pl.col("row").min(), count=pl.len())
    table = distinct.with_columns(kind=_kind(pl.col("cell"))).collect()
    cells, kinds = table["cell"], table["kind"]
    found = _number_kinds(cells, kinds)
    if request.identity and kinds.is_in(NUMBERS).any():
        found |= _id_kinds(cells, kinds)
        profile.spellings = set(cells.filter(found.pop("loose")))
    _record(table, found, profile)
    if "word" in found:
        words = table.filter(found["word"])
        _record(words, kinds_of_word := _word_kinds(words["cell"], request.name), profile)
        if profile.has("amount"):
            amounts = words.filter(kinds_of_word["amount"])
            bare = bare_numbers(amounts["cell"]).alias("cell").to_frame()
            inner = bare.select(_kind(pl.col("cell"))).to_series()
            profile.amounts = Profile()
            _record(amounts, _number_kinds(bare["cell"], inner), profile.amounts)


def _record(table: pl.DataFrame, found: Mapping[str, pl.Series], profile: Profile) -> None:
    for kind, mask in found.items():
        if mask.any():
            chosen = table.filter(mask)
            cell, row, _, _ = chosen.row(chosen["row"].arg_min() or 0)
            profile.kinds[kind] = FirstCell(row, cell, int(chosen["count"].sum()))


def _number_kinds(cells: pl.Series, kinds: pl.Series) -> dict[str, pl.Series]:
    found = {kind: kinds == kind for kind in kinds.unique()}
    found["respelled"] = kinds.is_in(NUMBERS) & cells.cast(pl.Float64, strict=False).is_null()
    if found.keys() & {"point", "comma"}:
        twice = cells.str.contains("[.,].*[.,]")
        found |= {f"grouped_{kind}": twice & (kinds == kind) for kind in ("point", "comma")}
    if found.keys() & {"whole", "spaced"}:
        whole = plainly_spelled(cells, ".").cast(pl.Int64, strict=False)
        found["long"] = kinds.is_in(["whole", "spaced"]) & whole.is_null()
    return found


def _id_kinds(cells: pl.Series, kinds: pl.Series) -> dict[str, pl.Series]:
    numeric, values = kinds.is_in(NUMBERS), _values(cells, kinds)
    inexact = numeric & (values.abs() >= 2**53)
    loose = numeric & ~cells.str.contains(r"^[-+]?[0-9]+([.,]0*)?$")
    return {
        "padded": numeric & cells.str.contains(ZERO_PADDED),
        "lettered": numeric & cells.str.contains("^[0-9]+[eE][0-9]+$"),
        "fraction": numeric & (values != values.floor()),
        "inexact": inexact,
        "rounded": inexact & loose,
        "shortened": _shortened(cells),
        "loose": loose,
    }


def _shortened(cells: pl.Series) -> pl.Series:
    """Ids such as 2.01501E+12. R's 1e+05 and 1.2e+07 are exact, so they do not count."""
    pattern = r"^[1-9](?:[.,](?<decimals>[0-9]+))?(?<letter>[eE])[+](?<power>[0-9]{2})$"
    parts = cells.str.extract_groups(pattern).struct.unnest()
    decimals, power = parts["decimals"].str.len_chars().fill_null(0), parts["power"].cast(pl.Int64)
    by_spreadsheet = (parts["letter"] == "E") & (power >= 11)
    return ((decimals < power) & (by_spreadsheet | (decimals >= 4))).fill_null(False)


def _word_kinds(words: pl.Series, name: str) -> dict[str, pl.Series]:
    found = {
        "code": words.str.contains("^[A-Z][A-Z0-9]{1,4}$") & ~words.is_in(["YES", "NO", "DK"]),
        "prose": ~words.str.contains("^[A-Z][A-Z0-9]{0,4}$"),
        "own name": words == name,
    }
    # The longer patterns take a while to compile, and need a digit.
    if words.str.contains(f"[0-9]|{ACCOUNTING_ZERO}").any():
        found["dated"], found["amount"] = words.str.contains(ANY_TIME), words.str.contains(AMOUNT)
        found["bracketed"] = found["amount"] & words.str.contains("(", literal=True)
    found["not amount"] = ~found.get("amount", words.is_null())
    return found


def _kind(cell: pl.Expr) -> pl.Expr:
    overflows = cell.str.replace(",", ".").cast(pl.Float64, strict=False).is_infinite()
    choice = pl.when(overflows).then(pl.lit("word"))
    chain = choice.when(cell.str.to_lowercase().is_in(TRUTHS)).then(pl.lit("truth"))
    for kind, pattern in NUMBER_KINDS.items():
        chain = chain.when(cell.str.contains(f"^{pattern}$")).then(pl.lit(kind))
    return chain.otherwise(pl.lit("word"))


def _values(cells: pl.Series, kinds: pl.Series) -> pl.Series:
    """Each cell's value. An unsure mark is taken as decimal, so no fraction is overlooked."""
    with_comma = kinds.is_in(["comma", "unsure_comma"])
    spelled = plainly_spelled(cells, ",").zip_with(with_comma, plainly_spelled(cells, "."))
    return spelled.cast(pl.Float64, strict=False)
