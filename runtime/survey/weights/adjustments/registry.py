"""The adjustments by name. Their signatures are in dsl/signatures/weights.py."""

from collections.abc import Callable

from endorder.runtime.survey.batches.batch import Adjustment
from endorder.runtime.survey.batches.passes import Job
from endorder.runtime.survey.weights.adjustments.calibration import calibrate, rake
from endorder.runtime.survey.weights.adjustments.fitting import Step
from endorder.runtime.survey.weights.adjustments.poststratification import poststratify

ADJUSTMENTS: dict[str, Callable[[Step], Job[Adjustment]]] = {
    "calibrate": calibrate,
    "poststratify": poststratify,
    "rake": rake,
}
