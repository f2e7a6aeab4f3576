"""`take`: a column in order of time, with one value for each period.

Every method here counts lags by position, so a gap or a repeated time would make them all wrong
without any sign of it. Both are refused.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from endorder.dsl.errors import counted, listing
from endorder.dsl.phrases import phrase
from endorder.runtime.arrays import Floats, Ints
from endorder.runtime.series.faults import SeriesFault
from endorder.runtime.series.state import Series, StepContext, started

if TYPE_CHECKING:
    import polars as pl

    from endorder.runtime.tables.rows import Rows


@dataclass(frozen=True)
class _Timeline:
    """The rows in `order`, and their times as `ticks` in that order. `times` is in row order."""

    rows: "Rows"
    order: Ints
    ticks: Ints
    times: "pl.Series | None" = None

    def __getitem__(self, part: slice) -> "_Timeline":
        return _Timeline(self.rows, self.order[part], self.ticks[part], self.times)

    def time(self, index: int) -> str:
        assert self.times is not None
        return str(self.times[int(self.order[index])]).removesuffix(".0")

    def line(self, index: int) -> str:
        return self.rows.locate(int(self.order[index]))

    def place(self, index: int) -> str:
        where = self.line(index)
        return where if self.times is None else f"time {self.time(index)}, {where}"


def take(step: StepContext) -> Series:
    rows = step.rows
    assert rows is not None
    values, what = rows.numbers(step.call["values"]), phrase(step.call["values"])
    if np.isnan(values).all():
        raise SeriesFault(f"{what} has no values", "check the table and its missing codes")
    if step.call["time"] is None:
        timeline = _Timeline(rows, np.arange(rows.height), np.arange(rows.height))
    else:
        timeline = _in_order_of_time(step, rows, values)
        _refuse_repeats(timeline)
    present = np.flatnonzero(~np.isnan(values[timeline.order]))
    start, stop = int(present[0]), int(present[-1]) + 1
    ends = {"start": start, "end": len(timeline.order) - stop}
    for end, count in ends.items():
        if count:
            step.warn(f"dropped {counted(count, 'missing value')} of {what} at the {end}")
    timeline = timeline[start:stop]
    values = values[timeline.order]
    _refuse_missing(timeline, values, what)
    if step.call["time"] is None:
        _refuse_empty_rows(rows, start, stop, what)
    _refuse_gaps(timeline)
    return started(values, timeline.place)


def _in_order_of_time(step: StepContext, rows: "Rows", values: Floats) -> _Timeline:
    from endorder.runtime.series.steps.times import ticks_of

    times = rows.values(step.call["time"])
    untimed = times.is_null().to_numpy()
    if len(lost := np.flatnonzero(untimed & ~np.isnan(values))):
        cause = f"the time is missing at {rows.locate(int(lost[0]))}"
        raise SeriesFault(cause, "give every value a time, or remove that row", "time")
    if untimed.any():
        step.warn(f"dropped {counted(int(untimed.sum()), 'row')} with a missing time and value")
    timed = np.flatnonzero(~untimed)
    given = rows.table.date_format(step.call["time"])
    ticks = ticks_of(times.drop_nulls(), given, lambda index: rows.locate(int(timed[index])))
    order = np.argsort(ticks, kind="stable")
    return _Timeline(rows, timed[order], ticks[order], times)


def _refuse_repeats(timeline: _Timeline) -> None:
    if not len(repeats := np.flatnonzero(np.diff(timeline.ticks) == 0)):
        return
    first = int(repeats[0])
    distinct = repeats[np.unique(timeline.ticks[repeats], return_index=True)[1]]
    cause = (
        f"the time {timeline.time(first)} is repeated, "
        f"at {timeline.line(first)} and {timeline.line(first + 1)}"
    )
    if len(distinct) > 1:
        cause += f"; so {'is' if len(distinct) == 2 else 'are'} {_some(timeline, distinct[1:])}"
    cure = "a series has one row for each time: remove the extra rows, or estimate by time first"
    raise SeriesFault(cause, cure, "time")


def _refuse_missing(timeline: _Timeline, values: Floats, what: str) -> None:
    if not len(missing := np.flatnonzero(np.isnan(values))):
        return
    cause = f"{what} is missing inside the series, at {timeline.place(int(missing[0]))}"
    if len(missing) > 1:
        timed = timeline.times is not None
        others = _some(timeline, missing[1:]) if timed else counted(len(missing) - 1, "more row")
        cause += f", and at {others}"
    raise SeriesFault(cause, "fill it in, or keep only the rows on one side of it", "values")


def _refuse_empty_rows(rows: "Rows", start: int, stop: int, what: str) -> None:
    """Without times, only its place in the file says which period a row is."""
    inside = [each for each in rows.table.source.empty_rows() if start < each[0] < stop]
    # A file that is double-spaced has an empty row after every other.
    if inside and not (len(inside) == len(dict(inside)) == stop - start - 1 > 1):
        cause = f"{what} is missing inside the series, at {inside[0][1]}, which is empty"
        cause += f", and at {counted(len(inside) - 1, 'more row')}" if len(inside) > 1 else ""
        raise SeriesFault(
            cause, "fill it in or, if it is no period, leave it out with skip", "values"
        )


def _refuse_gaps(timeline: _Timeline) -> None:
    steps = np.diff(timeline.ticks)
    if not len(steps) or not len(gaps := np.flatnonzero(steps != steps.min())):
        return
    gap, least = int(gaps[0]), int(steps.argmin())
    cause = (
        f"there is a gap between {timeline.time(gap)} and {timeline.time(gap + 1)}, "
        f"at {timeline.line(gap + 1)}: one period is the step "
        f"from {timeline.time(least)} to {timeline.time(least + 1)}"
    )
    if len(gaps) > 1:
        cause += f"; more gaps follow {_some(timeline, gaps[1:])}"
    cure = "add the skipped rows, or leave out time = if the rows are in order and a period apart"
    raise SeriesFault(cause, cure, "time")


def _some(timeline: _Timeline, indices: Ints) -> str:
    return listing((timeline.time(index) for index in indices.tolist()), 4, len(indices))
