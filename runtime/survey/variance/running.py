"""The variance at every step of some curves, each a mix of running totals, on any design."""

import numpy as np

from endorder.runtime.arrays import Floats, Ints
from endorder.runtime.survey.batches.batch import Batch, Survey
from endorder.runtime.survey.batches.passes import Job, Pass
from endorder.runtime.survey.variance.chain import linearize_chain
from endorder.runtime.survey.variance.moments import Question, linearized_moments, walk_entries
from endorder.runtime.survey.variance.residuals import adjusted_moments
from endorder.runtime.tree.running import running_sums
from endorder.runtime.tree.walk import Summary

# A variance this far below the terms that it is a difference of is rounding: the true value is 0.
_ROUNDING = 1e-12


def running_variances(survey: Survey, question: Question, curves: Ints, mix: Floats) -> Job[Floats]:
    """The question's groups are the steps, and `curves` has each one's curve. At a step, the
    estimate's linearized variable is that step's row of `mix` times the variables so far.
    """
    steps, size = question.groups, question.size
    if not survey.adjustments:

        def work(batch: Batch) -> Summary:
            entries, weights = question.entries(batch, False)[0], question.grouping.weights(batch)
            return walk_entries(batch, entries, weights, steps, None, question.scope, curves)

        return _added_up(_terms((yield Pass(work)).finished().covariance.blocks, curves, mix))
    chain, _, _ = yield from linearize_chain(survey, question)
    slopes = np.vstack(chain.slopes)
    controls = size * (steps + np.arange(len(slopes)))
    # Each control is a curve of one step.
    everything = np.concatenate([curves, steps + np.arange(len(slopes))])
    covariance = yield from chain.beside_columns(controls, everything)
    assert covariance.cross is not None
    fitted, shared = (
        _mixed(each, curves, mix) for each in (slopes, covariance.cross[: steps * size].T)
    )
    # Var(u - X B) = Var(u) - 2 B' Cov(X, u) + B' Var(X) B.
    corrections = [-2 * fitted * shared, fitted * (covariance.cross[controls] @ fitted)]
    return _added_up(np.vstack([_terms(covariance.blocks[:steps], curves, mix), *corrections]))


def running_covariance(
    survey: Survey, question: Question, curves: Ints, mix: Floats
) -> Job[Floats]:
    """The same with the covariances between all the steps, for a `full` question of few enough."""
    moments = yield from (
        adjusted_moments(survey, question) if survey.adjustments else linearized_moments(question)
    )
    assert moments.blocks is not None
    between = moments.blocks[0] if moments.full is None else moments.full
    full = _mixed(_mixed(between, curves, mix).T, curves, mix)
    magnitude = _mixed(
        _mixed(np.abs(between), curves, np.abs(mix)).T, curves, np.abs(mix)
    ).diagonal()
    real = np.abs(full.diagonal()) > _ROUNDING / 100 * magnitude
    return np.asarray((full + full.T) / 2 * np.outer(real, real))


def _mixed(values: Floats, curves: Ints, mix: Floats) -> Floats:
    """From a column for each variable of each step, to one for each step's estimate."""
    by_variable = values.reshape(len(values), *mix.shape).swapaxes(1, 2)
    return np.asarray((running_sums(by_variable, curves) * mix.T).sum(1))


def _terms(changes: Floats, curves: Ints, mix: Floats) -> Floats:
    """The terms of each step's variance, a row for each pair of variables."""
    covariances = running_sums(changes.transpose(1, 2, 0), curves)
    return np.asarray(covariances * mix.T * mix.T[:, None]).reshape(-1, len(curves))


def _added_up(terms: Floats) -> Floats:
    variances = terms.sum(0)
    return np.where(np.abs(variances) <= _ROUNDING * np.abs(terms).sum(0), 0.0, variances)
