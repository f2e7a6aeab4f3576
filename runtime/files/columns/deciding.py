"""Decide a column's type from its profile, which covers all of its rows.

A column that cannot be numbers is text, which is no fault until the spec uses it as numbers. The
reason and the cell that shows it are kept for that moment.
"""

from dataclasses import replace

import polars as pl

from endorder.runtime.files.columns.amounts import Amounts, unit_of
from endorder.runtime.files.columns.decimal_marks import (
    OTHER_MARK,
    SURE_KIND,
    UNSURE_KIND,
    DecimalMarks,
    likelier_mark,
    own_mark,
)
from endorder.runtime.files.columns.profiles import (
    NUMBERS,
    STORED_TIMES,
    ColumnRequest,
    FirstCell,
    Profile,
)
from endorder.runtime.files.columns.spelling import plainly_spelled
from endorder.runtime.files.columns.types import Column


def decide(request: ColumnRequest, profile: Profile, marks: DecimalMarks) -> Column:
    text = Column(request.name, request.codes, pl.String())
    if not profile.has("rounded"):
        text = text.remarking("shortened", profile.first("shortened"))
    if profile.has("truth") and not profile.has("word", *NUMBERS):
        return replace(text, dtype=pl.Boolean())
    amounts, plain = profile.count("amount"), profile.count(*NUMBERS)
    usual = amounts >= plain or amounts == profile.count("bracketed")
    if profile.amounts and usual and amounts == profile.count("word", "truth"):
        return _amount_column(text, profile, profile.amounts, marks)
    mark = marks.given or own_mark(profile, marks)
    odd_word = profile.first("not amount") if amounts > plain else None
    stray = odd_word or profile.first(
        "word", "truth", SURE_KIND[OTHER_MARK[mark or likelier_mark(profile)]]
    )
    if stray := stray or (None if profile.has(*NUMBERS) else profile.first("kept")):
        return _text_column(
            replace(text, doubt="stray", telling_cell=stray), profile, request.identity
        )
    if mark is None:
        unsure = UNSURE_KIND[OTHER_MARK[likelier_mark(profile)]]
        telling_cell = profile.first(unsure) or profile.first(*UNSURE_KIND.values())
        return replace(text, doubt="ambiguous", telling_cell=telling_cell)
    column = _number_column(replace(text, mark=mark), profile, request.identity)
    # The missing code 9 also matches the id 09, but only if no cell is spelled 9.
    unseen = tuple(code for code in request.codes.numbers if str(code) not in profile.blanked)
    if column.digits and unseen:
        column = replace(column, padded_codes=replace(request.codes, numbers=unseen))
    if mark == "," and not marks.given and profile.has("unsure_point") and not profile.has("comma"):
        return column.remarking("thousands", profile.first("unsure_point"))
    return column


def _text_column(column: Column, profile: Profile, identity: bool) -> Column:
    words, numbers = profile.count("word", "truth"), profile.count(*NUMBERS)
    valued = numbers + profile.count("dated", "amount")
    column = replace(
        column,
        has_numbers=numbers > 0,
        nearly_numbers=numbers > words,
        maybe_times=profile.has("dated"),
        stored_as=next((kind for kind in STORED_TIMES if profile.has(f"stored {kind}")), None),
        dates_only=profile.has("stamp") and not profile.has("timed"),
        blanks_na=2 * valued > words + numbers,
    )
    if identity and 0 < words <= max(1, numbers // 20) < numbers:
        column = column.remarking("stray", column.telling_cell)
    column = column.remarking("own name", profile.first("own name"))
    if profile.has("code") and not profile.has("prose") and not column.blanks_na:
        undeclared = "NA" not in column.codes.texts
        column = column.remarking("NA", profile.first("bare NA") if undeclared else None)
    return column


def _amount_column(
    column: Column, profile: Profile, inside: Profile, marks: DecimalMarks
) -> Column:
    telling_cell = profile.first("amount")
    assert telling_cell is not None
    amounts = Amounts(unit_of(telling_cell.value), profile.has("bracketed"))
    numbers = Profile()
    for part in (inside, profile):
        numbers.extend(Profile(part.kinds), 0)
    mark = marks.given or own_mark(numbers, marks)
    if not (marks.given or marks.shown or numbers.has("point", "comma")) and amounts.unit != "%":
        # Money seldom has three decimals: $1,200 is thousands, and 1.200 is anyone's guess.
        sure = not numbers.has("unsure_point") and not marks.has_semicolons
        mark = "." if sure or not numbers.has(*UNSURE_KIND.values()) else None
    column = replace(column, amounts=amounts, mark=mark)
    if mark is None:
        return replace(column, doubt="ambiguous", telling_cell=numbers.first(*UNSURE_KIND.values()))
    if stray := numbers.first(SURE_KIND[OTHER_MARK[mark]]):
        return replace(column, doubt="stray", telling_cell=stray)
    return replace(column, padded_codes=column.codes if column.codes.numbers else None)


def _number_column(column: Column, profile: Profile, identity: bool) -> Column:
    mark = column.mark or "."
    decimals = profile.has("real", "exponent", "point", "comma", UNSURE_KIND[mark])
    if identity and profile.has("rounded"):
        column = column.remarking("rounded", profile.first("rounded"))
    if identity and (twin := _twin_spelling(profile, mark)):
        return replace(column, digits=True).remarking("twins", twin)
    if lettered := profile.first("lettered"):
        return replace(column, digits=True).remarking("stray", lettered)
    exact = not profile.has("inexact") or not decimals
    if profile.has("padded") or (profile.has("long") and (identity or not decimals)):
        return replace(column, digits=True)
    if not exact and not profile.has("real"):
        return replace(column, digits=True)
    whole = not decimals or (identity and exact and not profile.has("fraction"))
    respelled = mark == "," or profile.has("respelled")
    return replace(
        column, dtype=pl.Int64() if whole else pl.Float64(), mark=mark if respelled else None
    )


def _twin_spelling(profile: Profile, mark: str) -> FirstCell | None:
    """Two ids, such as 1.1 and 1.10, that would be one as numbers."""
    if len(profile.spellings) < 2:
        return None
    spellings = pl.Series(sorted(profile.spellings))
    values = plainly_spelled(spellings, mark).cast(pl.Float64)
    for value in values.filter(values.is_duplicated()).head(1):
        return FirstCell(0, " and ".join(spellings.filter(values == value).head(2)), 2)
    return None
