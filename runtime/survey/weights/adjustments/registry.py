"""The adjustments by name. Their signatures are in dsl/signatures/weights.py."""

from collections.abc import Callable

from endorder.runtime.registries import on_first_use
from endorder.runtime.survey.batches.batch import Adjustment
from endorder.runtime.survey.batches.passes import Job
from endorder.runtime.survey.weights.adjustments.fitting import Step

ADJUSTMENTS: dict[str, Callable[[Step], Job[Adjustment]]] = {
    "calibrate": on_first_use("survey.weights.adjustments.calibration:calibrate"),
    "nonresponse": on_first_use("survey.weights.adjustments.nonresponse:nonresponse"),
    "poststratify": on_first_use("survey.weights.adjustments.poststratification:poststratify"),
    "rake": on_first_use("survey.weights.adjustments.calibration:rake"),
    "subsample": on_first_use("survey.weights.adjustments.subsampling:subsample"),
    "trim": on_first_use("survey.weights.adjustments.trimming:trim"),
}
