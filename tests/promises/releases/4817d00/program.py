"""A user's program that touches every name of docs/python.md, and prints what it saw as JSON."""

import json
import sys
import warnings
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl

import endorder

TEXT = """
data homes from "homes.csv"
design sample on homes { strata region; stage rows: srs(population = 30) }
estimate on sample {
  cars = total(cars) by region
  sizes = mean(cars) by n
  nothing = mean(cars where cars > 99)
}
"""
YAML = """
data: {homes: homes.csv}
designs:
  sample: {on: homes, levels: [{stage: rows, method: srs(population = 60)}]}
estimates:
  - {on: sample, results: {cars: mean(cars)}}
"""
HOMES = {"region": list("NNNSSS"), "cars": [1, 2, 3, 0, 1, 2], "n": [1, 2, 1, 2, 1, 2]}


def described(result):
    return {
        "is_result": isinstance(result, endorder.Result),
        "name": result.name,
        "kind": result.kind,
        "length": len(result),
        "rows": result.rows,
        "frame": result.to_polars().to_dicts(),
        "covariance": None if result.covariance is None else result.covariance.tolist(),
    }


def results_and_their_members():
    with warnings.catch_warnings(record=True) as issued:
        warnings.simplefilter("always")
        results = endorder.run(TEXT, data={"homes": pl.DataFrame(HOMES)})
    messages = [str(each.message) for each in issued if each.category is UserWarning]
    return {
        "is_mapping": isinstance(results, endorder.Results) and isinstance(results, Mapping),
        "names": list(results),
        "cars": described(results["cars"]),
        "sizes": described(results["sizes"]),
        "absent_value": results["nothing"].rows[0]["estimate"],
        "warned": bool(messages) and messages == list(results.warnings),
        "json": json.loads(results.to_json()),
        "printed": str(results["cars"]),
        "printed_together": str(results["cars"]) in str(results),
        "in_a_notebook": ["<table" in each._repr_html_() for each in (results, results["cars"])],
    }


def ways_to_give_a_spec():
    path = "specs/kaplan.eo"
    specs = [path, Path(path), endorder.parse(path), endorder.compile(endorder.parse(Path(path)))]
    return [endorder.run(spec, only="total_y")["total_y"].rows for spec in specs]


def ways_to_give_data():
    plan = endorder.compile(YAML)
    pl.DataFrame(HOMES).write_csv("other.csv")
    tables = [pl.DataFrame(HOMES), pd.DataFrame(HOMES), "other.csv", Path("other.csv")]
    return [endorder.run(plan, data={"homes": table})["cars"].rows for table in tables]


def options():
    many = {"homes": pl.DataFrame({"region": "N", "cars": range(210), "n": range(210)})}
    spec = TEXT.replace("30", "3000")
    return {
        "only": list(endorder.run("specs/nhanes.eo", only=["gap", "overall"])),
        "usual": endorder.run(spec, data=many, only="sizes")["sizes"].covariance,
        "asked": endorder.run(spec, data=many, covariance=True)["sizes"].covariance.shape,
    }


def a_fault():
    try:
        endorder.compile('data homes from "homes.csv"\ndesign d on home { stage rows: census() }')
    except endorder.EndorderError as error:
        (problem,) = error.problems
        span = problem.span
        return {
            "place": [span.file, span.line, span.column, span.start, span.end],
            "printed": problem.cause in str(error) and problem.cure in str(error),
        }
    return None


def simple_random(sizes, sample):
    frame, n = len(sizes), len(sample)
    joint = np.full((n, n), n * (n - 1) / (frame * (frame - 1)))
    np.fill_diagonal(joint, n / frame)
    return joint


OWN_DESIGN: endorder.JointProbabilities = simple_random


def a_design_of_ones_own():
    # What installing a package with this entry point would leave behind.
    (folder := Path("own-1.0.dist-info")).mkdir()
    (folder / "METADATA").write_text("Name: own\n")
    (folder / "entry_points.txt").write_text("[endorder.designs]\nown = __main__:OWN_DESIGN\n")
    sys.path.append(str(Path.cwd()))
    spec = Path("specs/children.eo").read_text().replace("sampford", "own")
    return endorder.run(spec.replace('from "', 'from "specs/'), only="means")["means"].rows


parts = [a_design_of_ones_own, results_and_their_members, ways_to_give_a_spec]
parts += [ways_to_give_data, options, a_fault]
print(json.dumps({part.__name__: part() for part in parts}, indent=1))
