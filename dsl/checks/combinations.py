"""Resolve a result's expression into estimators and the arithmetic between them.

An earlier result is written out where it is named, so the runtime never looks one up and the
variance of the whole follows from the estimators alone.
"""

from copy import copy
from dataclasses import replace

from endorder.dsl import expressions as e
from endorder.dsl import syntax
from endorder.dsl.checks.binding import Faults, bind_call, read_value
from endorder.dsl.checks.scope import Scope
from endorder.dsl.errors import EndorderError, Span, did_you_mean, fault
from endorder.dsl.phrases import phrase
from endorder.dsl.plan import Bound, EstimatePlan, Estimator, Publishing
from endorder.dsl.signatures import kinds as k
from endorder.dsl.signatures.estimators import ESTIMATORS

FUNCTIONS = ("log", "exp", "sqrt")


class Resolver:
    """`by` and `within` start as the line's. A line with neither takes those of an earlier result
    that its estimator builds on.
    """

    def __init__(
        self,
        design: e.Name,
        grouping: syntax.Clauses,
        conditions: tuple[e.Expression, ...],
        options: Bound,
        scope: Scope,
    ) -> None:
        self.design, self.by, self.within = design.text, grouping.by, grouping.within
        self.conditions, self.options, self.scope = conditions, options, scope
        self.in_formula = False

    def plan(self, name: str, value: e.Expression, text: str, span: Span) -> EstimatePlan:
        resolved, conditions = self.whole(value), self.conditions
        classes: tuple[e.Expression, ...] = ()
        if isinstance(resolved, Estimator):
            classes = self.classes(resolved.call)
            conditions += tuple(c for inner in resolved.call.nested for c in inner.conditions)
        grouping = (self.by, self.within, tuple(dict.fromkeys(conditions)))
        return EstimatePlan(
            name, self.design, resolved, *grouping, self.options, text, classes, span=span
        )

    def classes(self, call: Bound) -> tuple[e.Expression, ...]:
        wanted = ESTIMATORS[call.name].classes(call)
        if wanted and all(each in self.by for each in wanted):
            cause = f"by leaves one value of {phrase(wanted[0])} in each group, and none to compare"
            raise fault(cause, wanted[0].span, "take it out of by, and name it in the call alone")
        return tuple(each for each in wanted if each not in self.by)

    def whole(self, value: e.Expression) -> e.Expression:
        if isinstance(value, e.Call) and value.function.text not in FUNCTIONS:
            return self.estimator(value)
        self.in_formula = True
        # `again = earlier` is a free expression too, so it goes by its own name.
        resolved = self.part(value)
        if isinstance(resolved, Estimator):
            return e.Binary("*", e.Number(1, "1", span=value.span), resolved, span=value.span)
        return resolved

    def estimator(self, call: e.Call) -> Estimator:
        bound, conditions = (
            bind_call(call, ESTIMATORS, "estimator", takes_where=True),
            self.conditions,
        )
        if call.where:
            conditions += (read_value(k.ROW_NUMBER, call.where, "where"),)
        for table in bound.named("table"):
            self.scope.require("table", table)
        signature = ESTIMATORS[bound.name]
        for name in (each.name for each in signature.parameters if each.kind.nests):
            inner = self.nested(bound[name], conditions)
            if isinstance(inner.value, Estimator) and ESTIMATORS[inner.call.name].finished:
                cause = f"{bound.name} cannot build on a whole {inner.call.name}"
                raise fault(cause, bound.span_of(name), "give it one estimate, such as mean(y)")
            bound = replace(bound, values={**bound.values, name: inner})
            own = inner.value.conditions if isinstance(inner.value, Estimator) else ()
            conditions = tuple(dict.fromkeys(conditions + own))
        if signature.nested_rule:
            signature.nested_rule(bound)
        for inner in bound.nested:
            self.take_groups(inner, signature.classes(bound), call)
        return Estimator(bound, conditions, span=call.span)

    def nested(self, value: e.Expression, conditions: tuple[e.Expression, ...]) -> EstimatePlan:
        if isinstance(value, e.Name):
            return self.earlier_plan(value)
        inner = copy(self)
        inner.conditions = conditions
        plan = inner.plan("", value, phrase(value), value.span)
        if not any(isinstance(node, Estimator) for node in e.descendants(plan.value)):
            raise fault("this estimates nothing", value.span, "use an estimator such as mean(y)")
        return plan

    def take_groups(
        self, inner: EstimatePlan, classes: tuple[e.Expression, ...], call: e.Call
    ) -> None:
        """With `classes`, the inner result is estimated afresh, so any groups will do."""
        theirs = (tuple(name for name in inner.by if name not in classes), inner.within)
        if not (self.by or self.within or self.in_formula):
            self.by, self.within = theirs
        elif theirs != (self.by, self.within) and (not classes or any(theirs)):
            cure = "give both the same by, or leave it out here"
            raise fault(
                f"{inner.name or inner.text} has other groups than this line", call.span, cure
            )

    def part(self, node: e.Expression) -> e.Expression:
        match node:
            case e.Number():
                return node
            case e.Name():
                return self.earlier(node)
            case e.Unary(operator="-"):
                return replace(node, operand=self.part(node.operand))
            case e.Binary(operator="+" | "-" | "*" | "/" | "^"):
                faults, sides = Faults(), []
                for side in node.children():
                    with faults.noted():
                        sides.append(self.part(side))
                faults.raise_any()
                return replace(node, left=sides[0], right=sides[1])
            case e.Call(function=e.Name(text=name), arguments=arguments) if name in FUNCTIONS:
                if len(arguments) != 1 or arguments[0].name or node.where:
                    raise fault(f"{name} takes one argument", node.span)
                return e.Unary(name, self.part(arguments[0].value), span=node.span)
            case e.Call():
                return self.one_row(self.estimator(node), node)
        cure = "estimates combine with + - * / ^ log exp and sqrt"
        raise fault("this is not an estimate", node.span, cure)

    def one_row(self, estimator: Estimator, named: e.Expression) -> Estimator:
        if not ESTIMATORS[estimator.call.name].one_row(estimator.call):
            cure = "combine estimates of one row, such as mean(y) or proportion(g == 1)"
            raise fault(f"{phrase(named)} is not a single estimate", named.span, cure)
        return estimator

    def earlier_plan(self, name: e.Name) -> EstimatePlan:
        if name.text not in self.scope.declared["result"]:
            guess = did_you_mean(name.text, self.scope.declared["result"]) or ""
            cure = (
                guess if guess.endswith("?") else f"for a column write, say, mean({phrase(name)})"
            )
            raise fault(f"no result named {name.text} comes before this", name.span, cure)
        if problems := self.scope.faulty_estimates.get(name.text):
            # The same faults again are reported once, so one slip stays one error.
            raise EndorderError(problems)
        plan = self.scope.estimates.get(name.text)
        if plan is None or plan.design != self.design:
            cause = f"{name.text} is not an estimate on design {self.design}"
            raise fault(cause, name.span, "only results of one design combine")
        # What builds on a result takes its estimates, and not the way that it is published.
        return replace(plan, overall=(), counts_cases=False, publishing=Publishing())

    def earlier(self, name: e.Name) -> e.Expression:
        plan = self.earlier_plan(name)
        if isinstance(plan.value, Estimator):
            self.one_row(plan.value, name)
        if (plan.by, plan.within) == (self.by, self.within):
            return plan.value
        if plan.by or plan.within or self.within:
            cure = (
                "give this line the same by; or for one group, restrict an estimator with where, "
                "as in mean(y where g == 1)"
            )
            raise fault(f"{name.text} has other groups than this line", name.span, cure)
        return ungrouped(plan.value)


def ungrouped(node: e.Expression) -> e.Expression:
    match node:
        case Estimator():
            return replace(node, ungrouped=True)
        case e.Unary():
            return replace(node, operand=ungrouped(node.operand))
        case e.Binary():
            return replace(node, left=ungrouped(node.left), right=ungrouped(node.right))
    return node
