"""Each adjustment restated as a plain function of the weights, and a survey to try them on.

The functions share no code with the runtime. They take complex weights, so that a complex step
gives their derivatives without the cancellation of a real finite difference.
"""

import numpy as np
import polars as pl

from tests.runtime.literal import evaluate
from tests.runtime.random_surveys import LevelRecipe as L
from tests.runtime.random_surveys import RandomSurvey

TWO_STAGES = [L("0", "strata"), L("1", "srs"), L("2", "srs")]
WITH_REPLACEMENT = [L("0", "strata"), L("1", "with_replacement")]


class Sample:
    """`r` marks the respondents, and `s` the rows of a second phase. `form` has the b_ij."""

    def __init__(self, levels, seed=7, rows=(5, 8), fewest=3, recursion="raj", lonely="certainty"):
        random = np.random.default_rng(seed)
        self.survey = RandomSurvey(random, levels, fewest, 3, rows=rows)
        self.settings = f"recursion = {recursion}", f"lonely = {lonely}"
        for number, row in enumerate(self.survey.rows):
            row["number"], row["r"] = number, int(random.random() < 0.55 + row["x"] / 15)
            row["s"] = int(random.random() < 0.6)
        self.tables = self.survey.tables()
        self.t = {name: self.tables["people"][name].to_numpy() for name in "xyghbrs"}
        unit = np.eye(len(self.survey.rows))
        totals, form = evaluate(
            self.survey.root, lambda row: [*unit[row["number"]], row["x"]], recursion, lonely
        )
        self.weights, self.form = totals[:-1], form[:-1, :-1]

    def design(self, *statements):
        return self.survey.design(*self.settings, *statements)

    def blanked(self, kept):
        """The tables, with y only in the rows kept."""
        return self.tables | {
            "people": self.tables["people"].with_columns(pl.when(pl.Series(kept)).then("y"))
        }


def slopes(function, weights):
    """The derivative of each of the function's values in each weight."""
    return (
        np.array([np.imag(function(weights + step)) for step in 1e-30j * np.eye(len(weights))])
        / 1e-30
    )


def within_classes(w, classes, kept):
    return sum(
        w * (classes == c) * kept * (w @ (classes == c)) / (w @ ((classes == c) * kept))
        for c in np.unique(classes)
    )


def by_model(w, x, kept):
    x, fit = np.column_stack([np.ones(len(w)), *x]), 0
    chances = np.full(len(w), 0.5)
    for _ in range(9):
        information = x.T @ (x * (w * chances * (1 - chances))[:, None])
        fit = fit + np.linalg.solve(information, x.T @ (w * (kept - chances)))
        chances = 1 / (1 + np.exp(-x @ fit))
    return w * kept / chances


def poststratified(w, classes, totals):
    return sum(w * (classes == c) * total / (w @ (classes == c)) for c, total in totals.items())


def calibrated(w, x, totals, predictors=None):
    x = np.column_stack(x)
    z = x if predictors is None else np.column_stack(predictors)
    return w * (1 + z @ np.linalg.solve(x.T @ (z * w[:, None]), totals - w @ x))


def trimmed(w, lower=-np.inf, upper=np.inf, times_median=None):
    w, total, held = w.copy(), w.sum(), w == 0
    upper = times_median * np.median(w[w > 0]) if times_median else upper
    while (past := ~held & ((w < lower) | (w > upper))).any():
        w[past], held = np.clip(w[past], lower, upper), held | past
        w[~held] *= (total - w[held].sum()) / w[~held].sum()
    return w
