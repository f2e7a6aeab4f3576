"""Random specs that compile, written untidily: odd names, spare brackets, and comments anywhere."""

import os
import re

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

from endorder.dsl.signatures.designs import DESIGN_SETTINGS

# Each of these means something else to YAML, to the grammar or to a list of names.
_AWKWARD = [
    *("on", "no", "null", "007", "1e3", "-9", "a, b", "a: b", "a #b", " padded ", "[x]", "<<"),
    *("it's", "C:\\data", "- x", "---", "*all", "&a", "!b", "~", "(0,19]", "a\tb", "\u201cq\u201d"),
    *("by", "where", "true", "rows", "weight", "stage", "case", "missing", "sch.wide", "|", "@"),
    *("-9, -8", "1,000", "\u20139", "-9 -8", "y = 9", "Clinic #2", "#N/A", "a.eo, b.eo"),
]
_BARE = ["x", "y", "age", "total", "strata", "data", "आय", "収入", "größe", "by_age", "a.b"]


def seeded(examples):
    """The same examples on every run, unless ENDORDER_FUZZ_EXAMPLES asks for a longer search."""
    return settings(
        max_examples=int(os.environ.get("ENDORDER_FUZZ_EXAMPLES", examples)),
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )


def notes(text):
    """The comments that a `Writer` put in, found without the parsers' help."""
    return sorted(re.findall(r"# note \d+.*", text))


class Writer:
    """Writes one spec from a stream of random choices. Each comment is numbered."""

    def __init__(self, random):
        self.random, self.comments, self.results = random, 0, 0

    def pick(self, *options):
        return self.random.choice(options)

    def maybe(self, write, chance=0.4):
        return write() if self.random.random() < chance else ""

    def some(self, write, most=3):
        return [write() for _ in range(self.random.randint(1, most))]

    def comment(self):
        self.comments += 1
        return f"# note {self.comments} {self.pick(*_AWKWARD)}".rstrip()

    def gap(self):
        """What may stand between tokens inside brackets."""
        alone = self.maybe(lambda: self.pick(" ", "\n", "\n\n") + self.comment() + "\n", 0.06)
        return alone or self.pick("", " ", " ", "\t", "\n")

    def end(self):
        trailing = self.maybe(lambda: self.pick(" ", "\n", "\n\n") + self.comment() + "\n", 0.25)
        return trailing or self.pick("\n", "\n", "\n\n\n  ", ";", " ; \n")

    def clause(self, words):
        return (self.maybe(lambda: f" {self.comment()}\n", 0.1) or self.pick(" ", "\n")) + words

    def bracket(self, opening, items, closing):
        inside = ",".join(self.gap() + item + self.gap() for item in items)
        return opening + inside + self.pick("", "," * bool(items)) + self.gap() + closing

    def block(self, statements):
        return " {" + self.end() + "".join(each + self.end() for each in statements) + "}"

    def names(self, count):
        return self.random.sample(_BARE + [f"`{word}`" for word in _AWKWARD], count)

    def name(self):
        return self.pick(self.pick(*_BARE), f"`{self.pick(*_AWKWARD)}`")

    def texts(self, count):
        return [f'"{word}"' for word in self.random.sample(_AWKWARD, count)]

    def text(self):
        return self.pick(*self.texts(3), "'say \"no\"'", '""')

    def number(self):
        return self.pick("1", "2", "007", "0.5", "4e6", "12345678901234567890", "3.", ".25")

    def numbers(self):
        return self.bracket("[", self.some(self.number, self.pick(3, 3, 40)), "]")

    def totals(self):
        return self.bracket("{", [f"{key} = {self.number()}" for key in self.texts(3)], "}")

    def value(self, depth=3):
        if depth == 0 or self.random.random() < 0.3:
            return self.pick(self.name, self.name, self.number, lambda: "-2", lambda: "true")()

        def inner():
            return f"({self.gap()}{self.value(depth - 1)}{self.gap()})"

        sign = self.pick("+", "-", "*", "/", "^", "and", "or", "<", "==")
        return self.pick(
            lambda: f"{inner()} {sign} {inner()}",
            lambda: f"{inner()} {sign} {inner()}",
            lambda: f"{self.pick('-', '+', 'not ')}{inner()}",
            lambda: f"{inner()} <= {inner()} < {inner()}",
            lambda: f"{inner()} is {self.pick('', 'not ')}missing",
            lambda: f"{inner()} {self.pick('in', 'not in')} {self.numbers()}",
            lambda: f"{self.name()} != {self.text()}",
            lambda: f"if {inner()} then {inner()} else {inner()}",
            lambda: self.bracket(self.pick("log(", "abs(", "round("), [inner()], ")"),
        )()

    def table(self, name, others):
        columns = iter(self.names(12))
        kinds = [
            lambda: f"let {next(columns)} = {self.value()}",
            lambda: "missing = " + self.bracket("[", [self.text(), "-9", self.number()], "]"),
            lambda: f"missing {self.name()} = {self.pick(self.numbers, self.text)()}",
            lambda: f"labels {next(columns)} = {{-1 = {self.text()}, no = {self.text()}}}",
            lambda: f"order {next(columns)} = " + self.bracket("[", [*self.texts(2), "3"], "]"),
            lambda: (
                f"let {next(columns)} = sum({self.value(1)})" + self.clause(f"by {self.name()}")
            ),
            lambda: f"let {next(columns)} = classes({{{self.texts(1)[0]} = {self.value(1)}}})",
            *[lambda: self.join(others[0])] * bool(others),
        ]
        fixed = ["format = tsv", "header = none", "sheet = '2020'", 'delimiter = "\t"']
        fixed += ["quote = none", f"member = {self.text()}"]
        fixed += [f"skip = {self.pick('6', '2 * 3', self.bracket('[', ['6', '100'], ']'))}"]
        fixed += [f"not_missing = {self.pick(self.text(), self.bracket('[', self.texts(2), ']'))}"]
        by_column = self.bracket("{", [f'{key} = "%b %d, %Y"' for key in self.names(2)], "}")
        fixed += ["date_format = " + self.pick('"%d/%m/%Y"', '"Week %W, %Y"', by_column)]
        fields = [f"{key} = {self.pick('[1, 2]', '[3, 100, 2]')}" for key in self.names(2)]
        fixed += self.pick(
            [f"columns = [{', '.join(self.texts(2))}]", "widths = [3, 1 + 1]"],
            ["positions = " + self.bracket("{", fields, "}")],
        )
        body = self.some(lambda: self.pick(*kinds)(), 6) + self.random.sample(fixed, 4)
        self.random.shuffle(body)
        return f"data {name} from {self.texts(1)[0]}" + self.maybe(lambda: self.block(body), 0.7)

    def join(self, other):
        keys = [name + self.maybe(lambda: f" = {self.name()}") for name in self.names(2)]
        option = self.maybe(lambda: self.clause("with unmatched = missing"))
        return f"join {other} by {', '.join(keys)}{option}"

    def stack(self, tables):
        source = [f"source = {self.name()}"] * self.pick(0, 1)
        return "data pooled from " + self.bracket("stack(", [*tables, *source], ")")

    def levels(self, keys):
        key = keys[0] if keys else "rows"
        argument = self.pick(self.value, self.numbers)()
        stage = f"stage {key}: " + self.bracket("srs(", [f"population = {argument}"], ")")
        stage += self.maybe(lambda: self.clause("using ratio(x, total = 10)"), 0.2)
        if not keys or self.pick(True, False):
            return [stage, *(self.levels(keys[1:]) if keys else [])]
        cases = [f"case {', '.join(self.texts(2))}, -3" + self.block(self.levels(keys[1:]))]
        cases += [each for each in [self.maybe(lambda: "else" + self.block([]))] if each]
        return [f"strata {key}" + self.block(cases)]

    def design_setting(self):
        setting = self.pick(*(each for each in DESIGN_SETTINGS.parameters if each.kind.choices))
        return f"{setting.name} = {self.pick(*setting.kind.choices)}"

    def design(self, name, table):
        positional = ["strata 3", f"stage [2, 1 + 1, 4]: srs(population = {self.numbers()})"]
        levels = self.levels(self.names(2)) if self.pick(True, True, False) else positional
        extras = [
            lambda: f"weight {self.value(2)}",
            self.design_setting,
            lambda: "replicates bootstrap(count = 20)",
            lambda: f"poststratify({self.name()}, totals = {self.totals()})",
            lambda: f"rake(totals = {{x = {self.totals()}, `a b` = {self.totals()}}})",
        ]
        chosen = [write() for write in self.random.sample(extras, 2)]
        return f"design {name} on {table}" + self.block(levels + chosen)

    def clauses(self):
        return (
            self.maybe(lambda: self.clause("by " + ", ".join(self.names(self.pick(1, 2)))))
            + self.maybe(lambda: self.clause(f"where {self.value(2)}"))
            + self.maybe(lambda: self.clause("with confidence = 0.9, df = 30"), 0.2)
        )

    def result(self):
        self.results += 1
        return self.pick("r{}", "`{}`", "`no: {}`", "`a, {} `").format(self.results)

    def estimate(self):
        value = self.pick(
            lambda: self.bracket("mean(", self.some(self.value), ")"),
            lambda: f"100 * (total({self.value()} where {self.value()}) / count() - 1)",
            lambda: f"regression({self.name()} ~ (x + y) * factor({self.name()}) + x:age - 1)",
        )()
        return f"{self.result()} = {value}{self.clauses()}"

    def estimates(self, design):
        return f"estimate on {design}{self.clauses()}" + self.block(self.some(self.estimate))

    def series(self, table):
        steps = [f"take({self.value(1)})", "difference()", f"{self.result()} = acf(lags = 3)"]
        by = self.pick("", f" by {', '.join(self.names(2))}")
        return f"series {self.result()} on {table}{by}" + self.block(steps)

    def spec(self):
        first, second, design = self.names(3)
        statements = [self.table(first, []), self.design(design, first), self.estimates(design)]
        later = [lambda: self.estimates(design), lambda: self.series(first)]
        statements += self.some(lambda: self.pick(*later)(), 2)
        statements.insert(self.pick(1, 3), self.table(second, [first]))
        statements += [self.stack([second, first])] * self.pick(0, 1)
        return self.end() + "".join(each + self.end() for each in statements)


randoms = st.randoms(use_true_random=True)
text_specs = randoms.map(lambda random: Writer(random).spec())
