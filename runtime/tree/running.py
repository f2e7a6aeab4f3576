"""Covariances of running totals, such as a survival curve has at each of its many times.

Each step of a curve is a group, and a row is in only one or two. The covariance of the totals up to
each step would follow from that between all the steps, but that is their number squared. Instead,
every term of a quadratic form is a product of two totals at one node, and only a step with a cell
there changes the product. Adding up those changes takes time in proportion to the cells.
"""

import numpy as np

from endorder.runtime.arrays import Floats, Ints, sum_by
from endorder.runtime.tree.cells import Cells
from endorder.runtime.tree.covariance import Covariance


class RunningCovariance(Covariance):
    """`curves` has the curve that each group is a step of. A curve's steps are neighbours.

    Each of the `blocks` is what that step adds to the covariance of its curve's running totals.
    """

    def __init__(self, groups: int, variables: int, linked: Ints | None, curves: Ints) -> None:
        # With something linked, every term reaches `_add_cross`, as products of totals.
        super().__init__(groups, variables, np.zeros(0, int) if linked is None else linked)
        self.curves = curves

    def add_products(self, left: Cells, right: Cells) -> None:
        self._add_cross(left, np.ones(left.node_count), right)
        self._add_cross(right, np.ones(left.node_count), left)

    def _add_squares(self, cells: Cells, coefficient: Floats) -> None:
        """These are within one step, and `_add_cross` has them too."""

    def _add_cross(self, left: Cells, coefficient: Floats, right: Cells) -> None:
        if self.linked is not None and len(self.linked):
            super()._add_cross(left, coefficient, right)
        nodes, steps = left.indexes()
        stretches = nodes * len(self.curves) + self.curves[steps]
        earlier = running_sums(left.values, stretches) - left.values
        so_far = running_sums(right.values, stretches)
        changes = left.values[:, None] * so_far + earlier[:, None] * right.values
        self.blocks += sum_by(steps, changes * coefficient[nodes], len(self.blocks)).transpose(
            2, 0, 1
        )


def running_sums(values: Floats, stretches: Ints) -> Floats:
    """Sums so far along the last axis, which start again wherever `stretches` changes."""
    if not len(stretches):
        return values
    starts = np.flatnonzero(np.diff(stretches, prepend=stretches[0] - 1))
    # Taking each stretch's total away at its end keeps the sums, and so their rounding, small.
    steps = values.copy()
    steps[..., starts[1:]] -= np.add.reduceat(values, starts, axis=-1)[..., :-1]
    sums = np.cumsum(steps, -1)
    left_over = sums[..., starts] - values[..., starts]
    return np.asarray(sums - np.repeat(left_over, np.diff(starts, append=len(stretches)), -1))
