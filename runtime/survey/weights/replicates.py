"""Replicate weights: supplied with the data, or made from the tree's first stage."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl

from endorder.dsl import limits
from endorder.dsl.errors import counted, fault
from endorder.dsl.expressions import Name
from endorder.dsl.plan import Bound
from endorder.runtime.arrays import Bools, Floats, Ints, divide, offsets_of, sum_by
from endorder.runtime.survey.batches.batch import Batch, Replicates, Survey
from endorder.runtime.survey.batches.needs import replicate_columns
from endorder.runtime.survey.batches.passes import Job
from endorder.runtime.survey.weights.controls import times
from endorder.runtime.survey.weights.first_stage import SEEN, Draws, find_draws
from endorder.runtime.tables.matching import shown
from endorder.runtime.tables.schema import Needs
from endorder.runtime.tree.evaluation import given_weights

_MOST_BOOTSTRAP_COUNTS = 500_000_000
# A function under this key of a batch's memo is shown the supplied columns as they are read.
WATCH = "watch the supplied replicates"

# For some replicates and some first-stage units, what each unit's weights are multiplied by.
Factors = Callable[[Ints, Ints], Floats]


@dataclass(frozen=True)
class Supplied:
    call: Bound
    columns: list[Name]
    scales: Floats

    def weights(self, batch: Batch, chosen: slice) -> Floats:
        return np.stack(self.read(batch, chosen))

    def read(self, batch: Batch, chosen: slice) -> list[Floats]:
        """A few columns at a time, so that a batch never holds them all."""
        columns, multiplier = self.stored(batch, chosen), self.multiplier(batch)
        if watch := batch.memo.get(WATCH):
            watch(chosen, columns)
        return columns if multiplier is None else [column * multiplier for column in columns]

    def multiplier(self, batch: Batch) -> Floats | None:
        """What turns the columns into weights, unless they are weights as they stand."""
        weights = batch.tree.weights if self.call["factors"] else None
        if (expression := self.call["times"]) is None:
            return weights
        numbers = batch.rows.numbers(expression)
        if not (
            usable := (numbers >= 0) | (batch.survey.design.allows_negative_weights & (numbers < 0))
        ).all():
            row = int(usable.argmin())
            cause = f"times is {shown(numbers[row])} at {batch.rows.locate(row)}"
            raise fault(cause, expression.span, "give every row a number from 0")
        return times(numbers, weights)

    def stored(self, batch: Batch, chosen: slice) -> list[Floats]:
        names, table = self.columns[chosen], batch.survey.table
        rows = table.read(
            batch.boundary.start, batch.boundary.stop, table.schema.trace(Needs(names))[0]
        )
        columns = [rows.columns[table.schema.resolve(name)] for name in names]
        # Published successive-difference weights can be negative, so a complete column of
        # floats is spared the check, which would be one more pass over most of the file.
        return [
            column.to_numpy()
            if isinstance(column.dtype, pl.Float64) and not column.has_nulls()
            else given_weights(rows, name, signed=True)
            for name, column in zip(names, columns, strict=True)
        ]


@dataclass(frozen=True)
class Made:
    draws: Draws
    scales: Floats
    make: Factors

    def units(self, batch: Batch) -> tuple[Ints, Ints] | None:
        """If a replicate only rescales whole units: each row's unit, and the units' numbers."""
        return None if batch.survey.adjustments or self._ratio_depths(batch) else self._units(batch)

    def factors(self, chosen: slice, units: Ints) -> Floats:
        factors = self.make(np.arange(chosen.start, chosen.stop)[:, None], units)
        return np.where((units >= 0) & self.draws.varies[units], factors, 1.0)

    def weights(self, batch: Batch, chosen: slice) -> Floats:
        of_rows, units = self._units(batch)
        tree = batch.tree
        weights = self.factors(chosen, units)[:, of_rows] * tree.weights
        for depth in self._ratio_depths(batch):
            # A ratio estimator above the first-stage units is redone, as any adjustment is.
            x, nodes, count = (
                tree.ratios[depth].x,
                tree.shape.nodes_of_rows(depth),
                tree.shape.count(depth),
            )
            again = divide(
                sum_by(nodes, tree.weights * x, count), sum_by(nodes, weights * x, count)
            )
            weights *= np.where(self._redone(batch, depth), again, 1.0)[:, nodes]
        return weights

    def _units(self, batch: Batch) -> tuple[Ints, Ints]:
        stage = batch.first_stage(SEEN)
        numbers = np.arange(len(stage.starts)) + self.draws.offsets[batch.boundary.index]
        return stage.of_rows() + 1, np.append(-1, numbers)

    def _ratio_depths(self, batch: Batch) -> list[int]:
        depths = sorted(batch.tree.ratios, reverse=True)
        return [depth for depth in depths if self._redone(batch, depth).any()]

    def _redone(self, batch: Batch, depth: int) -> Bools:
        """The ratio nodes that are not inside one first-stage unit."""
        stage, bounds = batch.first_stage(SEEN), batch.tree.shape.starts[depth]
        unit = np.searchsorted(stage.starts, bounds[:-1], side="right") - 1
        inside = bounds[1:] <= np.append(stage.stops, 0)[unit]
        return np.asarray(batch.tree.ratios[depth].nodes & ~inside)


def find_replicates(survey: Survey, call: Bound, warn: Callable[[str], None]) -> Job[Replicates]:
    if survey.design.supplied_replicates:
        return _supplied(call, replicate_columns(survey.design, survey.table.schema))
    draws = yield from find_draws(survey, call, warn)
    scales, make = {"jackknife": _jackknife, "brr": _half_samples, "bootstrap": _bootstrap}[
        call.name
    ](draws, call)
    return Made(draws, scales, make)


def _supplied(call: Bound, columns: list[Name]) -> Supplied:
    if (count := len(columns)) < 2:
        cause = f'"{call["weights"]}" matches {count} replicate columns, too few for a variance'
        raise fault(cause, call.span_of("weights"), 'use * for the part that varies, as in "rep*"')
    _check_count(count, call)
    if isinstance(listed := call.values.get("scale"), tuple) and len(listed) != count:
        cause = f"scale has {counted(len(listed), 'entry', 'entries')} for {count:,} replicates"
        cure = (
            f"give one for each, from {columns[0].text} to {columns[-1].text}, or a single number"
        )
        raise fault(cause, call.span_of("scale"), cure)
    match call.name:
        case "sdr":
            scale = 4 / count
        case "brr":
            scale = 1 / (count * (1 - call["fay"]) ** 2)
        case "jackknife":
            scale = call["scale"] or (count - 1) / count
        case _:
            scale = 1 / (count - 1)
    return Supplied(call, columns, np.full(count, scale))


def _check_count(count: int, call: Bound) -> None:
    if count > limits.REPLICATES:
        cause = f"this needs {count:,} replicates, past the limit of {limits.REPLICATES:,}"
        raise fault(cause, call.span, "use bootstrap(count = 500), or no replicates")


def _jackknife(draws: Draws, call: Bound) -> tuple[Floats, Factors]:
    dropped = np.flatnonzero(draws.varies)
    _check_count(len(dropped), call)
    sizes = np.maximum(draws.sizes, 2)[draws.pools]

    def make(replicates: Ints, units: Ints) -> Floats:
        gone = dropped[replicates]
        others = np.where(
            draws.pools[gone] == draws.pools[units], (sizes / (sizes - 1))[units], 1.0
        )
        return np.where(gone == units, 0.0, others)

    return (draws.corrections[draws.pools] * (sizes - 1) / sizes)[dropped], make


def _half_samples(draws: Draws, call: Bound) -> tuple[Floats, Factors]:
    """Each stratum takes its own column, after the first, of Sylvester's Hadamard matrix."""
    if (draws.sizes > 2).any():
        pool = int((draws.sizes > 2).argmax())
        cause = (
            f"brr needs two units in every stratum, and {draws.path(pool)} has {draws.sizes[pool]}"
        )
        raise fault(cause, call.span, "use jackknife() or bootstrap(), which take any number")
    columns = np.cumsum(draws.sizes == 2)
    count = 1 << int(columns[-1]).bit_length()
    _check_count(count, call)
    swing = (1 - call["fay"]) * np.sqrt(draws.corrections)[draws.pools] * (1 - 2 * draws.ranks)

    def make(replicates: Ints, units: Ints) -> Floats:
        odd = np.bitwise_count(replicates & columns[draws.pools[units]]) & 1
        return np.asarray(1 + swing[units] * (1.0 - 2 * odd))

    return np.full(count, 1 / (count * (1 - call["fay"]) ** 2)), make


def _bootstrap(draws: Draws, call: Bound) -> tuple[Floats, Factors]:
    """Rao and Wu (1988), drawing n - 1 units in each stratum."""
    count, units = call["count"], len(draws.pools)
    if count * units > _MOST_BOOTSTRAP_COUNTS:
        cause = (
            f"{count:,} replicates of {units:,} units are past the limit of "
            f"{_MOST_BOOTSTRAP_COUNTS:,} in all"
        )
        raise fault(cause, call.span, "lower count, or use no replicates")
    sizes = np.where(draws.sizes > 1, draws.sizes, 0)
    by_pool = np.flatnonzero(draws.varies)[np.argsort(draws.pools[draws.varies], kind="stable")]
    pool_of_draw = np.repeat(np.arange(len(sizes)), np.maximum(sizes - 1, 0))
    starts, generator = offsets_of(sizes)[pool_of_draw], np.random.default_rng(call["seed"])
    times = np.empty((count, units), np.uint8)
    for row in times:
        row[:] = np.bincount(
            by_pool[starts + generator.integers(sizes[pool_of_draw])], minlength=units
        )
    inflation = (sizes / np.maximum(sizes - 1, 1))[draws.pools]
    shrinkage = np.sqrt(draws.corrections)[draws.pools]

    def make(replicates: Ints, units: Ints) -> Floats:
        return np.asarray(1 + shrinkage[units] * (inflation[units] * times[replicates, units] - 1))

    return np.full(count, 1 / (count - 1)), make
