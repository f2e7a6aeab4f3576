"""Differences and ratios between the rows of a result."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from endorder.dsl import limits
from endorder.dsl.errors import did_you_mean, fault
from endorder.dsl.expressions import Label, read_number
from endorder.dsl.plan import Bound, EstimatePlan, Estimator
from endorder.runtime.inference.derivation import Derivation, Finding
from endorder.runtime.inference.estimates import Estimates
from endorder.runtime.inference.scales import LOG
from endorder.runtime.inference.tabulation import Warn
from endorder.runtime.results import Key


def compared(plan: EstimatePlan) -> list[EstimatePlan]:
    """What a comparison compares: an estimator in each class, or a result as it stands."""
    inner = operand_of(plan)
    return [replace(inner, classes=plan.classes or inner.classes)]


def operand_of(plan: EstimatePlan) -> EstimatePlan:
    """The result that a line builds on: in the line's groups, and with its df if it gives any."""
    (inner,) = plan.call.nested
    options = inner.options
    if plan.options["df"]:
        options = replace(options, values={**options.values, "df": plan.options["df"]})
    return replace(inner, by=plan.by, within=plan.within, options=options)


def require_several(call: Bound, estimates: Estimates) -> None:
    if len(estimates.terms) < 2:
        only = f"only {estimates.terms[0]}" if estimates.terms else "no rows"
        cure = "check where, and the column that tells the classes apart"
        raise fault(f"there is nothing to compare: {call.name} finds {only}", call.span, cure)


def compare(plan: EstimatePlan, found: Sequence[Finding], warn: Warn) -> Estimates:
    (estimates,), call = found, plan.call
    assert isinstance(estimates, Estimates)
    require_several(call, estimates)
    earlier, later = np.array(_pairs(call, estimates)).T
    if len(later) * estimates.groups.count > limits.COVARIANCE_ROWS:
        cause = f"this makes more comparisons than the limit of {limits.COVARIANCE_ROWS:,}"
        raise fault(cause, call.span, "compare with one base, or group the values with cut()")
    top, bottom = estimates.values[:, later], estimates.values[:, earlier]
    slopes, rows = np.zeros((*top.shape, len(estimates.terms))), np.arange(len(later))
    with np.errstate(all="ignore"):
        ratio = call["as"] == "ratio"
        values = top / bottom if ratio else top - bottom
        slopes[:, rows, later] = 1 / bottom if ratio else 1.0
        slopes[:, rows, earlier] = -values / bottom if ratio else -1.0
    sizes = estimates.n[:, later], estimates.n[:, earlier]
    n = np.add(*sizes) if estimates.disjoint else np.maximum(*sizes)
    if ratio and (unlogged := np.isfinite(values) & (values <= 0)).any():
        among = estimates.groups.among(np.any(unlogged, axis=1))
        warn(f"a ratio is 0 or less{among}, so it has no logarithm to test; compare differences")
    inner = call["of"].value
    of_comparisons = isinstance(inner, Estimator) and inner.call.name == call.name

    def named(terms: Sequence[str]) -> list[str]:
        sides = [f"({term})" for term in terms] if of_comparisons else terms
        return [f"{sides[b]} vs {sides[a]}" for a, b in zip(earlier, later, strict=True)]

    result = estimates.transformed(named(estimates.terms), values, slopes, n)
    if words := estimates.labels.get("term"):
        shown = named([words.get(term, term) for term in estimates.terms])
        pairs: dict[Key, str] = dict(zip(result.terms, shown, strict=True))
        result = replace(result, labels={**result.labels, "term": pairs})
    return replace(result, scale=LOG if ratio else result.scale, p_adjustment=call["adjust"])


def _pairs(call: Bound, estimates: Estimates) -> list[tuple[int, int]]:
    """Each comparison's base and other term."""
    count = len(estimates.terms)
    if call["pairs"] == "all":
        return list(combinations(range(count), 2))
    # A class may have no usable row at all, as when none of it responded.
    first = int((estimates.n.sum(0) > 0).argmax())
    base = first if call["base"] is None else _base(call["base"], estimates)
    return [(base, other) for other in range(count) if other != base]


def _base(label: Label, estimates: Estimates) -> int:
    """The term that a label names: by its value, by its whole text, or by its value label."""
    words = estimates.labels.get("term", {})
    values = [term.split("=", 1)[-1] for term in estimates.terms]
    labelled = [words.get(term, term).split("=", 1)[-1] for term in estimates.terms]
    for spellings in (values, list(estimates.terms), labelled):
        if label.text in spellings:
            return spellings.index(label.text)
    numbers = [read_number(value) for value in values]
    if label.number is not None and numbers.count(label.number) == 1:
        return numbers.index(label.number)
    cure = did_you_mean(label.text, values, "values")
    raise fault(f"the base {label.text} is not among the values compared", label.span, cure)


COMPARE = Derivation(compared, compare)
