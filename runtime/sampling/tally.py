"""Running sums over a simulation's draws, for each row of the estimate that is tried.

Only sums are kept, so memory does not grow with the repeats. They are sums of errors, not of
estimates, so that a large truth costs no precision.
"""

from collections.abc import Iterator

import numpy as np

from endorder.runtime.arrays import Floats, divide
from endorder.runtime.results import Column, ResultTable, plain

# An interval of no width covers a truth that it misses only by rounding.
_ROUNDING = 1e-10


class Tally:
    """With `sums_rows`, a group in which a draw has no rows is estimated as 0, as a total is."""

    def __init__(self, truth: ResultTable, sums_rows: bool) -> None:
        self.truth, self.sums_rows, self.draws = truth, sums_rows, 0
        self.values = np.array(truth.column_for("estimate"), float)
        names = list(self._names(truth))
        self._rows = {name: row for row, name in enumerate(names)}
        self._terms = {term for _, term in names}
        groups: dict[object, int] = {}
        self._group = np.array([groups.setdefault(group, len(groups)) for group, _ in names], int)
        self.estimates, self.errors, self.squares, self.rows = np.zeros((4, len(truth)))
        self.standard_errors, self.variances, self.intervals, self.hits = np.zeros((4, len(truth)))

    def add(self, table: ResultTable, draws: int, repeat_column: str | None) -> None:
        """`table` has so many draws, which a group column numbers from 0 if there are several."""
        estimate, se, lower, upper, n = self._lined_up(table, draws, repeat_column)
        error, slack = estimate - np.nan_to_num(self.values), _ROUNDING * np.abs(self.values)
        self.draws += draws
        self.estimates += np.isfinite(error).sum(0)
        self.errors += np.nansum(error, 0)
        self.squares += np.nansum(error**2, 0)
        self.rows += np.nansum(n, 0)
        self.standard_errors += np.isfinite(se + error).sum(0)
        self.variances += np.nansum(se**2 + 0 * error, 0)
        self.intervals += np.isfinite(lower + upper).sum(0)
        self.hits += ((lower - slack <= self.values) & (self.values <= upper + slack)).sum(0)

    def figures(self, repeats: int) -> dict[str, Column]:
        bias, known = divide(self.errors, self.estimates), 0 * self.values
        spread = np.maximum(self.squares - self.errors * bias, 0)
        return {
            "truth": self.values,
            "estimate": np.nan_to_num(self.values) + bias,
            "bias": bias + known,
            "se": np.sqrt(divide(spread, self.estimates - 1)),
            "reported_se": np.sqrt(divide(self.variances, self.standard_errors)),
            "coverage": divide(self.hits, self.intervals) + known,
            "n": divide(self.rows, self.draws),
            "failed": (repeats - self.estimates).astype(int),
        }

    def gaps(self, repeats: int, errors: int) -> Iterator[str]:
        """What the figures leave out, apart from so many draws that stopped at `errors`."""
        if most := int((repeats - errors - self.estimates).max(initial=0)):
            yield (
                f"up to {most:,} of {repeats:,} draws give no estimate; failed counts them, and "
                "the other figures leave them out"
            )
        if most := int((self.estimates - self.intervals).max(initial=0)):
            yield (
                f"up to {most:,} of {repeats:,} draws give an estimate but no interval; "
                "coverage leaves them out"
            )

    def _names(self, table: ResultTable) -> Iterator[tuple[object, object]]:
        """Each row's group, and what it is within the group."""
        groups = [(table.groups or {})[name] for name in self.truth.groups or ()]
        keys = (name for name in table.columns if table.look.field(name).role in ("label", "key"))
        terms = [plain(table.columns[name]) for name in keys]
        nothing = [()] * len(table)
        return zip(
            *(zip(*each, strict=True) if each else nothing for each in (groups, terms)), strict=True
        )

    def _lined_up(self, table: ResultTable, draws: int, repeat_column: str | None) -> Floats:
        """The estimate, its standard error, its limits and n, each as draws by the truth's rows."""
        found = np.full((5, draws, len(self.values)), np.nan)
        names = list(self._names(table))
        rows = np.array([self._rows.get(name, -1) for name in names], int)
        repeats = (table.groups or {})[repeat_column] if repeat_column else np.zeros(len(rows))
        columns = [table.column_for(role) for role in ("estimate", "error", "lower", "upper")]
        for index, column in enumerate([*columns, table.columns.get("n")]):
            if column is not None:
                at = np.array(repeats, int)[rows >= 0], rows[rows >= 0]
                found[index][at] = np.array(column, float)[rows >= 0]
        unlisted = np.isnan(found[4])
        if self.sums_rows:
            # As for a total whose `where` no row passes: 0, with no interval.
            found[0, unlisted] = found[1, unlisted] = found[4, unlisted] = 0
        elif table.look.terms in ("categories", "coefficients"):
            found[4] = np.where(unlisted, self._group_sizes(found[4]), found[4])
        if table.look.terms == "categories":
            # A category that no drawn row has is a proportion of 0, with that estimate's interval.
            unseen, tail = unlisted & (found[4] > 0), (1 - (table.confidence or 0.95)) / 2
            found[:3, unseen], found[3, unseen] = 0, 1 - tail ** (1 / found[4, unseen])
        elif table.look.terms == "coefficients" and {term for _, term in names} != self._terms:
            # A model that lacks a level of a factor may have another base, and so other meanings.
            found[:4] = np.nan
        return np.where(np.isfinite(found), found, np.nan)

    def _group_sizes(self, n: Floats) -> Floats:
        """For each draw and row, the rows used in its group."""
        sizes = np.zeros((self._group.max() + 1, len(n)))
        np.fmax.at(sizes, self._group, n.T)
        return np.asarray(sizes[self._group].T)
