"""Columns that a model can be fitted on accurately, whatever their scale and origin.

Normal equations square the condition number. So when it is large the columns are centred and, if
need be, made orthogonal with the first pass's factor and summed again. That needs only sums, so it
streams, and it is as accurate as a QR factorization (Fukaya and others' CholeskyQR2).
"""

from dataclasses import dataclass, replace

import numpy as np

from endorder.dsl.errors import listing
from endorder.runtime.arrays import Bools, Floats, divide
from endorder.runtime.survey.batches.passes import Job
from endorder.runtime.survey.models.failures import Failures
from endorder.runtime.survey.models.matrices import scaled_eigen
from endorder.runtime.survey.models.model_matrix import ModelMatrix
from endorder.runtime.survey.models.outcomes import Outcome
from endorder.runtime.survey.models.rows import ModelRows, used_rows
from endorder.runtime.survey.variance.statistic import Sample
from endorder.runtime.tables.rows import Rows
from endorder.runtime.tree.covariance import gram

_ILL_CONDITIONED = 1e-5
# The smallest singular value, of columns scaled to length 1, that still counts as independent.
_COLLINEAR = 1e-9


@dataclass(frozen=True)
class Basis:
    """Each group's columns lose their `centres`, and are then multiplied by its `rotation`.

    That is lower triangular, so an intercept stays a constant. The last centre is the outcome's,
    which is 0 unless the model is `linear`.
    """

    matrix: ModelMatrix
    outcome: Outcome
    linear: bool = False
    centres: Floats | None = None
    rotation: Floats | None = None

    def rows(self, sample: Sample, altered: Rows | None = None) -> ModelRows:
        """`altered` stands in for the batch's own covariates, to ask what they would predict."""
        chosen, source = used_rows(sample), altered or sample.batch.rows
        rows = ModelRows(
            self.matrix.values(source, chosen),
            self.outcome.values(sample.batch, chosen),
            self.outcome.offsets(source, chosen),
            None if sample.groups is None else sample.groups[chosen],
            self.matrix.domain.grouping.count,
        )
        return self.changed(rows)

    def changed(self, rows: ModelRows) -> ModelRows:
        x, y = rows.x, rows.y
        if self.centres is not None:
            centres = rows.at_rows(self.centres)
            x, y = x - centres[:-1], y - centres[-1]
        if self.rotation is not None and rows.groups is None:
            x = self.rotation[0] @ x
        elif self.rotation is not None:
            x = np.stack([(rows.at_rows(row) * x).sum(0) for row in self.rotation.swapaxes(0, 1)])
        return replace(rows, x=x, y=y)

    def changed_in(self, group: int, x: Floats) -> Floats:
        """Columns of one group's rows, in this basis."""
        x = x if self.centres is None else x - self.centres[group, :-1, None]
        return x if self.rotation is None else self.rotation[group] @ x

    @property
    def outcome_centres(self) -> Floats:
        count = self.matrix.domain.grouping.count
        return np.zeros(count) if self.centres is None else self.centres[:, -1]

    @property
    def to_terms(self) -> Floats:
        """For each group, the matrix that takes coefficients here to those of the formula."""
        back = np.tile(np.eye(len(self.matrix.terms)), (self.matrix.domain.grouping.count, 1, 1))
        if self.centres is not None:
            back[:, 0] -= self.centres[:, :-1]
        return back if self.rotation is None else back @ self.rotation.swapaxes(1, 2)

    def cross_products(self) -> Job[Floats]:
        """Those of the columns and one more: a linear model's outcome, or else the constant 1.

        Regressing that one on the others gives the linear model's fit, or any other's start.
        """

        def work(sample: Sample, weights: Floats) -> Floats:
            rows = self.rows(sample)
            target = rows.y[0] if self.linear else np.ones(rows.x.shape[1])
            if self.linear and rows.offset is not None:
                target = target - rows.offset
            values = np.vstack([rows.x, target])
            return gram(values, weights[used_rows(sample)], rows.groups, rows.group_count)

        sums: Floats = yield from self.matrix.domain.gather(work)
        return sums


@dataclass(frozen=True)
class Conditioned:
    """A basis with its `cross_products`. `sizes` are the lengths of the formula's own columns."""

    basis: Basis
    sums: Floats
    sizes: Floats


def condition(basis: Basis, failures: Failures) -> Job[Conditioned]:
    """Centre and rotate as far as is needed, and report the groups whose terms are collinear."""
    sums = yield from basis.cross_products()
    failures.add_empty(empty := np.count_nonzero(sums[:, :-1, :-1], axis=(1, 2)) == 0)
    judged = sums if basis.linear else sums[:, :-1, :-1]
    if basis.matrix.formula.intercept and _is_ill_conditioned(judged[~empty]):
        centres = np.nan_to_num(divide(sums[:, 0], sums[:, 0, :1]))
        centres[:, 0 if basis.linear else [0, -1]] = 0
        basis = replace(basis, centres=centres)
        sums = yield from basis.cross_products()
    scale, values, vectors = scaled_eigen(sums[:, :-1, :-1])
    if not _is_ill_conditioned(sums[~empty, :-1, :-1]):
        return Conditioned(basis, sums, 1 / scale)
    roots = np.sqrt(np.maximum(np.abs(values), 1e-14))[:, :, None]
    turn, triangle = _orthogonal_and_lower(vectors.swapaxes(1, 2) / roots)
    basis = replace(basis, rotation=triangle * scale[:, None])
    sums = yield from basis.cross_products()
    # The second pass's factor times the first's is an accurate factor of the scaled columns.
    rest, axes = np.linalg.eigh(sums[:, :-1, :-1])
    second = (turn @ axes * np.sqrt(np.abs(rest))[:, None]).swapaxes(1, 2)
    _, singular, directions = np.linalg.svd(second @ (roots * vectors.swapaxes(1, 2)))
    flat = singular < _COLLINEAR
    _report_collinear(basis, failures, directions * flat[..., None], scale, np.any(flat, axis=1))
    return Conditioned(basis, sums, 1 / scale)


def _is_ill_conditioned(sums: Floats) -> bool:
    return bool((scaled_eigen(sums)[1][:, 0] < _ILL_CONDITIONED).any())


def _orthogonal_and_lower(matrices: Floats) -> tuple[Floats, Floats]:
    """The QL factorization, which is QR with the rows and columns in reverse."""
    orthogonal, upper = np.linalg.qr(matrices[:, ::-1, ::-1])
    return orthogonal[:, ::-1, ::-1], upper[:, ::-1, ::-1]


def _report_collinear(
    basis: Basis, failures: Failures, null: Floats, scale: Floats, groups: Bools
) -> None:
    """The rows of `null` are the combinations of scaled columns that come to 0."""
    if (group := failures.first(groups)) is None:
        return
    involved = (np.abs(null[group]) > 1e-5).any(0)
    if basis.centres is not None:
        # The intercept takes part if the columns' centres do not cancel by themselves.
        parts = null[group] * scale[group] * basis.centres[group, :-1]
        left = null[group, :, 0] * scale[group, 0] - parts.sum(1)
        largest = np.maximum(np.abs(parts).max(1), scale[group, 0])
        involved[0] = (np.abs(left) > 1e-5 * largest).any()
    names = [term.name for term, part in zip(basis.matrix.terms, involved, strict=True) if part]
    terms = listing(names, len(names))
    flaw = (
        f"the terms {terms} are collinear"
        if len(names) > 1
        else f"the term {terms} is collinear, being 0 in every row"
    )
    failures.report(groups, flaw, "drop one of them: in these rows the others determine it")
