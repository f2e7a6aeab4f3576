"""The plain estimates that a crosstab or a summary is made of, as plans of their own."""

from dataclasses import replace

from endorder.dsl.expressions import Expression, Name
from endorder.dsl.plan import Bound, EstimatePlan, Estimator
from endorder.dsl.signatures.estimators import ESTIMATORS


def part(
    whole: EstimatePlan,
    estimator: str,
    by: tuple[Name, ...],
    overall: tuple[Name, ...] = (),
    where: tuple[Expression, ...] = (),
    **arguments: object,
) -> EstimatePlan:
    """An estimator on the whole's rows and with its options, as if a spec had asked for it."""
    assert isinstance(whole.value, Estimator)
    signature = ESTIMATORS[estimator]
    values = {each.name: each.default for each in signature.parameters} | arguments
    uses = tuple(
        use
        for parameter in signature.parameters
        for value in _each(arguments.get(parameter.name))
        if isinstance(value, Expression)
        for use in parameter.kind.uses(value)
    )
    call = Bound(estimator, values, {}, whole.call.text, uses, span=whole.call.span)
    value = Estimator(call, (*whole.value.conditions, *where), span=call.span)
    return replace(
        whole,
        value=value,
        by=by,
        overall=overall,
        conditions=(*whole.conditions, *where),
        classes=signature.classes(call),
    )


def _each(value: object) -> tuple[object, ...]:
    return value if isinstance(value, tuple) else (value,)
