"""One spec that uses most of the language, in each form, and shorthands for faulty ones."""

import pytest

from endorder.dsl.errors import EndorderError
from tests.helpers import plan_of

TEXT = """\
data sizes from "sizes.csv"

data people from "people.csv" {
  delimiter = ";"
  header = 2
  missing = [-9, "refused"]
  join sizes by region, town
  let bmi = kg / (cm / 100)^2
  let band = if age is missing then 0 else cut(age, [20, 40])
  labels sex = {1 = "Male", 2 = "Female"}
}

data fixed from "fixed.dat" {
  header = none
  columns = ["on", "no"]
  widths = [2, 3]
  missing on = [007]
}

design survey on people {
  strata region {
    case "North", 007 {
      stage rows: srs(population = N) using ratio(x, total = {"North" = 4e3, 007 = 90})
    }
    else {
      stage town: sampford(size = homes, frame = sizes, form = horvitz_thompson)
      stage rows: srs(fraction = 1 / 4, lonely = certainty)
    }
  }
  lonely = adjust
  recursion = rao
}

design ordered on fixed {
  strata 2 using collapse(size = 2)
  stage [2, 3]: with_replacement()
  weight `final weight`
  poststratify(no, totals = {"f" = 51, "m" = 49})
  calibrate(totals = {x = 120}, method = logit, bounds = [0.5, 2])
  replicates bootstrap(count = 50, seed = 3)
}

estimate on survey by year where age >= 18 with confidence = 0.9 {
  fat = mean(bmi)
  gap = mean(bmi where sex == 2) - fat
  towns = total(x, y) within town where 1 <= band < 3 with df = 12
  fit = regression(bmi ~ age * factor(sex) - 1)
  cuts = quantile(bmi, [0.25, 0.75]) by sex, band
}

series trend on fat {
  take(estimate, time = year)
  difference()
  r = acf(lags = 3)
  best = subset_ar(max_lag = 4)
  residuals(best)
}
"""

YAML = """\
data:
  sizes: sizes.csv
  people:
    from: people.csv
    delimiter: ;
    header: 2
    missing: [-9, refused]
    join: sizes by region, town
    let:
      bmi: kg / (cm / 100)^2
      band: if age is missing then 0 else cut(age, [20, 40])
    labels:
      sex: {1: Male, 2: Female}
  fixed: {from: fixed.dat, header: none, columns: [on, no], widths: [2, 3], missing: {on: [007]}}
designs:
  survey:
    on: people
    levels:
      - strata: region
        cases:
          - case: [North, 007]
            levels:
              - stage: rows
                method: srs(population = N)
                using: ratio(x, total = {"North" = 4e3, 007 = 90})
        else:
          - stage: town
            method: >
              sampford(size = homes, frame = sizes,
              form = horvitz_thompson)
          - {stage: rows, method: "srs(fraction = 1 / 4, lonely = certainty)"}
    lonely: adjust
    recursion: rao
  ordered:
    on: fixed
    levels:
      - strata: 2
        using: collapse(size = 2)
      - stage: [2, 3]
        method: with_replacement()
    weight: "`final weight`"
    adjust:
      - poststratify(no, totals = {"f" = 51, "m" = 49})
      - calibrate(totals = {x = 120}, method = logit, bounds = [0.5, 2])
    replicates: bootstrap(count = 50, seed = 3)
estimates:
  - on: survey
    by: year
    where: age >= 18
    with: {confidence: 0.9}
    results:
      fat: mean(bmi)
      gap: mean(bmi where sex == 2) - fat
      towns: |
        total(x, y) within town
        where 1 <= band < 3 with df = 12
      fit: regression(bmi ~ age * factor(sex) - 1)
      cuts: quantile(bmi, [0.25, 0.75]) by sex, band
series:
  trend:
    on: fat
    steps:
      - take(estimate, time = year)
      - difference()
      - r: acf(lags = 3)
      - best: subset_ar(max_lag = 4)
      - residuals(best)
"""

TABLE = 'data t from "t.csv"\n'
DESIGN = TABLE + "design d on t { strata h; stage rows: srs(population = N) }\n"


def problems_of(text, form="text"):
    with pytest.raises(EndorderError) as caught:
        plan_of(text, form)
    return caught.value.problems


def marked(span):
    return span.source.text[span.start : span.end]


def only_fault(text, form="text"):
    """What the one fault points at, and its cause and cure."""
    (problem,) = problems_of(text, form)
    return marked(problem.span), f"{problem.cause} | {problem.cure}"
