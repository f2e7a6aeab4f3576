"""What a model must say about itself: a start, scores, their derivative and a prediction.

A model sees only a row's outcome and its linear predictors, of which it has one for each
equation. It never sees the columns, the weights, the groups or the batches, so each model is a
few formulas, and all of them work with every design.

The first axis of these arrays counts equations (or outcomes). The others belong to the caller.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from endorder.runtime.arrays import Bools, Floats
from endorder.runtime.survey.models.links import Link

# A symmetric matrix by its entries on and above the diagonal: row, column and values. Those that
# are always 0 may be left out.
Entries = Iterator[tuple[int, int, Floats]]
Information = Callable[[Floats, Floats], Entries]


@dataclass(frozen=True)
class Term:
    """A row of a result. `label` is its `name` with value labels in place of codes.

    `written` is the term of the formula that it belongs to, and None for an intercept. `bases`
    are the classes that it is measured against.
    """

    name: str
    label: str
    written: str | None = None
    bases: tuple[str, ...] = ()

    def under(self, heading: "Term", *bases: str) -> "Term":
        name, label = f"{heading.name}: {self.name}", f"{heading.label}: {self.label}"
        return Term(name, label, self.written, (*bases, *self.bases))


@dataclass(frozen=True, kw_only=True)
class Level(Term):
    """A term such as `race=2`, with the `value` 2 and the `word` that labels it."""

    value: str
    word: str


@dataclass(frozen=True)
class Range:
    """The values that an outcome may take, and what to tell the user who has another.

    `cure` may hold `{y}` for the outcome and `{value}` for the value that is out of range.
    """

    rule: str
    cure: str
    greatest: float = np.inf
    includes_zero: bool = True

    def excludes(self, y: Floats) -> Bools:
        return (y < 0 if self.includes_zero else y <= 0) | (y > self.greatest)


class Model(ABC):
    """`y` has one row of numbers or, if the model is `categorical`, an indicator for each class.
    Their order matters if it is `ordered`.

    A `linear` model's scores are y less the predictor, so least squares solves it in one step.
    With one equation, the `link` gives the start and the prediction. In any model it is the scale
    of a prediction's interval.
    """

    link: Link
    outcomes: Range | None = None
    categorical = False
    ordered = False
    linear = False
    takes_constant_outcome = False

    def start(self, means: Floats) -> Floats:
        """The predictors that fit best without covariates, given the means of y."""
        return self.link.forward(means)

    @abstractmethod
    def scores(self, y: Floats, predictors: Floats) -> Floats:
        """The log-likelihood's slope in each predictor, or NaN for impossible predictors."""

    @abstractmethod
    def derivative(self, y: Floats, predictors: Floats) -> Entries:
        """Minus the scores' derivative in the predictors: the observed information."""

    def predict(self, predictors: Floats) -> tuple[Floats, Floats]:
        """The means of y, and their slopes as an array of outcomes by equations."""
        return self.link.back(predictors), self.link.slope(predictors)[None]

    def bread(self, y: Floats, predictors: Floats) -> Entries:
        """What the sandwich variance takes for the derivative, if that is something else."""
        return self.derivative(y, predictors)

    def unit(self, start: Floats) -> Floats:
        """What counts as a large change in a predictor. It is 1 on a log or logit scale."""
        return np.ones(start.shape[1:])

    def constraints(self, equations: int, columns: int) -> Floats:
        """The matrix that takes the model's coefficients to those of each equation in turn."""
        return np.eye(equations * columns)

    def terms(self, columns: list[Term], classes: list[Level]) -> list[Term]:
        """The coefficients' names, from those of the columns and of the outcome's classes."""
        return columns
