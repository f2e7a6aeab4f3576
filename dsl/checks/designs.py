"""Check a `design` statement."""

from endorder.dsl import syntax
from endorder.dsl.checks.binding import bind, bind_call, read_value
from endorder.dsl.checks.levels import DESIGN_METHODS, Methods, check_levels
from endorder.dsl.checks.scope import Scope
from endorder.dsl.errors import fault
from endorder.dsl.expressions import Argument, Expression
from endorder.dsl.plan import Bound, DesignPlan, all_levels
from endorder.dsl.signatures import kinds as k
from endorder.dsl.signatures.designs import DESIGN_SETTINGS, method_signature
from endorder.dsl.signatures.model import Signature
from endorder.dsl.signatures.replicates import REPLICATES
from endorder.dsl.signatures.weights import ADJUSTMENTS


def check_design(design: syntax.Design, scope: Scope) -> None:
    if checked := check_body(design, scope, DESIGN_SETTINGS, DESIGN_METHODS):
        scope.designs[design.name.text] = checked[0]
        with scope.noted():
            _check_whole(checked[0])


def check_body(
    design: syntax.Design, scope: Scope, known_settings: Signature, methods: Methods
) -> tuple[DesignPlan, Bound] | None:
    """What a design and a sample have in common, with the settings; or None if it has faults."""
    scope.declare("design", design.name)
    with scope.noted():
        scope.require("table", design.table)
    faults_before = len(scope.problems)
    statements = [each for each in design.body if isinstance(each, syntax.LevelStatement)]
    levels = check_levels(statements, scope, methods)
    weight: Expression | None = None
    replicates: Bound | None = None
    adjustments: list[Bound] = []
    settings: list[Argument] = []
    for statement in design.body:
        with scope.noted():
            match statement:
                case syntax.Weight() if weight is None:
                    weight = read_value(k.ROW_NUMBER, statement.value, "weight")
                case syntax.Replicates() if replicates is None:
                    replicates = bind_call(statement.call, REPLICATES, "replicate method")
                case syntax.Weight() | syntax.Replicates():
                    word = type(statement).__name__.lower()
                    raise fault(f"{word} is given twice", statement.span, "keep one of them")
                case syntax.Setting(name=name, value=value):
                    settings.append(Argument(name, value, span=statement.span))
                case syntax.Adjustment():
                    adjustments.append(_adjustment(statement, scope))
    with scope.noted():
        chosen = bind(known_settings, settings, design.span, "")
        if len(scope.problems) > faults_before:
            return None
        plan = DesignPlan(
            design.name.text,
            design.table.text,
            levels,
            weight,
            chosen["lonely"],
            chosen["recursion"],
            tuple(adjustments),
            replicates,
            chosen["negative_weights"] == "allow",
            span=design.name.span,
        )
        _check_phases(plan)
        return plan, chosen
    return None


def _adjustment(statement: syntax.Adjustment, scope: Scope) -> Bound:
    call = bind_call(statement.call, ADJUSTMENTS, "adjustment")
    for table in call.named("table"):
        scope.require("table", table)
    return call


def _check_whole(design: DesignPlan) -> None:
    methods = [level.method for level in all_levels(design.levels) if level.method]
    weight = design.span.in_its_form(text="weight COLUMN", yaml="weight: COLUMN")
    if design.replicates and design.supplied_replicates:
        if design.levels:
            cause = "supplied replicate weights stand in for the levels"
            raise fault(cause, design.replicates.span, "remove the levels, or remove weights =")
        if design.weight is None:
            cause = "supplied replicates need the full-sample weight"
            raise fault(cause, design.replicates.span, f"add {weight}")
    elif not methods:
        stage = design.span.in_its_form(
            text="stage rows: with_replacement()",
            yaml="levels: [{stage: rows, method: with_replacement()}]",
        )
        raise fault(
            f"design {design.name} has no stage, so it says nothing of how rows were sampled",
            design.span,
            f"add one; for independent rows with weights, {stage}",
        )
    for method in methods:
        if not (method_signature(method).implies_weights(method) or design.weight):
            raise fault(
                f"{method.name}() alone does not say how much each row stands for",
                method.span,
                f"add {weight} after the levels, or give probability =",
            )


def _check_phases(design: DesignPlan) -> None:
    phases = [call for call in design.adjustments if ADJUSTMENTS[call.name].second_phase]
    if phases and design.replicates:
        cause = f"replicates do not show the variance that {phases[0].name} adds"
        cure = "describe the first phase by its levels and leave out the replicates"
        raise fault(cause, phases[0].span, f"{cure}: the linearized variance covers both phases")
    if len(phases) > 1:
        cure = "keep one; a later loss of rows can be treated as nonresponse within classes"
        raise fault("a design has at most two phases", phases[1].span, cure)
