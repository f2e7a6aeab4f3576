"""What the rest of the code may know of an estimator, apart from its arguments and its fields."""

from collections.abc import Callable
from dataclasses import dataclass

from endorder.dsl.expressions import Expression
from endorder.dsl.plan import Bound
from endorder.dsl.signatures.fields import Look
from endorder.dsl.signatures.model import Signature, never


def _no_classes(_: Bound) -> tuple[Expression, ...]:
    return ()


@dataclass(frozen=True, kw_only=True)
class EstimatorSignature(Signature):
    """The traits of an estimator.

    `one_row`: whether a call gives one estimate for each group, so that it can be in a formula.
    `one_pass`: it usually needs no pass but the one for its variance, so batches are not kept.
    `proportions`: its estimates lie from 0 to 1, and so take the `interval` option.
    `shares`: a call gives shares of rows, though not with a proportion's interval.
    `averages`: it is an average over rows, so that it can be standardized.
    `additive`: its variables do not depend on the group, so a margin's totals are its cells' sums.
    `finished`: it is a whole table for people, on which no other estimate can build.
    `by_stage`: it reads the tree's stages, which replicates hide.
    `groups_apart`: each group's figures rest on its own rows alone, so `simulate` may estimate
    many draws at once, as groups. `sums_rows`: a group without rows would give 0.
    `unfixed_rows`: whether a call, for want of `at`, has a row for each value in the sample.
    `redraws`: it draws a sample again and again, so runtime/sampling runs it.
    `look_for`: the result's look, where that depends on the arguments.

    The rest are for estimators that build on another, written in place or named:
    `nested_rule` raises a fault if that other is of the wrong kind.
    `of_estimates`: it sees only the other's estimates, so its own `where` cannot reach the rows.
    `classes`: what a call splits each group by, to set the parts side by side.
    """

    one_row: Callable[[Bound], bool] = never
    one_pass: bool = False
    proportions: Callable[[Bound], bool] = never
    shares: Callable[[Bound], bool] = never
    averages: bool = False
    additive: bool = False
    finished: bool = False
    by_stage: bool = False
    groups_apart: bool = False
    sums_rows: bool = False
    unfixed_rows: Callable[[Bound], bool] = never
    redraws: bool = False
    look_for: Callable[[Bound], Look] | None = None
    nested_rule: Callable[[Bound], None] | None = None
    of_estimates: bool = False
    classes: Callable[[Bound], tuple[Expression, ...]] = _no_classes

    @property
    def has_errors(self) -> bool:
        """Whether it gives estimates with standard errors, and not a report such as a test."""
        return self.look.having("error") is not None
