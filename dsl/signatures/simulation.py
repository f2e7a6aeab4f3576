"""`simulate`, which tries a sample's plan by drawing it many times. See runtime/sampling."""

from dataclasses import replace

from endorder.dsl import limits
from endorder.dsl.errors import fault
from endorder.dsl.plan import Bound, EstimatePlan, Estimator
from endorder.dsl.signatures import fields as f
from endorder.dsl.signatures import kinds as k
from endorder.dsl.signatures.estimator_traits import EstimatorSignature
from endorder.dsl.signatures.model import Parameter, operand

_FIGURES = (
    f.figure("truth", "with_error"),
    f.ESTIMATE.headed("Mean estimate"),
    f.figure("bias", "with_error"),
    f.SE,
    f.Field("reported_se", "Reported SE", "with_error"),
    f.figure("coverage", "percent"),
    f.N,
    f.Field("failed", "Failed", role="sample"),
)
_LOOK = f.Look((f.TERM, *_FIGURES), plot="simulation")


def _look_for(call: Bound) -> f.Look:
    """Each row is known as it is in the estimate that is tried."""
    # That module lists this signature, so it can only be imported once this is made.
    from endorder.dsl.signatures.estimators import look_of

    inner = look_of(call["of"])
    names = tuple(field for field in inner.fields if field.role in ("label", "key"))
    return replace(_LOOK, fields=(*names, *_FIGURES), terms=inner.terms)


def _has_estimates(call: Bound) -> None:
    from endorder.dsl.signatures.estimators import signature_of

    inner: EstimatePlan = call["of"]
    if not signature_of(inner).has_errors:
        cause = f"{inner.name or inner.text} has no estimate and standard error to try"
        raise fault(cause, call.span_of("of"), "simulate an estimate, such as mean(y)")
    # A row would be averaged over only the draws that have its value, which is a biased few.
    if isinstance(inner.value, Estimator) and signature_of(inner).unfixed_rows(inner.call):
        cause = f"{inner.name or inner.text} would have other rows in each draw"
        raise fault(cause, call.span_of("of"), "fix them with at = [...]")


SIMULATE = EstimatorSignature(
    "simulate",
    "On a sample: draw it many times, estimate each time, and set the estimates beside the truth "
    "in the frame. se is their standard deviation, and reported_se what they claimed.",
    (
        operand("of", k.ESTIMATE, "the estimate to try"),
        Parameter("repeats", k.whole(2, limits.REPEATS), "how many samples to draw", 1000),
    ),
    "plan = simulate(mean(score), repeats = 4000) by region",
    _LOOK,
    look_for=_look_for,
    nested_rule=_has_estimates,
    of_estimates=True,
    finished=True,
    redraws=True,
)
