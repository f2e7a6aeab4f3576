"""The reports on a series of estimates, which use the covariance of their sampling errors."""

from endorder.dsl.signatures import fields as f
from endorder.dsl.signatures import kinds as k
from endorder.dsl.signatures.model import Parameter
from endorder.dsl.signatures.series import shared as s
from endorder.dsl.signatures.series.shared import StepSignature

SIGNAL = f.Extra(
    "fit",
    "how much the signal moves",
    f.Look((f.Field("variance", "Variance of its differences"),)),
    "record",
)

STEPS = (
    StepSignature(
        "change",
        "Each estimate less an earlier one, with the standard error that their covariance gives.",
        (Parameter("lag", s.LAG_COUNT, "the distance in periods", 1),),
        "yearly = change(lag = 12)",
        f.Look((s.TIME, *f.INTERVAL, f.P_VALUE), plot="changes", axis="Change"),
        sampling_errors=True,
    ),
    StepSignature(
        "trend",
        "The signal behind a series of estimates, smoothed as far as their errors warrant.",
        (Parameter("order", k.whole(1, 2), "which differences are white noise", 1),),
        "level = trend(order = 2)",
        f.Look(
            (
                s.TIME,
                f.Field("direct", "Direct", "with_error"),
                # Half the width of its interval, for the plot.
                f.Field("direct_reach", "", role="layout", stored=False),
                *f.INTERVAL,
            ),
            plot="trend",
            extras=(SIGNAL,),
        ),
        sampling_errors=True,
    ),
)
