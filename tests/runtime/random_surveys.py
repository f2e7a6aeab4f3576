"""Random unbalanced surveys: the same one as literal nodes, and as a spec with its tables."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl

from tests.runtime.literal import Node, samples_of

SIMPLE = ("strata", "srs", "census", "with_replacement", "poisson")
EVERY = (*SIMPLE, "pps", "sampford", "random_systematic")


@dataclass
class LevelRecipe:
    name: str
    method: str
    using: str | None = None
    form: str = "yates_grundy"
    branches: list = field(default_factory=list)

    def text(self):
        n = self.name
        arguments = {"srs": f"population = N{n}", "census": ""}.get(
            self.method, f"probability = p{n}"
        )
        if self.method in ("sampford", "random_systematic"):
            arguments = f"size = s{n}, frame = frame{n}, form = {self.form}"
        line = (
            f"strata k{n}" if self.method == "strata" else f"stage k{n}: {self.method}({arguments})"
        )
        line += {
            None: "",
            "ratio": f" using ratio(x, total = X{n})",
            "classical": f" using ratio(x, total = X{n}, variance = classical)",
            "collapse": f" using collapse(by = pair{n}, auxiliary = a{n})",
        }[self.using]
        if self.branches:
            first, other = ("; ".join(level.text() for level in each) for each in self.branches)
            line += f" {{ case 1 {{ {first} }} else {{ {other} }} }}"
        return line


def random_levels(rng, methods=EVERY, extras=True, depth=0, prefix=""):
    levels = []
    while depth < 4 and (not levels or rng.random() < 0.75):
        method = str(rng.choice(methods[1:] if depth == 3 else methods))
        options = [None, None, None, "ratio", "classical"] + ["collapse"] * 2 * (method == "strata")
        form = str(rng.choice(["yates_grundy", "horvitz_thompson"]))
        using = options[rng.integers(len(options))] if extras else None
        levels.append(LevelRecipe(f"{prefix}{depth}", method, using, form))
        depth += 1
        if depth < 3 and rng.random() < 0.2:
            levels[-1].branches = [
                random_levels(rng, methods, extras, depth, prefix + b) for b in "ab"
            ]
            return levels
    if all(level.method == "strata" for level in levels):
        levels.append(LevelRecipe(f"{prefix}{depth}", "srs"))
    return levels


class RandomSurvey:
    """Rows have x (positive), y and z (with gaps), and the classes g, h and b."""

    def __init__(self, rng, levels, fewest=2, most=3, rows=(1, 3)):
        self.rng, self.levels, self.sizes, self.rows_each = rng, levels, (fewest, most + 1), rows
        self.frames = {}
        self.root = self._node(levels, {}, {})
        self.rows = self.root.all_rows()

    def tables(self, shuffle=False):
        people = pl.DataFrame(self.rows, infer_schema_length=None)
        people = people[self.rng.permutation(len(people))] if shuffle else people
        return {name: pl.DataFrame(rows) for name, rows in self.frames.items()} | {"people": people}

    def design(self, *settings):
        body = "\n".join([*(level.text() for level in self.levels), *settings])
        return f"design d on people {{\n{body}\n}}\n"

    def _node(self, levels, path, columns):
        rng = self.rng
        if not levels:
            return Node(
                path,
                rows=[path | columns | self._row() for _ in range(rng.integers(*self.rows_each))],
            )
        level, n = levels[0], int(rng.integers(*self.sizes))
        n = max(n, 2) if level.branches or level.method == "strata" else n
        name, node = level.name, Node(path, level.method)
        own = [{} for _ in range(n)]
        shared = {}
        if level.method == "srs":
            shared[f"N{name}"] = node.settings["N"] = n + int(rng.integers(0, 9))
        elif level.method in ("with_replacement", "poisson", "pps"):
            chances = rng.uniform(0.1, 0.9, n) / (n if level.method == "with_replacement" else 1)
            chances[0] = 1.0 if level.method == "pps" and n > 2 else chances[0]
            node.settings["p"] = chances
            own = [{f"p{name}": chance} for chance in chances.tolist()]
        elif level.method in ("sampford", "random_systematic"):
            own = self._draw(level, node, n)
        if level.using == "collapse":
            pairs, sizes = rng.integers(0, 2, n), rng.uniform(1, 3, n)
            groups = [np.flatnonzero(pairs == pair) for pair in set(pairs.tolist())]
            node.settings |= {"groups": groups, "auxiliary": sizes}
            for each, pair, size in zip(own, pairs.tolist(), sizes.tolist(), strict=True):
                each |= {f"pair{name}": pair, f"a{name}": size}
        elif level.using:
            shared[f"X{name}"] = rng.uniform(50, 500)
            node.settings |= {"X": shared[f"X{name}"], "classical": level.using == "classical"}
        for key, each in enumerate(own, 1):
            rest = level.branches[key > 1] if level.branches else levels[1:]
            node.children.append(
                self._node(rest, path | {f"k{name}": key}, columns | shared | each)
            )
        return node

    def _draw(self, level, node, n):
        frame = [(3, 4, 4, 5, 7), (2, 3, 5, 6, 40), (5, 6, 7, 9)][self.rng.integers(3)]
        frame = frame if n < len(frame) else (*frame, 8, 8)
        samples = samples_of(level.method, frame, n)
        sample = list(samples)[self.rng.choice(len(samples), p=list(samples.values()))]
        node.settings |= {"frame": frame, "sample": sample, "form": level.form}
        rows = [node.path | {f"s{level.name}": size} for size in frame]
        self.frames.setdefault(f"frame{level.name}", []).extend(rows)
        return [{f"s{level.name}": frame[unit]} for unit in sample]

    def _row(self):
        rng, x = self.rng, self.rng.uniform(1, 5)
        return {
            "x": x,
            "y": 2 * x + rng.normal(),
            "z": None if rng.random() < 0.15 else rng.normal(10, 3),
            "g": int(rng.integers(1, 4)),
            "h": str(rng.choice(["p", "q"])),
            "b": int(rng.random() < 0.3 + x / 10),
        }
