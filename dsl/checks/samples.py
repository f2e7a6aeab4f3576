"""Check a `sample` statement: a design whose methods say how many units to draw."""

from dataclasses import replace

from endorder.dsl import expressions as e
from endorder.dsl import syntax
from endorder.dsl.checks.binding import bind_call
from endorder.dsl.checks.designs import check_body
from endorder.dsl.checks.levels import Methods, check_map
from endorder.dsl.checks.scope import Scope
from endorder.dsl.errors import fault
from endorder.dsl.plan import Bound, DesignPlan, EstimatePlan, Level, SamplePlan, all_levels
from endorder.dsl.signatures.designs import METHODS
from endorder.dsl.signatures.samples import ALLOCATE, DRAWS, SAMPLE_SETTINGS


def check_sample(sample: syntax.Sample, scope: Scope) -> None:
    if checked := check_body(
        sample, scope, SAMPLE_SETTINGS, Methods(DRAWS, "srs(n = 10)", _bind_draw)
    ):
        design, settings = checked
        scope.designs[design.name] = SamplePlan(**vars(design), seed=settings["seed"])
        with scope.noted():
            _check_whole(design)


def _bind_draw(call: e.Call, scope: Scope, above: tuple[Level, ...]) -> Bound:
    _refuse_design_arguments(call)
    method = bind_call(call, DRAWS, "drawing method")
    if not isinstance(asked := method.values.get("n"), e.Call):
        return method
    if asked.function.text != ALLOCATE.name:
        return method
    allocation = bind_call(asked, {ALLOCATE.name: ALLOCATE}, "allocation")
    check_map(allocation, "cost", above)
    if above and above[-1].kind == "stage":
        cause = "allocate shares a total among strata, and the level above this one is a stage"
        cure = "give the number to draw from each of its units, or put strata in between"
        raise fault(cause, asked.span, cure)
    if allocation.given("cv") and any(level.kind == "stage" for level in above):
        cause = "targets are met by stratified sampling of the whole frame, not below a stage"
        cure = "give a total, and see what it achieves with simulate"
        raise fault(cause, allocation.span_of("cv"), cure)
    values = {**method.values, "n": allocation}
    return replace(method, values=values, uses=method.uses + allocation.uses)


def _refuse_design_arguments(call: e.Call) -> None:
    """A design's method of the same name is an easy slip, and deserves more than a list."""
    name = call.function.text
    if name not in METHODS or name not in DRAWS:
        return
    foreign = set(METHODS[name].parameter_names) & {"population", "probability", "frame"}
    for argument in call.arguments:
        if argument.name and argument.name.text in foreign:
            cause = f"a sample works out {argument.name.text} from its table, the whole population"
            cure = f"write {DRAWS[name].example}; for rows that were already sampled, write design"
            raise fault(cause, argument.name.span, cure)


def _check_whole(sample: DesignPlan) -> None:
    if sample.weight:
        cause = "a sample's weights follow from how it is drawn"
        raise fault(cause, sample.weight.span, "remove weight")
    if sample.replicates and sample.supplied_replicates:
        cause = "a frame has no replicate weights for a sample that is yet to be drawn"
        raise fault(cause, sample.replicates.span, "make them, as with replicates jackknife()")
    if not any(level.method for level in all_levels(sample.levels)):
        cause = f"sample {sample.name} has no stage, so it draws nothing"
        raise fault(cause, sample.span, "add one, such as stage rows: srs(n = 100)")


def check_simulation(plan: EstimatePlan, design: DesignPlan | None) -> None:
    if design and not isinstance(design, SamplePlan):
        cause = f"{plan.call.name} draws from a whole population, and {design.name} is a design"
        cure = "write a sample on a table of the population, and estimate on that"
        raise fault(cause, plan.value.span, cure)
    if plan.within:
        cause = "a simulation's groups must be the same in every draw, and nodes need not be"
        raise fault(cause, plan.within.span, f"write by {plan.within.text}")
