"""Predictive margins: the mean prediction over a model's rows, with one column set to each value.

A row moves a margin in two ways (Graubard and Korn 1999): through the coefficients, and through its
own prediction's part in the mean. With replicates, both the fit and the mean are redone.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from endorder.dsl.plan import Bound
from endorder.runtime.arrays import Floats, divide
from endorder.runtime.survey.batches.batch import Batch
from endorder.runtime.survey.batches.passes import Job, replicate_pass
from endorder.runtime.survey.models.fitting import Fit
from endorder.runtime.survey.models.predictions import nested_fit, plot_keys, terms_of
from endorder.runtime.survey.models.rows import ModelRows, spread_out, used_rows, weighted
from endorder.runtime.survey.models.scenarios import (
    Setting,
    require_predictable,
    rows_with,
    setting_of,
)
from endorder.runtime.survey.models.statistics import fitted_statistic
from endorder.runtime.survey.variance.statistic import Domain, Sample, Statistic


def margins(call: Bound, domain: Domain) -> Job[list[Statistic]]:
    fit = yield from nested_fit(call, domain)
    setting = yield from setting_of(fit.equations.basis, call["x"], call["at"])
    averaged = _Averaging(fit, setting, replace(fit.domain, conditions=domain.conditions))
    values, slopes = yield from averaged.full_sample()
    deviations = None
    if fit.deviations is not None:
        deviations = (yield from averaged.replicates(fit.coefficients + fit.deviations)) - values
    statistic = fitted_statistic(
        fit.domain,
        terms_of(fit, [setting]),
        values,
        lambda sample: [*fit.score_variables(sample), *averaged.residuals(sample.batch, values)],
        slopes,
        deviations,
    )
    return [replace(statistic, keys=plot_keys(fit, [setting]))]


@dataclass(frozen=True)
class _Averaging:
    """`domain` has the rows to average over. Terms go by outcome, and within that by value."""

    fit: Fit
    setting: Setting
    domain: Domain

    def full_sample(self) -> Job[tuple[Floats, Floats]]:
        """The margins, and their slopes in the totals of the scores and then of the residuals."""

        def work(sample: Sample, weights: Floats) -> tuple[Floats, Floats, Floats]:
            weights, totals, gradients = weights[used_rows(sample)], [], []
            for rows in self._scenarios(sample):
                with np.errstate(all="ignore"):
                    means, slopes = self.fit.predict(rows, self.fit.coefficients[None])
                    totals.append(rows.sums(weighted(means[:, 0], weights)))
                    gradients.append(
                        [
                            np.hstack(list(rows.totals(weighted(each[:, 0], weights))))
                            for each in slopes
                        ]
                    )
            return rows.sums(weights), np.stack(totals, 1), np.stack(gradients, 1)

        weight, totals, gradients = yield from self.domain.gather(work)
        values = divide(totals.reshape(-1, len(weight)), weight).T
        gradients = gradients.reshape(-1, *gradients.shape[2:]).swapaxes(0, 1)
        by_scores = gradients @ self.fit.equations.constraints @ self.fit.inverse
        own = np.tile(np.eye(values.shape[1]), (len(weight), 1, 1))
        return values, divide(np.concatenate([by_scores, own], -1), weight[:, None, None])

    def replicates(self, coefficients: Floats) -> Job[Floats]:
        """Each replicate's margins, as replicates by groups by terms."""

        def work(batch: Batch) -> tuple[Floats, Floats]:
            sample, weight, totals = self.domain.sample(batch), [], []
            for chosen, weights in batch.replicate_weights():
                weights, sums = weights[:, used_rows(sample)], []
                for rows in self._scenarios(sample):
                    sums.append(self._totals(rows, coefficients[chosen], weights))
                weight.append(rows.sums(weights))
                totals.append(np.stack(sums, 1))
            return np.concatenate(weight), np.concatenate(totals, 2)

        weight, totals = yield replicate_pass(self.domain.survey, work)
        return np.moveaxis(divide(totals.reshape(-1, *weight.shape), weight), 0, -1)

    def residuals(self, batch: Batch, values: Floats) -> list[Floats]:
        """Each row's prediction less the margin."""
        sample, means = self.domain.sample(batch), []
        with np.errstate(all="ignore"):
            for rows in self._scenarios(sample):
                means.append(self.fit.predict(rows, self.fit.coefficients[None])[0][:, 0])
            found = np.concatenate(list(np.stack(means, 1))) - rows.at_rows(values)
        return spread_out(sample, np.where(np.isfinite(found), found, 0.0))

    def _totals(self, rows: ModelRows, coefficients: Floats, weights: Floats) -> Floats:
        with np.errstate(all="ignore"):
            sums = [
                block.sums(weighted(self.fit.predict(block, coefficients)[0], weights[:, part]))
                for part, block in rows.blocks(len(weights) * self.fit.equations.count**2)
            ]
        return np.asarray(np.sum(sums, 0))

    def _scenarios(self, sample: Sample) -> Iterator[ModelRows]:
        basis, batch, setting = self.fit.equations.basis, sample.batch, self.setting
        for place, term in enumerate(setting.terms):
            given = {setting.origin: setting.values.new_from_index(place, batch.height)}
            altered = rows_with(basis, batch.rows, given)
            require_predictable(basis, altered, used_rows(sample), [term.name])
            yield basis.rows(sample, altered)
