"""A model's estimating equations, summed over a design's batches: one pass for each Newton step."""

from dataclasses import dataclass

import numpy as np

from endorder.runtime.arrays import Bools, Floats
from endorder.runtime.survey.batches.batch import Batch
from endorder.runtime.survey.batches.passes import Job, Pass, replicate_pass
from endorder.runtime.survey.models.basis import Basis
from endorder.runtime.survey.models.model import Information, Model
from endorder.runtime.survey.models.reduced_sums import merged_rows, reduced_sums
from endorder.runtime.survey.models.rows import ModelRows, used_rows, weighted


@dataclass(frozen=True)
class StreamedEquations:
    """`constraints` takes the model's coefficients to those of its equations, end to end."""

    model: Model
    basis: Basis
    constraints: Floats

    @property
    def count(self) -> int:
        return len(self.constraints) // len(self.basis.matrix.terms)

    def by_equation(self, coefficients: Floats) -> Floats:
        """The last axis, of the model's coefficients, becomes two: equations by columns."""
        return (coefficients @ self.constraints.T).reshape(*coefficients.shape[:-1], self.count, -1)

    def row_scores(self, rows: ModelRows, coefficients: Floats) -> Floats:
        """Each row's term in the equations, as coefficients by rows, at each group's fit."""
        with np.errstate(all="ignore"):
            predictors = rows.predictors(self.by_equation(np.nan_to_num(coefficients))[None])
            scores = self.model.scores(rows.y[:, None], predictors)
        # At a fit, only a row of weight 0 or of a failed group can be without a score.
        products = np.where(np.isfinite(scores), scores, 0.0) * rows.x
        return self.constraints.T @ products.reshape(len(self.constraints), -1)

    def full_sample(
        self,
        coefficients: Floats,
        _: Bools | None,
        with_derivative: bool,
        bread: Information | None = None,
    ) -> Job[tuple[Floats, Floats | None]]:
        domain = self.basis.matrix.domain
        information = (bread or self.model.derivative) if with_derivative else None

        def work(batch: Batch) -> Floats:
            sample = domain.sample(batch)
            weights = domain.grouping.weights(batch)[None, used_rows(sample)]
            return self._sums(self.basis.rows(sample), weights, coefficients, information)

        return self._constrained((yield Pass(work)))

    def replicates(
        self, coefficients: Floats, unsolved: Bools, with_derivative: bool
    ) -> Job[tuple[Floats, Floats | None]]:
        domain, wanted = self.basis.matrix.domain, np.any(unsolved, axis=1)
        information = self.model.derivative if with_derivative else None
        alike = (coefficients == coefficients[0]).all()

        def work(batch: Batch) -> Floats:
            sample = domain.sample(batch)
            rows, used, parts = self.basis.rows(sample), used_rows(sample), []
            if merged := merged_rows(sample, rows):
                few, weights = merged
                return self._sums(few, weights[wanted], coefficients[wanted], information)
            if alike:
                slopes = self.by_equation(coefficients[0])
                sums = reduced_sums(self.model, sample, rows, slopes, information)
                if sums is not None:
                    return sums[wanted]
            for chosen, weights in batch.replicate_weights():
                if (here := wanted[chosen]).any():
                    weights = (weights if here.all() else weights[here])[:, used]
                    parts.append(self._sums(rows, weights, coefficients[chosen][here], information))
            return np.concatenate(parts)

        found = yield replicate_pass(domain.survey, work)
        sums = np.zeros((len(wanted), *found.shape[1:]))
        sums[wanted] = found
        return self._constrained(sums)

    def _sums(
        self,
        rows: ModelRows,
        weights: Floats,
        coefficients: Floats,
        information: Information | None,
    ) -> Floats:
        """For each set of weights and each group: a column of scores, and then the information."""
        size, width = len(rows.x), len(self.constraints)
        sums = np.zeros((len(weights), rows.group_count, width, 1 + width * bool(information)))
        own = [slice(start, start + size) for start in range(0, width, size)]
        # Replicates all start from the full sample's fit, and then they share their predictors.
        alike = (coefficients == coefficients[0]).all()
        slopes = self.by_equation(coefficients[:1] if alike else coefficients)
        matrix = sums[..., 1:]
        with np.errstate(all="ignore"):
            for part, block in rows.blocks(len(weights) * self.count):
                y, predictors, here = block.y[:, None], block.predictors(slopes), weights[:, part]
                for equation, scores in zip(own, self.model.scores(y, predictors), strict=True):
                    sums[:, :, equation, 0] += block.totals(weighted(scores, here))
                for row, column, values in information(y, predictors) if information else ():
                    products = block.cross_products(weighted(values, here))
                    matrix[:, :, own[row], own[column]] += products
                    if row != column:
                        matrix[:, :, own[column], own[row]] += products
        return sums

    def _constrained(self, sums: Floats) -> tuple[Floats, Floats | None]:
        with np.errstate(all="ignore"):
            sums = self.constraints.T @ sums
            return sums[..., 0], sums[..., 1:] @ self.constraints if sums.shape[-1] > 1 else None
