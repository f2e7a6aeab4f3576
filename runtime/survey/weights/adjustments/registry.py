"""The adjustments by name. Their signatures are in dsl/signatures/weights.py."""

from collections.abc import Callable

from endorder.runtime.survey.batches.batch import Adjustment
from endorder.runtime.survey.batches.passes import Job
from endorder.runtime.survey.weights.adjustments.calibration import calibrate, rake
from endorder.runtime.survey.weights.adjustments.fitting import Step
from endorder.runtime.survey.weights.adjustments.nonresponse import nonresponse
from endorder.runtime.survey.weights.adjustments.poststratification import poststratify
from endorder.runtime.survey.weights.adjustments.subsampling import subsample
from endorder.runtime.survey.weights.adjustments.trimming import trim

ADJUSTMENTS: dict[str, Callable[[Step], Job[Adjustment]]] = {
    "calibrate": calibrate,
    "nonresponse": nonresponse,
    "poststratify": poststratify,
    "rake": rake,
    "subsample": subsample,
    "trim": trim,
}
