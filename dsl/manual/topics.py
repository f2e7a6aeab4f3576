"""Every word that `help` and the reference page explain, grouped as a reader looks for them.

Calls come straight from their signatures. Statements and clauses have none, so they are here.
"""

from dataclasses import dataclass

from endorder.dsl.signatures.declarations import DECLARATIONS
from endorder.dsl.signatures.designs import DESIGN_SETTINGS, METHODS, NODE_ESTIMATORS
from endorder.dsl.signatures.estimators import ESTIMATORS, OPTIONS
from endorder.dsl.signatures.model import Signature
from endorder.dsl.signatures.replicates import REPLICATES
from endorder.dsl.signatures.row_functions import GROUP_FUNCTIONS, ROW_FUNCTIONS
from endorder.dsl.signatures.samples import ALLOCATE, DRAWS, SAMPLE_SETTINGS
from endorder.dsl.signatures.series import REPORTS, TRANSFORMS
from endorder.dsl.signatures.tables import FILE_SETTINGS, JOIN, STACK
from endorder.dsl.signatures.weights import ADJUSTMENTS


@dataclass(frozen=True)
class Group:
    title: str
    noun: str
    signatures: tuple[Signature, ...]


def _word(name: str, summary: str, example: str) -> Signature:
    return Signature(name, summary, example=example)


STATEMENTS = (
    _word("include", "Read another spec, in either form, once.", 'include "design.eo"'),
    FILE_SETTINGS,
    STACK,
    JOIN,
    _word(
        "let",
        "Add a column that is worked out from others. With by, it can sum up the rows that share "
        "those values.",
        "let bmi = kg / (cm / 100)^2\nlet children = sum(age < 18) by household",
    ),
    *DECLARATIONS.values(),
    DESIGN_SETTINGS,
    SAMPLE_SETTINGS,
    _word(
        "strata",
        "A level that splits each node into parts, all of which are observed.",
        "strata region, urban",
    ),
    _word(
        "stage",
        "A level that samples units from each node. Name its key columns, write rows if each row "
        "is a unit, or give counts for an ordered file.",
        "stage school: srs(population = schools)",
    ),
    _word(
        "using",
        "Replace the expansion estimator at the parents of a level.",
        "strata region using ratio(acres, total = 3914069)",
    ),
    _word(
        "case",
        "Give some units of a level their own levels below; else covers the rest.",
        'strata region { case "North" { stage rows: census() } }',
    ),
    _word(
        "weight",
        "Final row weights, in place of those that the stages imply.",
        "weight final_weight",
    ),
    _word(
        "replicates",
        "Take the variance from replicate weights, supplied or made from the first stage.",
        "replicates jackknife()",
    ),
    _word(
        "estimate",
        "Named results on one design. Clauses before the brace apply to every line.",
        "estimate on survey by region { pay = mean(wages) }",
    ),
    _word("by", "One estimate for each domain.", "pay = mean(wages) by region, sex"),
    _word(
        "within",
        "One estimate for each node of a level, from that node's subtree alone.",
        "pay = mean(wages) within region",
    ),
    _word(
        "where",
        "Restrict a line, or one estimator, to a domain. Other rows stay in the design.",
        "gap = mean(wages where sex == 2) - mean(wages where sex == 1) where age >= 18",
    ),
    OPTIONS,
    _word(
        "series",
        "A pipeline on a table or an earlier result, run for each group if by is given. "
        "Named steps report; the others transform.",
        "series s on sales { take(units, time = month); r = acf() }",
    ),
)


_FACTOR = _word(
    "factor",
    "In a model, a term for each value of a column but the base, which is the first unless base = "
    "names another.",
    "fit = regression(wages ~ factor(region) + factor(sex, base = 2))",
)


def groups() -> list[Group]:
    return [
        Group("Statements and clauses", "keyword", STATEMENTS),
        Group("Functions on rows", "function on rows", (*ROW_FUNCTIONS.values(), _FACTOR)),
        Group(
            "Functions on groups of rows",
            "function in a let with by",
            tuple(GROUP_FUNCTIONS.values()),
        ),
        Group("Sampling methods", "sampling method", tuple(METHODS.values())),
        Group("Drawing a sample", "in a sample", (*DRAWS.values(), ALLOCATE)),
        Group("Estimators at a node", "estimator at a node", tuple(NODE_ESTIMATORS.values())),
        Group("Weight adjustments", "weight adjustment", tuple(ADJUSTMENTS.values())),
        Group("Replicate methods", "replicate method", tuple(REPLICATES.values())),
        Group("Estimators", "estimator", tuple(ESTIMATORS.values())),
        Group("Series transforms", "series transform", tuple(TRANSFORMS.values())),
        Group("Series reports", "series report", tuple(REPORTS.values())),
    ]
