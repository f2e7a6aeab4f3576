"""Every model, family and link against R survey, by linearization and by the jackknife."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from tests.helpers import run
from tests.runtime.survey.models.cohort import COHORT, spec

ANSWERS = json.loads((Path(__file__).parent / "r_survey.json").read_text())
SETTINGS = {"linearized": "", "jackknife": "replicates jackknife()"}


@cache
def results(variance):
    lines = "\n".join(f"r{number} = {line}" for number, line in enumerate(ANSWERS[variance]))
    data = 'data t from "t.csv" { let age2 = age^2 }\n'
    outcome = run(data + spec(lines, SETTINGS[variance]), t=COHORT)
    assert not outcome.warnings
    return dict(zip(ANSWERS[variance], outcome.results.values(), strict=True))


@pytest.mark.parametrize(("variance", "line"), [(v, line) for v in ANSWERS for line in ANSWERS[v]])
def test_the_figures_are_those_of_r(variance, line):
    # R fits these two with a general optimizer, and differences for svyolr's information.
    rough = "multinomial" in line or "ordinal" in line
    for field, expected in ANSWERS[variance][line].items():
        found = results(variance)[line].fields[field]
        np.testing.assert_allclose(found, expected, rtol=1e-4 if rough else 1e-6, err_msg=field)
