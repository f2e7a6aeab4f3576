"""Made-up tables with every column that a signature's example names, and a spec round each example.

A new example that names another column needs it here. A new kind needs a line in `HOMES`.
"""

import re

import numpy as np
import polars as pl

ROWS, UNITS = 360, 12


def _homes():
    random, row = np.random.default_rng(2026), np.arange(ROWS)
    unit = row // (ROWS // UNITS)
    age, hours = random.integers(10, 85, ROWS), random.uniform(10, 50, ROWS)
    wages = hours * random.uniform(10, 30, ROWS)
    weight = random.uniform(20, 35, ROWS)
    columns = {
        "region": unit // 2 % 3 + 1,
        "stratum": unit // 2,
        "pair": unit // 4,
        "urban": unit % 2,
        **dict.fromkeys(("psu", "school", "district", "area", "line", "postcode"), unit + 1),
        "county": unit + 1001,
        **dict.fromkeys(("person", "pupil", "firm", "SEQN"), row),
        "household": row // 3,
        **dict.fromkeys(("weight", "final_weight"), weight),
        **dict.fromkeys(("schools", "schools_in_district"), np.full(ROWS, 40)),
        **dict.fromkeys(("dwellings", "pupils"), 50 + unit),
        "p": 0.2 + unit / 100,
        "sex": random.integers(1, 3, ROWS),
        "code": random.integers(1, 5, ROWS),
        "stype": random.choice(["E", "M", "H"], ROWS),
        "age": age,
        "hours": hours,
        "wages": wages,
        "log_pay": np.log(wages),
        "tips": random.poisson(hours / 10),
        "income": random.lognormal(10, 0.8, ROWS),
        "interviewed": [f"202{k % 2}-0{k % 3 + 1}-15" for k in row],
        **{name: (random.random(ROWS) < 0.7) * 1 for name in ("responded", "visited")},
        **{name: random.integers(150, 190, ROWS) for name in _MEASURES},
        **{
            f"rep{k}": weight * random.choice([0.3, 1.0, 1.7], UNITS * 10)[row // 3]
            for k in range(1, 21)
        },
    }
    return pl.DataFrame(columns).sort("region", "psu", maintain_order=True)


_MEASURES = ("first", "second", "third", "cm", "kg", "bmi", "acres", "turnover", "score")
_MEASURES += ("PV1MATH", "PV2MATH")


def _sales():
    random, month = np.random.default_rng(7), np.arange(144)
    level = 100 + np.convolve(random.normal(size=150), 0.6 ** np.arange(7), "valid")
    return pl.DataFrame({"month": month, "sales": level, "units": level})


HOMES_TABLE = _homes()
_UNITS = HOMES_TABLE.select("region", "dwellings").unique(maintain_order=True)
TABLES = {
    "homes": HOMES_TABLE,
    "early": HOMES_TABLE[:200],
    "late": HOMES_TABLE[200:],
    "sales": _sales(),
    "areas": pl.concat([_UNITS, _UNITS.with_columns(pl.col("dwellings") + 20)]),
    "sizes": pl.DataFrame({"region": [1, 2, 3], "size": [10, 20, 30]}),
    "exam": pl.DataFrame({"id": range(0, ROWS, 2), "pulse": 70}),
}

LEVELS = "strata stratum; stage psu: with_replacement(); weight weight"
_BY_REGION = "strata region; stage psu: with_replacement(); weight weight"
_MEAN = "result = mean(wages)"
_FITTED = "take(sales, time = month, se = 1); best = ar()"


def spec(table="", design=_BY_REGION, estimates=_MEAN, word="design"):
    return (
        f'data homes from "homes.csv" {{\n{table}\n}}\n{word} survey on homes {{\n{design}\n}}\n'
        f"estimate on survey {{\n{estimates}\n}}\n"
    )


def _let(example):
    names = re.findall(r"^let (\w+)", example, re.MULTILINE)
    if not names:
        return spec(estimates=example)
    return spec(example, estimates="\n".join(f"by_{name} = count() by {name}" for name in names))


def _sample(stage, estimates=_MEAN):
    return spec(design=f"{stage}\nseed = 1", estimates=estimates, word="sample")


def _series(example, signature):
    before = _FITTED if signature.reads == "series" and "best =" not in example else ""
    if signature.reads == "series" and not before:
        before = "take(sales)"
    after = "" if re.match(r"\w+ =", example) else "result = acf()"
    return f"series s on sales {{\n{before}\n{example}\n{after}\n}}\n"


def _estimator(example, signature):
    if signature.redraws:
        return _sample("stage rows: srs(n = 60)", example.replace("4000", "40"))
    return spec(design=LEVELS, estimates=example)


# Where each kind of feature stands in a spec, by the noun of its group in the manual.
HOMES = {
    "function on rows": lambda example, _: _let(example),
    "function in a let with by": lambda example, _: _let(example),
    "sampling method": lambda example, _: spec(
        design=f"strata region\n{example}\n" + "weight weight" * example.endswith("replacement()")
    ),
    "in a sample": lambda example, _: _sample(
        "strata region\n" * ("allocate" in example)
        + example.replace("600", "9").replace("500", "50").replace("40", "4").replace("12", "4")
    ),
    "estimator at a node": lambda example, _: spec(
        design=f"{example}\nstage psu: srs(population = 40)"
    ),
    "weight adjustment": lambda example, _: spec(
        'let sex = if sex == 1 then "f" else "m"; let age = cut(age, [50])', f"{LEVELS}\n{example}"
    ),
    "replicate method": lambda example, _: spec(
        design=f"{'weight weight' if 'weights =' in example else LEVELS}\n{example}"
    ),
    "estimator": _estimator,
    "series transform": _series,
    "series report": _series,
    "keyword": lambda example, signature: _KEYWORDS.get(signature.name, _keyword)(example),
}


def _keyword(example):
    """Most are declarations about a column, or else clauses of a result."""
    if re.match(r"\w+ = ", example):
        return spec(estimates=example)
    return spec(example, estimates=f"result = count() by {example.split()[1]}")


def _on_own_table(example):
    name = example.split()[1]
    design = f"design survey on {name} {{ {_BY_REGION} }}"
    return f"{example}\n{design}\nestimate on survey {{ {_MEAN} }}\n"


def _whole_block(example):
    return f"{example}\nestimate on {example.split()[1]} {{ {_MEAN} }}\n"


_KEYWORDS = {
    "include": lambda example: f"{example}\nestimate on survey {{ other = count() }}\n",
    "data": _on_own_table,
    "stack": _on_own_table,
    "join": lambda example: spec(example, estimates="result = mean(size, pulse)"),
    "let": _let,
    "design": _whole_block,
    "sample": lambda example: _whole_block(example.replace("500", "50")),
    "strata": lambda example: spec(design=f"{example}\nstage psu: srs(population = 9)"),
    "stage": lambda example: spec(design=example),
    "using": lambda example: spec(design=f"{example}\nstage psu: srs(population = 40)"),
    "case": lambda example: spec('let region = "North"', example),
    "weight": lambda example: spec(design=f"stage psu: with_replacement()\n{example}"),
    "replicates": lambda example: spec(design=f"{LEVELS}\n{example}"),
    "estimate": lambda example: spec() + example,
    "series": lambda example: example,
}


def with_tables(text):
    """The spec, after a line for each table that it names and does not define."""
    named = [name for name in TABLES if re.search(rf"\b{name}\b", text)]
    lines = [f'data {name} from "{name}.csv"\n' for name in named if f"data {name} " not in text]
    return "".join(lines) + text


def save(folder):
    for name, table in TABLES.items():
        table.write_csv(folder / f"{name}.csv")
    HOMES_TABLE.write_csv(folder / "homes.txt", separator=";", decimal_comma=True)
    (folder / "design.eo").write_text(spec())
