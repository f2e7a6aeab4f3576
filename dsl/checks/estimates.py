"""Check an `estimate` block. Earlier results that a line names are written into it."""

from dataclasses import replace

from endorder.dsl import expressions as e
from endorder.dsl import limits, syntax
from endorder.dsl.checks.binding import Faults, bind, bind_call, read_value
from endorder.dsl.checks.scope import Scope
from endorder.dsl.errors import did_you_mean, fault
from endorder.dsl.phrases import argument_phrase, phrase
from endorder.dsl.plan import Bound, DesignPlan, EstimatePlan, Estimator, all_levels
from endorder.dsl.signatures import kinds as k
from endorder.dsl.signatures.estimators import ESTIMATORS, OPTIONS

FUNCTIONS = ("log", "exp", "sqrt")


def check_estimates(block: syntax.Estimates, scope: Scope) -> None:
    with scope.noted():
        scope.require("design", block.design)
    for line in block.body:
        with scope.noted():
            plan = _check_line(block, line, scope)
            scope.estimates[plan.name] = plan
            scope.analyses.append(plan)
        scope.declare("result", line.name)


def is_condition(value: e.Expression) -> bool:
    logical = isinstance(value, e.Binary) and value.operator in ("and", "or", "in", "not in")
    tested = isinstance(value, e.Unary) and value.operator != "-"
    return logical or tested or isinstance(value, e.Comparison | e.Truth)


def _check_line(block: syntax.Estimates, line: syntax.Estimate, scope: Scope) -> EstimatePlan:
    outer, inner = block.clauses, line.clauses
    grouping = inner if inner.by or inner.within else outer
    conditions = tuple(filter(None, (outer.where, inner.where)))
    overridden = {option.name for option in inner.options}
    options = (*(each for each in outer.options if each.name not in overridden), *inner.options)
    faults = Faults()
    for condition in conditions:
        with faults.noted():
            read_value(k.ROW_NUMBER, condition, "where")
    with faults.noted():
        _check_grouping(grouping, scope.designs.get(block.design.text))
    with faults.noted():
        value = _Resolver(block.design, grouping, conditions, scope).whole(line.value)
        _check_size(value, line)
    with faults.noted():
        chosen = bind(OPTIONS, options, line.span, "")
    faults.raise_any()
    plan = EstimatePlan(
        line.name.text,
        block.design.text,
        value,
        grouping.by,
        grouping.within,
        conditions,
        chosen,
        _title(line.value, grouping, conditions, options),
        span=line.span,
    )
    _check_fit(plan, inner, scope.designs.get(plan.design))
    return plan


def _title(
    value: e.Expression,
    grouping: syntax.Clauses,
    conditions: tuple[e.Expression, ...],
    options: tuple[e.Argument, ...],
) -> str:
    both = e.Binary("and", *conditions, span=value.span) if len(conditions) == 2 else None
    clauses = {
        "by": ", ".join(map(phrase, grouping.by)),
        "within": phrase(grouping.within) if grouping.within else "",
        "where": phrase(both or conditions[0]) if conditions else "",
        "with": ", ".join(map(argument_phrase, options)),
    }
    return phrase(value) + "".join(f" {word} {text}" for word, text in clauses.items() if text)


def _check_grouping(clauses: syntax.Clauses, design: DesignPlan | None) -> None:
    for index, column in enumerate(clauses.by):
        if column in clauses.by[:index]:
            raise fault(f"by names {column.text} twice", column.span, "name it once")
    if (within := clauses.within) is None:
        return
    if clauses.by:
        raise fault("by and within do not go together", within.span, "keep one of them")
    if design is None:
        return
    if design.adjustments or design.replicates:
        cause = "with adjustments or replicates a subtree has no estimate of its own"
        raise fault(cause, within.span, f"write by {within.text} for a domain estimate")
    keys = [key for level in all_levels(design.levels) for key in level.key_names]
    if within.text.casefold() not in map(str.casefold, keys):
        cure = did_you_mean(within.text, keys, "levels") or ""
        cure += "" if cure.endswith("?") else f"{'; ' * bool(cure)}for any other column write by"
        raise fault(f"{within.text} is not a level of design {design.name}", within.span, cure)


def _check_fit(plan: EstimatePlan, own: syntax.Clauses, design: DesignPlan | None) -> None:
    kind = plan.value.call.name if isinstance(plan.value, Estimator) else "expression"
    asked_here = any(option.name and option.name.text == "interval" for option in own.options)
    if asked_here and plan.options["interval"] != "wald" and kind != "proportion":
        cause = f"interval = {plan.options['interval']} is for proportions"
        raise fault(cause, plan.options.span_of("interval"), "remove it, or use proportion()")
    if kind == "components" and design and design.replicates:
        cause = "replicates cannot tell the stages' parts of the variance apart"
        raise fault(cause, plan.value.span, "use a design without replicates")


def _check_size(value: e.Expression, line: syntax.Estimate) -> None:
    pending, count = [(value, 0)], 0
    while pending:
        node, depth = pending.pop()
        count += 1
        if depth > limits.NESTING or count > limits.EXPRESSION_NODES:
            cause = "with the earlier results written out, this is past the limit of an expression"
            raise fault(cause, line.span, "state it more directly")
        pending += [(child, depth + 1) for child in node.children()]
    if not any(isinstance(node, Estimator) for node in e.descendants(value)):
        raise fault("this estimates nothing", line.value.span, "use an estimator such as mean(y)")


def _has_one_row(call: Bound) -> bool:
    match call.name:
        case "total" | "mean":
            return len(call["variables"]) == 1
        case "proportion":
            return is_condition(call["of"])
        case "quantile":
            return isinstance(call["probabilities"], float) or len(call["probabilities"]) == 1
    return call.name in ("count", "ratio", "variance", "correlation", "median")


class _Resolver:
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
        if bound.name == "components":
            inner = self.estimator(bound["of"])
            if not _has_one_row(inner.call):
                raise fault("components takes one variable", inner.span, "give each its own line")
            bound = replace(bound, values={"of": inner.call})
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
        plan = self.scope.estimates.get(name.text)
        if plan is None or plan.design != self.design:
            cause = f"{name.text} is not a usable estimate on design {self.design}"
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
