"""Jobs whose work could grow with the square of their size. Twice the job should cost about twice.

A made jackknife has a replicate for each first-stage unit, so its replicates grow with its rows.
"""

import argparse
import random
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from timing import Command, data, endorder, row, side_by_side, table

ROWS = (200_000, 400_000)
WIDTHS = (2_500, 5_000)

_AGES = ", ".join(f"{group} = 1e6" for group in range(1, 9))
_RAKE = f"rake(totals = {{age_group = {{{_AGES}}}, urban = {{false = 3e6, true = 5e6}}}})"
_CALIBRATE = f"calibrate(totals = {{age_group = {{{_AGES}}}, y5 = 4e8}})"
_MEANS = "mean(y1, y2, y3, y4)"
JACKKNIFED = {
    "regression": ("", "regression(y1 ~ y2 + y3 + y4 + y5)"),
    "raking": (_RAKE, _MEANS),
    "linear calibration": (_CALIBRATE, _MEANS),
    "logistic on classes": ("", "logistic(y1 > 10 ~ factor(age_group) + urban)"),
    "logistic on numbers (quadratic)": ("", "logistic(y1 > 10 ~ y2 + y3)"),
}


def _on_survey(folder: Path, name: str, file: Path, steps: str, lines: str) -> Command:
    spec = folder / f"growth-{name}.eo"
    spec.write_text(
        'data people from "people.parquet" { let urban = county < 300 }\n'
        "design survey on people {\n"
        f"strata stratum\nstage area: with_replacement()\nweight weight\n{steps}\n}}\n"
        f"estimate on survey {{\n{lines}\n}}\n"
    )
    return endorder(spec, file)


def _jackknifed(folder: Path, name: str, rows: int) -> Command:
    adjustment, estimator = JACKKNIFED[name]
    file = data(folder, f"survey{rows // 1000}k.parquet", "--rows", str(rows))
    steps = f"{adjustment}\nreplicates jackknife()"
    return _on_survey(folder, name.replace(" ", "-"), file, steps, f"result = {estimator}")


def _many_groups(folder: Path, groups: int) -> Command:
    file = data(folder, f"groups{groups}.parquet", "--rows", "100000", "--counties", str(groups))
    lines = "whole = total(y1)\nshare = total(y1) / whole by county"
    return _on_survey(folder, "shares", file, "", lines)


def _many_variables(folder: Path, count: int) -> Command:
    names, draw = ", ".join(f"v{k}" for k in range(1, count + 1)), random.Random(count).random
    rows = (",".join(f"{draw():.3f}" for _ in range(count)) for _ in range(500))
    file, spec = folder / f"wide{count}.csv", folder / f"growth-wide{count}.eo"
    file.write_text("\n".join([names.replace(" ", ""), *rows, ""]))
    spec.write_text(
        f'data people from "{file.name}"\n'
        "design survey on people { stage rows: srs(population = 10000) }\n"
        f"estimate on survey {{ result = mean({names}) }}\n"
    )
    return endorder(spec)


def _jobs(folder: Path) -> Iterator[tuple[str, str, tuple[int, int], Callable[[int], Command]]]:
    for name in JACKKNIFED:
        yield f"jackknife, {name}", "rows", ROWS, partial(_jackknifed, folder, name)
    yield "`mean(v1, ..., vK)`, 500 rows", "variables", WIDTHS, partial(_many_variables, folder)
    yield "`total(y) / whole by g`, 100,000 rows", "groups", WIDTHS, partial(_many_groups, folder)


def doubling(given: argparse.Namespace) -> bool:
    table("Job", "Sizes", "Smaller", "Larger", "Time grows")
    for name, unit, (one, two), command in _jobs(given.data):
        sides = {"one": command(one), "two": command(two)}
        small, large = side_by_side(sides, min(given.repeats, 3)).values()
        grows = f"{large.seconds / small.seconds:.1f} times"
        row(name, f"{one:,} and {two:,} {unit}", small, large, grows)
    return True
