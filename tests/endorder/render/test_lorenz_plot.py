"""The Lorenz curve is drawn where its table says."""

import numpy as np
import pytest

from endorder.render.plots.lorenz import lorenz
from tests.helpers import run


def figure_of(line):
    spec = (
        f"design d on t {{ stage rows: with_replacement(); weight 1 }}\nestimate on d {{ {line} }}"
    )
    table = {"y": [1, 1, 2, 4, 5, 5, 5, 5, 0, 0], "g": list("aaaabbbbcc")}
    return lorenz(run(spec, t=table).results["r"])


def test_each_group_has_a_curve_from_corner_to_corner_and_a_band():
    (axes,) = figure_of("r = lorenz(y, [0.75, 0.5]) by g").axes
    curves = {line.get_label(): line.get_xydata() for line in axes.lines}
    np.testing.assert_allclose(curves["a"], [[0, 0], [0.5, 0.25], [0.75, 0.5], [1, 1]])
    assert curves["b"][:, 1] == pytest.approx(curves["b"][:, 0])
    assert "c" not in curves
    assert len(axes.collections) == 2


def test_one_point_is_drawn_as_an_interval_and_none_not_at_all():
    assert "interval" in figure_of("r = lorenz(y, 0.5) by g").axes[0].get_xlabel()
    assert figure_of("r = lorenz(y) where y > 9") is None
