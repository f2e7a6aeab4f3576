"""Resolve a result's expression into estimators and the arithmetic between them.

An earlier result is written out where it is named, so the runtime never looks one up and the
variance of the whole follows from the estimators alone.
"""

from dataclasses import replace

from endorder.dsl import expressions as e
from endorder.dsl import syntax
from endorder.dsl.checks.binding import Faults, bind_call, read_value
from endorder.dsl.checks.scope import Scope
from endorder.dsl.errors import EndorderError, did_you_mean, fault
from endorder.dsl.phrases import phrase
from endorder.dsl.plan import Bound, Estimator
from endorder.dsl.signatures import kinds as k
from endorder.dsl.signatures.estimators import ESTIMATORS

FUNCTIONS = ("log", "exp", "sqrt")


def _has_one_row(call: Bound) -> bool:
    return ESTIMATORS[call.name].one_row(call)


class Resolver:
    def __init__(
        self,
        design: e.Name,
        grouping: syntax.Clauses,
        conditions: tuple[e.Expression, ...],
        scope: Scope,
    ) -> None:
        self.design, self.grouping, self.conditions = design.text, grouping, conditions
        self.scope = scope

    def whole(self, value: e.Expression) -> e.Expression:
        if isinstance(value, e.Call) and value.function.text not in FUNCTIONS:
            return self.estimator(value)
        # `again = earlier` is a free expression too, so it goes by its own name.
        resolved = self.part(value)
        if isinstance(resolved, Estimator):
            return e.Binary("*", e.Number(1, "1", span=value.span), resolved, span=value.span)
        return resolved

    def estimator(self, call: e.Call) -> Estimator:
        bound, conditions = bind_call(call, ESTIMATORS, "estimator"), self.conditions
        if call.where:
            conditions += (read_value(k.ROW_NUMBER, call.where, "where"),)
        for parameter in (each for each in ESTIMATORS[bound.name].parameters if each.kind.nests):
            inner = self.estimator(bound[parameter.name])
            if not _has_one_row(inner.call):
                cause = f"{bound.name} takes one variable"
                raise fault(cause, inner.span, "give each its own line")
            values = {**bound.values, parameter.name: inner.call}
            bound = replace(bound, values=values, uses=bound.uses + inner.call.uses)
            conditions = tuple(dict.fromkeys(conditions + inner.conditions))
        return Estimator(bound, conditions, span=call.span)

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
        if not _has_one_row(estimator.call):
            cure = "combine estimates of one row, such as mean(y) or proportion(g == 1)"
            raise fault(f"{phrase(named)} is not a single estimate", named.span, cure)
        return estimator

    def earlier(self, name: e.Name) -> e.Expression:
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
        if isinstance(plan.value, Estimator):
            self.one_row(plan.value, name)
        if (plan.by, plan.within) == (self.grouping.by, self.grouping.within):
            return plan.value
        if plan.by or plan.within or self.grouping.within:
            cure = "restrict estimators with where, as in mean(y where g == 1)"
            raise fault(f"{name.text} has other groups than this line", name.span, cure)
        return _ungrouped(plan.value)


def _ungrouped(node: e.Expression) -> e.Expression:
    match node:
        case Estimator():
            return replace(node, ungrouped=True)
        case e.Unary():
            return replace(node, operand=_ungrouped(node.operand))
        case e.Binary():
            return replace(node, left=_ungrouped(node.left), right=_ungrouped(node.right))
    return node
