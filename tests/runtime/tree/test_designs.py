"""The ways to state a design, and the faults that its data can have."""

import sys

import numpy as np
import pytest

from endorder.runtime.tree.methods import plugins
from tests.helpers import assert_same_results, refusal, rows_of, run

TABLE = {
    "h": [1, 1, 1, 2, 2, 2],
    "u": [1, 2, 3, 1, 2, 3],
    "size": [3, 4, 5, 3, 4, 5],
    "p": [0.3, 0.4, 0.5, 0.3, 0.4, 0.5],
    "y": [3.0, 5, 4, 9, 2, 7],
}
FRAME = "[3, 4, 5, 6, 7, 5]"
PAIRS = {"h": [1, 1, 1, 2, 2, 2], "first": [1, 3, 2] * 2, "second": [2, 1, 3] * 2}


def spec(levels, line="total(y)"):
    return f"design d on t {{ {levels} }}\nestimate on d {{ r = {line} }}"


@pytest.mark.parametrize(
    "levels",
    [
        "strata h; stage rows: srs(population = [10, 20])",
        "strata h; stage u: srs(population = {2 = 20, 1 = 10})",
        "strata h; stage u: srs(fraction = 3 / (10 * h))",
        "strata 2; stage [3, 3]: srs(population = 10 * level1)",
        "strata h "
        "{ case 2 { stage u: srs(population = [20]) } else { stage rows: srs(population = 10) } }",
        "strata 2 "
        "{ case 1 { stage 3: srs(population = 10) }\n"
        "case 2 { stage 3: srs(population = 20); stage 1: census() } }",
    ],
)
@pytest.mark.parametrize("batch_rows", [2, 100])
def test_spellings_of_one_design(levels, batch_rows):
    (row,) = run(spec(levels), {"batch_rows": batch_rows}, t=TABLE).results["r"].rows()
    # 10^2 (0.7) 1 / 3 + 20^2 (0.85) 13 / 3
    assert (row["estimate"], row["se"] ** 2, row["df"]) == pytest.approx((160, 4490 / 3, 4))


def test_a_joint_table_and_joint_columns_agree_with_the_formula():
    joint = [0.1, 0.12, 0.15]
    columns = {"j1": [0.0, 0.1, 0.12] * 2, "j2": [0.1, 0, 0.15] * 2, "j3": [0.12, 0.15, 0] * 2}
    z, p = (np.array(TABLE["y"]) / TABLE["p"]).reshape(2, 3), TABLE["p"]
    pairs = zip([(0, 1), (0, 2), (1, 2)], joint, strict=True)
    variance = sum(
        (p[i] * p[j] / both - 1) * ((z[:, i] - z[:, j]) ** 2).sum() for (i, j), both in pairs
    )
    for source in ("pairs", '"j*"'):
        text = spec(f"strata h; stage u: pps(probability = p, joint = {source})")
        (row,) = rows_of(text, "r", pairs=PAIRS | {"probability": joint * 2}, t=TABLE | columns)
        assert row["se"] ** 2 == pytest.approx(variance)


@pytest.mark.parametrize(
    ("levels", "words"),
    [
        (f"strata h; stage u: sampford(size = size - 3, frame = {FRAME})", "is 0 for h = 1, u = 1"),
        (f"strata h; stage u: sampford(size = -size, frame = {FRAME})", "is -3 for h = 1, u = 1"),
        (
            "strata h; stage u: sampford(size = size, frame = [3, 4, 6, 7])",
            "5 of h = 1, u = 3 is not in the frame",
        ),
        (
            f"strata h; stage u: sampford(size = 3, frame = {FRAME})",
            "as often as it is in the sample",
        ),
        (
            "strata h; stage u: sampford(size = size, frame = [3, 4])",
            "h = 1 is smaller than its sample: 2 units against 3",
        ),
        ("strata h; stage u: sampford(size = size, frame = [3, 4, 5, 0])", "frame of h = 1 is 0"),
        (
            "strata h; stage u: sampford(size = size, frame = [3, 4, 5, 90])",
            "size 90 in the frame of h = 1 is certain",
        ),
        ("strata h; stage u: sampford(size = size, frame = partial)", "absent for h = 2"),
        (f"strata h; stage u: sampford(size = size, frame = [{FRAME}])", "1 entry for 2 parents"),
        (
            f"strata h; stage u: random_systematic(size = size, frame = {[3, 4, 5] * 10})",
            "joint = hartley_rao",
        ),
        ("strata h; stage u: pps(probability = 3 * p)", "is 1.2 for h = 1, u = 2, outside (0, 1]"),
        ("strata h; stage u: poisson(probability = [1, 1, 1, 1, 0, 1])", "is 0 for h = 2, u = 2"),
        ("strata h using ratio(size, total = u); stage u: census()", "u varies within the root"),
        ("strata h; stage u: census() using ratio(size - 4, total = 5)", "estimate of it is 0"),
        ("strata h { case 1 { stage u: census() } }", "no case covers h = 2"),
        ("strata 2 { case 1 { stage 3: census() } }", "no case covers level1 = 2"),
        ("strata h; stage u: srs(population = {1 = 9})", "no entry for h = 2"),
        ("strata h; stage u: srs(population = 2)", "is 2 for h = 1, but the sample there has 3"),
        ("strata h; stage u: srs(fraction = 30)", "write population ="),
        ("strata h; stage u: census(); weight y - 3", "negative, -1,"),
        ("strata h; stage u: census(); weight y / (u - 2) ^ 2", "is missing at"),
        ("strata 2; stage [3, 2]: census()", "account for 5 rows, but t has 6"),
        ("strata 2; stage [6]: census()", "1 count for 2 parents"),
        ("strata 9000; strata 9000; stage 1: census()", "past the limit"),
        ("strata 40000000; stage 1: census()", "only 6 rows"),
        ("strata h, u; stage rows: srs(population = 4)", "in 6 nodes: (h = 1, u = 1)"),
        ("strata h, u; stage rows: srs(population = 4); lonely = average", "nothing to average"),
        (
            "stage h: census(); stage u: census(); stage rows: srs(population = 4, "
            "lonely = adjust)",
            "certainty",
        ),
        ("strata h using collapse(sizes = [3]); stage u: census()", "the root has 2 strata"),
        ("strata h using collapse(by = u); stage u: census()", "u varies within h = 1"),
        ("stage h: census(); stage u: srs(population = 9); replicates jackknife()", "complete"),
    ],
)
def test_faults_name_the_node_and_the_values(levels, words):
    assert words in refusal(spec(levels), partial={"h": [1] * 4, "size": [3, 4, 5, 5]}, t=TABLE)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"second": [2, 1, 3, 2, 1, 9]}, "(h = 2, u = 2) and (h = 2, u = 3) is absent"),
        ({"probability": [0.1, 0, 0.1] * 2}, "is 0, not above zero"),
        ({"probability": [0.35, 0.1, 0.1] * 2}, "is 0.35, above a unit's own, 0.3"),
        (
            {"second": [2, 1, 1] * 2, "probability": [0.1, 0.1, 0.11] * 2},
            "asymmetric: both 0.1 and 0.11",
        ),
    ],
)
def test_faults_in_joint_probabilities(change, words):
    text = spec("strata h; stage u: pps(probability = p, joint = pairs)")
    assert words in refusal(text, pairs=PAIRS | {"probability": [0.1] * 6} | change, t=TABLE)


def test_a_lonely_node_is_no_fault_where_its_variance_is_not_needed():
    lower = "stage u: census(); stage rows: srs(population = 4)"
    (row,) = rows_of(spec(f"stage h: with_replacement(probability = 0.1); {lower}"), "r", t=TABLE)
    assert row["se"] == pytest.approx(20 * (18 - 12))


def test_a_lonely_stratum_leaves_its_siblings_their_own_variances():
    table = {"h": [1, 1, 2, 3, 3], "y": [3, 5, 7, 2, 9]}
    levels = "strata h using ratio(y, total = 70); stage rows: srs(population = 4); lonely = adjust"
    rows = rows_of(spec(levels, "total(y) within h"), "r", t=table)
    assert [row["se"] for row in rows] == [pytest.approx(8**0.5), None, pytest.approx(98**0.5)]


@pytest.fixture
def register(tmp_path, monkeypatch):
    """Install a package that offers the design `own`."""

    def install(body):
        (tmp_path / "own_design.py").write_text(
            f"import numpy as np\ndef own(sizes, sample):\n    {body}\n"
        )
        (info := tmp_path / "own_design-1.dist-info").mkdir()
        (info / "METADATA").write_text("Name: own-design\nVersion: 1\n")
        (info / "entry_points.txt").write_text("[endorder.designs]\nown = own_design:own\n")
        monkeypatch.syspath_prepend(tmp_path)

    yield install
    sys.modules.pop("own_design", None)
    plugins._load.cache_clear()


def test_a_registered_design_that_is_srs_gives_srs(register):
    register(
        "n, N = len(sample), len(sizes); return np.where(np.eye(n), 1, (n - 1) / (N - 1)) * n / N"
    )
    found = run(spec(f"strata h; stage u: own(size = size, frame = {FRAME})"), t=TABLE)
    assert_same_results(found, run(spec("strata h; stage u: srs(population = 6)"), t=TABLE))


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("raise KeyError(7)", "own failed for h = 1: KeyError(7)"),
        ("return sizes", "shape (6,)"),
        ("return np.eye(3) * 2", "outside (0, 1]"),
        ("return np.triu(np.full((3, 3), 0.1))", "asymmetric"),
    ],
)
def test_a_registered_design_that_misbehaves(register, body, words):
    register(body)
    assert words in refusal(spec(f"strata h; stage u: own(size = size, frame = {FRAME})"), t=TABLE)
