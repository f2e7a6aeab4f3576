"""The replicate methods by name. Their signatures are in dsl/signatures/replicates.py."""

from endorder.runtime.survey.weights.replicates.bootstrap import BOOTSTRAP
from endorder.runtime.survey.weights.replicates.half_samples import HALF_SAMPLES
from endorder.runtime.survey.weights.replicates.jackknife import JACKKNIFE
from endorder.runtime.survey.weights.replicates.method import ReplicateMethod

REPLICATE_METHODS = {
    "bootstrap": BOOTSTRAP,
    "brr": HALF_SAMPLES,
    "jackknife": JACKKNIFE,
    "sdr": ReplicateMethod(lambda _, count: 4 / count, from_hadamard=True),
}

# The method whose scales a spec can give outright, so that it can read any replicates.
ANY_SCALES = "jackknife"
