"""Chains of three adjustments, against their numerical derivatives and against made replicates."""

from itertools import permutations

import numpy as np
import pytest

from endorder.runtime.survey.variance import residuals
from tests.helpers import run
from tests.runtime.survey.weights import chains as c

SAMPLE = c.Sample(c.WITH_REPLACEMENT, rows=(9, 13))
T, SIZE = SAMPLE.t, round(SAMPLE.weights.sum())
ONES = np.ones(len(T["x"]))
SIZES = {1: 0.3 * SIZE, 2: 0.3 * SIZE, 3: 0.4 * SIZE}
STEPS = {
    "classes": ("nonresponse(r == 1, h)", lambda w: c.within_classes(w, T["h"], T["r"])),
    "model": (
        "nonresponse(s == 1 ~ x + h)",
        lambda w: c.by_model(w, [T["x"], T["h"] == "q"], T["s"]),
    ),
    "poststratify": (
        f"poststratify(g, shares = {{1 = 0.3, 2 = 0.3, 3 = 0.4}}, population = {SIZE})",
        lambda w: c.poststratified(w, T["g"], SIZES),
    ),
    "calibrate": (
        f"calibrate(totals = {{x = {3 * SIZE}}}, population = {SIZE})",
        lambda w: c.calibrated(w, [ONES, T["x"]], [SIZE, 3 * SIZE]),
    ),
    "trim": ("trim(times_median = 2.5)", lambda w: c.trimmed(w, times_median=2.5)),
}
CHAINS = [
    *permutations(["classes", "trim", "calibrate"]),
    *permutations(["model", "classes", "poststratify"]),
    ("model", "trim", "poststratify"),
    ("poststratify", "calibrate", "model"),
    ("trim", "trim", "trim"),
]
LINES = "estimate on d { sum = total(y); means = mean(y) by b; fit = regression(y ~ x) }"


def estimates(w):
    x = np.column_stack([ONES, T["x"]])
    fit = np.linalg.solve(x.T @ (x * w[:, None]), x.T @ (w * T["y"]))
    means = [(w * T["y"]) @ (T["b"] == b) / (w @ (T["b"] == b)) for b in (0, 1)]
    return np.array([w @ T["y"], *means, *fit])


def weighted(chain, w):
    for name in chain:
        w = STEPS[name][1](w)
    return w


def found(chain, *statements):
    text = SAMPLE.design(*(STEPS[name][0] for name in chain), *statements) + LINES
    outcome = run(text, {"batch_rows": 40}, **SAMPLE.blanked(weighted(chain, SAMPLE.weights) != 0))
    assert not [warning for warning in outcome.warnings if not warning.startswith("design d")]
    tables = outcome.results.values()
    return [np.concatenate([t.fields[name] for t in tables]) for name in ("estimate", "se", "n")]


@pytest.mark.parametrize("written_out", [1000, 1])
@pytest.mark.parametrize("chain", CHAINS, ids="-".join)
def test_the_variance_is_that_of_the_derivative(chain, written_out, monkeypatch):
    monkeypatch.setattr(residuals, "MOST_WRITTEN_OUT", written_out)

    def with_trimming_fixed(w):
        for index, name in enumerate(chain):
            before, after = stages[index : index + 2]
            w = w * after / np.where(before, before, 1) if name == "trim" else STEPS[name][1](w)
        return estimates(w)

    stages = [weighted(chain[:count], SAMPLE.weights) for count in range(4)]
    linearized = c.slopes(with_trimming_fixed, SAMPLE.weights)
    values, errors, counts = found(chain)
    np.testing.assert_allclose(values, estimates(stages[-1]), rtol=1e-9)
    np.testing.assert_allclose(errors**2, np.diag(linearized.T @ SAMPLE.form @ linearized), 1e-7)
    assert counts[0] == np.count_nonzero(stages[-1])


@pytest.mark.parametrize("chain", CHAINS, ids="-".join)
def test_every_step_is_redone_in_every_replicate(chain):
    strata, units = (SAMPLE.tables["people"][key].to_numpy() for key in ("k0", "k1"))
    whole = estimates(weighted(chain, SAMPLE.weights))
    deviations = [
        estimates(weighted(chain, SAMPLE.weights * np.where(strata == h, 1.5 * (units != i), 1)))
        - whole
        for h in (1, 2, 3)
        for i in (1, 2, 3)
    ]
    errors = found(chain, "replicates jackknife()")[1]
    np.testing.assert_allclose(errors**2, 2 / 3 * np.square(deviations).sum(0), rtol=1e-7)
