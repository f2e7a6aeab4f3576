"""Well-conditioned coordinates for a model, found from sums alone so that they can be streamed.

Normal equations square the condition number. So when it is large the columns are centred and, if
need be, rotated by the first pass's factor and summed again, which is as accurate as a QR
factorization (Fukaya and others' CholeskyQR2).
"""

from dataclasses import dataclass, replace

import numpy as np

from endorder.dsl.errors import fault, listing
from endorder.dsl.plan import Bound
from endorder.runtime.arrays import Bools, Floats, divide
from endorder.runtime.survey.batches.passes import Job
from endorder.runtime.survey.models.model_matrix import ModelMatrix
from endorder.runtime.survey.variance.statistic import Sample
from endorder.runtime.tree.covariance import gram

_ILL_CONDITIONED = 1e-5
# The smallest singular value, of columns scaled to length 1, that still counts as independent.
_COLLINEAR = 1e-9


@dataclass(frozen=True)
class Basis:
    """For each group: the columns' and the response's `centres`, then the columns' `rotation`."""

    model: ModelMatrix
    centres: Floats | None = None
    rotation: Floats | None = None

    def rows(self, sample: Sample) -> Floats:
        matrix = self.model.rows(sample)
        if self.centres is not None:
            matrix -= sample.at_rows(self.centres) * matrix[0]
        if self.rotation is not None:
            rows = self.rotation.swapaxes(0, 1)
            matrix[:-1] = [(sample.at_rows(row) * matrix[:-1]).sum(0) for row in rows]
        return matrix

    def sums(self, sample: Sample, matrix: Floats, weights: Floats) -> Floats:
        groups = None if sample.groups is None else np.maximum(sample.groups, 0)
        return gram(matrix, weights, groups, self.model.domain.grouping.count)

    def gather(self) -> Job[Floats]:
        domain = self.model.domain
        sums: Floats = yield from domain.gather(
            lambda s, weights: self.sums(s, self.rows(s), weights)
        )
        return sums

    @property
    def to_coefficients(self) -> Floats:
        """For each group, the matrix that takes coefficients here to those of the model's terms."""
        size = len(self.model.terms)
        back = np.tile(np.eye(size), (self.model.domain.grouping.count, 1, 1))
        if self.centres is not None:
            back[:, 0] -= self.centres[:, :-1]
        return back if self.rotation is None else back @ self.rotation.swapaxes(1, 2)


def find_basis(model: ModelMatrix, call: Bound) -> Job[tuple[Basis, Floats, Bools]]:
    """The basis, each group's weighted cross-products in it, and the groups with no fit."""
    basis = Basis(model)
    sums = yield from basis.gather()
    empty = np.count_nonzero(sums[:, :-1, :-1], axis=(1, 2)) == 0
    if model.formula.intercept and (_eigen(sums)[1][~empty, 0] < _ILL_CONDITIONED).any():
        centres = np.nan_to_num(divide(sums[:, 0], sums[:, 0, :1]))
        centres[:, [0, -1] if call.name == "logistic" else 0] = 0
        basis = replace(basis, centres=centres)
        sums = yield from basis.gather()
    scale, values, vectors = _eigen(sums[:, :-1, :-1])
    if not (values[~empty, 0] < _ILL_CONDITIONED).any():
        return basis, sums, empty
    roots = np.sqrt(np.maximum(np.abs(values), 1e-14))[:, :, None]
    basis = replace(basis, rotation=vectors.swapaxes(1, 2) * scale[:, None] / roots)
    sums = yield from basis.gather()
    rest, turned = np.linalg.eigh(sums[:, :-1, :-1])
    factor = (turned * np.sqrt(np.abs(rest))[:, None]).swapaxes(1, 2) @ (
        roots * vectors.swapaxes(1, 2)
    )
    _, singular, directions = np.linalg.svd(factor)
    flat = (singular < _COLLINEAR) & ~empty[:, None]
    if flat.any():
        _report_collinear(basis, call, directions * flat[..., None], scale, np.any(flat, axis=1))
    return basis, sums, empty | np.any(flat, axis=1)


def inverse(matrices: Floats, failed: Bools) -> Floats:
    """Each matrix's inverse; NaN for the failed groups and any other that is singular."""
    scale, values, vectors = _eigen(np.nan_to_num(matrices))
    singular = failed | (np.abs(values).min(-1) < 1e-12)
    # A singular matrix can have a diagonal of mere rounding, whose scale would overflow below.
    scaled = vectors * np.where(singular[..., None], 0.0, scale)[..., :, None]
    found = (scaled / np.where(singular[..., None], 1.0, values)[..., None, :]) @ scaled.swapaxes(
        -1, -2
    )
    return np.where(singular[..., None, None], np.nan, found)


def _eigen(matrices: Floats) -> tuple[Floats, Floats, Floats]:
    """What scales each to a unit diagonal, and then its eigenvalues, rising, and eigenvectors."""
    diagonal = np.abs(np.diagonal(matrices, axis1=-2, axis2=-1))
    scale = 1 / np.sqrt(np.where(diagonal > 0, diagonal, 1))
    values, vectors = np.linalg.eigh(matrices * scale[..., :, None] * scale[..., None, :])
    return scale, values, vectors


def _report_collinear(
    basis: Basis, call: Bound, null: Floats, scale: Floats, groups: Bools
) -> None:
    domain, group = basis.model.domain, int(groups.argmax())
    involved = (np.abs(null[group]) > 1e-5).any(0)
    if basis.centres is not None:
        parts = null[group] * scale[group] * basis.centres[group, :-1]
        left = null[group, :, 0] * scale[group, 0] - parts.sum(1)
        involved[0] = (
            np.abs(left) > 1e-5 * np.maximum(np.abs(parts).max(1), scale[group, 0])
        ).any()
    terms = listing(np.array(basis.model.terms)[involved], len(involved))
    flaw = (
        f"the terms {terms} are collinear"
        if involved.sum() > 1
        else f"the term {terms} is collinear, being 0 in every row"
    )
    if not domain.grouping.columns:
        raise fault(flaw, call.span, "drop one of them: in these rows the others determine it")
    domain.warn(f"the model cannot be fitted{domain.grouping.among(groups)}: in the first, {flaw}")
