"""Rounding for tables that people read. JSON and CSV keep every digit.

The standard error leads: it shows two significant digits, and the estimate and its limits stop at
the same place, since later digits are noise. Digits before the decimal point are never dropped.
"""

import math
from collections.abc import Sequence
from statistics import median_low

Number = float | None

ABSENT = "n/a"
WITHHELD = "\u2014"
_MOST_DECIMALS = 8
_LARGEST_FIXED = 1e15
# A standard error this far below its estimate is what rounding leaves of zero.
_ROUNDING = 1e-12


def decimals_for(value: float, digits: int) -> int:
    """The decimal place of a value's last significant digit, which is negative in the tens."""
    return digits - 1 - _exponent(value, digits)


def _exponent(value: float, digits: int) -> int:
    # Taken after rounding, as 0.0996 to two digits is 0.10.
    return int(f"{value:.{digits - 1}e}".partition("e")[2])


def written(value: Number, decimals: int, grouped: bool = False) -> str:
    """A value rounded at a decimal place, with an exponent where zeros would swamp it."""
    if value is None:
        return ABSENT
    tiny = decimals > _MOST_DECIMALS and 0 < abs(value) < 1e-4
    if tiny or abs(value) >= _LARGEST_FIXED:
        return f"{value:.{min(max(_exponent(value, 17) + decimals, 1), 15)}e}"
    places = min(max(decimals, 0), 15) if value or decimals <= _MOST_DECIMALS else 0
    return f"{value:z{',' if grouped else ''}.{places}f}"


def needs_grouping(*columns: Sequence[Number]) -> bool:
    return any(value and abs(value) >= 10_000 for column in columns for value in column)


def true_errors(estimates: Sequence[Number], errors: Sequence[Number]) -> list[Number]:
    return [
        0.0 if error and estimate and error < _ROUNDING * abs(estimate) else error
        for estimate, error in zip(estimates, errors, strict=True)
    ]


def error_led_decimals(
    estimates: Sequence[Number], errors: Sequence[Number], scales: Sequence[object]
) -> list[int]:
    """Each row's decimals. Rows with the same entry in `scales` share theirs where they can."""
    own = [decimals_for(error, 2) if error else None for error in errors]
    by_scale: dict[object, list[int]] = {}
    for scale, places in zip(scales, own, strict=True):
        if places is not None:
            by_scale.setdefault(scale, []).append(places)
    # One very precise row must not lengthen all the others.
    shared = {scale: min(max(each), median_low(each) + 1) for scale, each in by_scale.items()}
    return [
        shared.get(scale, exact_decimals(estimate, 6))
        if places is None
        else max(places, shared[scale])
        for estimate, places, scale in zip(estimates, own, scales, strict=True)
    ]


def exact_decimals(value: Number, digits: int) -> int:
    """The fewest decimals that show a value to `digits` significant digits."""
    if not value:
        return 0
    mantissa, _, exponent = f"{abs(value):.{digits - 1}e}".partition("e")
    return len(mantissa.rstrip("0")) - 2 - int(exponent)


def significant(value: Number, digits: int = 4, grouped: bool = False) -> str:
    return written(value, exact_decimals(value, digits), grouped)


def plain_digits(value: Number) -> str:
    """For checking a hand calculation: eight digits, with an exponent only as a last resort."""
    if value and 1e-9 < abs(value) < 1:
        return f"{value:.{exact_decimals(value, 8)}f}"
    return significant(value, 8)


def alike(values: Sequence[Number], digits: int = 4) -> list[str]:
    """A column at one decimal place, set by its largest value. Small ones keep two digits."""
    sizes = [abs(value) for value in values if value]
    grouped = needs_grouping(sizes)
    if all(size < _LARGEST_FIXED and size == math.floor(size) for size in sizes):
        return [written(value, 0, grouped) for value in values]
    shared, floor = decimals_for(max(sizes), digits), _ROUNDING * max(sizes)
    return [
        written(value, max(shared, decimals_for(value, 2)), grouped)
        if value and abs(value) > floor
        else written(value and 0.0, shared)
        for value in values
    ]


def with_two_digits(value: Number, decimals: int) -> str:
    """For limits that lie orders of magnitude from the figure that set the decimals."""
    own = decimals_for(value, 2) if value else decimals
    return written(value, own if abs(value or 0) >= _LARGEST_FIXED else max(decimals, own))


def covariance_cells(matrix: Sequence[Sequence[Number]]) -> list[list[str]]:
    """Four significant digits, in one notation throughout."""
    errors = [math.sqrt(abs(row[at] or 0)) for at, row in enumerate(matrix)]
    exponents = any(error and not 1e-3 <= error**2 < 1e9 for error in errors)

    def cell(value: Number, scale: float) -> str:
        if value and abs(value) <= _ROUNDING * scale:
            return "0"
        return f"{value:.3e}" if value and exponents else significant(value)

    return [
        [cell(value, own * other) for value, other in zip(row, errors, strict=True)]
        for row, own in zip(matrix, errors, strict=True)
    ]


def p_value(value: Number) -> str:
    if value is None:
        return ABSENT
    return "<0.001" if value < 0.001 else f"{value:.3f}"


def percent(share: Number, decimals: int = 1) -> str:
    return ABSENT if share is None else written(100 * share, decimals) + "%"
