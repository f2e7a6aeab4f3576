"""Guess a design from the columns' names, and keep a guess only where their values allow it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import polars as pl

from endorder.starter.roles import candidates, is_identifier

# Rows count as the sampled units if their weights add up to the population, to within this share.
_WEIGHT_TOLERANCE = 0.1


@dataclass(frozen=True)
class Guess:
    """`sizes` are the columns of each stage's population size or sampling fraction."""

    strata: str | None
    units: str | None
    weight: str | None
    sizes: tuple[str, ...] = ()

    def stages(self) -> Iterator[tuple[list[str], str | None, str]]:
        """Each stage's parent keys, its own key (None if rows are its units), and its size."""
        above = [self.strata] if self.strata else []
        for key, size in zip((self.units, None), self.sizes, strict=False):
            yield above, key, size
            above = [*above, key] if key else above


def guess_design(frame: pl.DataFrame) -> Guess:
    complete = [cells.name for cells in frame if frame.height and not cells.null_count()]
    numbers = [name for name in complete if frame[name].dtype.is_numeric()]
    sizes = sorted(name for name in candidates("population", numbers) if (frame[name] > 0).all())
    weights = [
        name
        for name in candidates("weight", numbers)
        if name not in sizes and (frame[name] >= 0).all() and (frame[name] > 0).any()
    ]
    keys = [name for name in complete if name not in weights + sizes and frame[name].n_unique() > 1]
    repeating = [name for name in keys if frame[name].is_duplicated().any()]
    strata = _first(candidates("strata", repeating))
    units = _first([name for name in candidates("units", keys) if name != strata])
    guess = Guess(strata, units, _first(weights))
    return _with_sizes(frame, guess, tuple(sizes[:2]), repeating) if sizes else guess


def is_fraction(sizes: pl.Series) -> bool:
    return bool((sizes <= 1).all() and (sizes < 1).any())


def parent_summary(
    frame: pl.DataFrame, above: Sequence[str], key: str | None, size: str
) -> pl.DataFrame:
    """A row for each parent: how many units it has, its `size`, and whether that is constant."""
    units = pl.col(key).n_unique() if key else pl.len()
    figures = pl.struct(units=units, size=pl.col(size).max(), constant=pl.col(size).n_unique() == 1)
    # No key can have this name, since the draft leaves out columns with a backtick in theirs.
    figures = figures.alias("`")
    found = frame.group_by(above).agg(figures) if above else frame.select(figures)
    return found["`"].struct.unnest()


def _with_sizes(
    frame: pl.DataFrame, unsized: Guess, sizes: tuple[str, ...], repeating: Sequence[str]
) -> Guess:
    """Add the population sizes to a guess, or give it back as it was if they fit no stage.

    A size is constant within its stratum or cluster, which can reveal those too.
    """
    guess = replace(unsized, sizes=sizes)
    if not guess.strata and (count := frame[sizes[0]].n_unique()) > 1:
        alike = [name for name in repeating if frame[name].n_unique() == count]
        alike = [name for name in alike if frame.select(name, sizes[0]).n_unique() == count]
        guess = replace(guess, strata=_first([name for name in alike if name != guess.units]))
    clusters = [name for name in repeating if name != guess.strata and is_identifier(frame[name])]
    choices = [guess.units] if guess.units else [None, *clusters]
    trials = (replace(guess, units=units) for units in choices)
    return next((trial for trial in trials if _fits(frame, trial)), unsized)


def _fits(frame: pl.DataFrame, guess: Guess) -> bool:
    if len(guess.sizes) > 1 and not guess.units:
        return False
    for above, key, size in guess.stages():
        found = parent_summary(frame, above, key, size)
        sizes = found["size"].cast(pl.Float64)
        population = found["units"] / sizes if is_fraction(sizes) else sizes
        if not (found["constant"] & (found["units"] <= population)).all():
            return False
        if guess.weight and not guess.units:
            total = float(frame[guess.weight].cast(pl.Float64).sum())
            return abs(total / float(population.sum()) - 1) <= _WEIGHT_TOLERANCE
    return True


def _first(names: Sequence[str]) -> str | None:
    return names[0] if names else None
