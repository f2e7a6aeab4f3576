"""A user's own pps design, which a package registers under the entry point `endorder.designs`."""

from functools import cache
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from endorder.dsl.errors import fault
from endorder.dsl.plan import Bound
from endorder.dsl.signatures.designs import PLUGIN_GROUP
from endorder.runtime.arrays import Floats
from endorder.runtime.tree.forms import Sampling
from endorder.runtime.tree.methods.frames import Frames
from endorder.runtime.tree.methods.joint import SampledPairs
from endorder.runtime.tree.site import Site


class JointProbabilities(Protocol):
    """A pps design without replacement, called once for each node that uses it."""

    def __call__(self, sizes: NDArray[np.float64], sample: NDArray[np.intp], /) -> ArrayLike:
        """The n by n matrix of joint probabilities, with each unit's own on the diagonal.

        `sizes` is the node's whole frame, and `sample` the n sampled units' positions in it.
        """


def plugged_in(site: Site, call: Bound) -> Sampling:
    frames = Frames.of(site, call)
    chances, joint = [], []
    for parent in range(len(site.parents)):
        start, stop = frames.offsets[parent : parent + 2]
        sample = frames.chosen[site.offsets[parent] : site.offsets[parent + 1]] - start
        matrix = _ask(site, call, parent, np.array(frames.sizes[start:stop]), np.array(sample))
        own = np.where(matrix.diagonal() > 1 - 1e-12, 1.0, matrix.diagonal())
        random = matrix[np.ix_(own < 1, own < 1)]
        chances.append(own)
        joint.append(random[np.triu_indices(len(random), 1)])
    return SampledPairs.of(site, call, np.concatenate(chances)).sampling(
        call, np.concatenate(joint)
    )


@cache
def _load(name: str) -> JointProbabilities:
    from importlib.metadata import entry_points

    design: JointProbabilities = entry_points(group=PLUGIN_GROUP)[name].load()
    return design


def _ask(
    site: Site, call: Bound, parent: int, sizes: NDArray[np.float64], sample: NDArray[np.intp]
) -> Floats:
    cure = f"check the package that provides {call.name}"
    try:
        matrix = np.asarray(_load(call.name)(sizes, sample), float)
    except Exception as error:
        cause = f"{call.name} failed for {site.parent_path(parent)}: {error!r}"
        raise fault(cause, call.span, cure) from error
    if matrix.shape != (len(sample), len(sample)):
        flaw = f"an array of shape {matrix.shape} for a sample of {len(sample)}"
    elif not ((matrix.diagonal() > 0) & (matrix.diagonal() <= 1 + 1e-12)).all():
        flaw = f"probabilities outside (0, 1] on its diagonal, {matrix.diagonal().tolist()}"
    elif not np.allclose(matrix, matrix.T, rtol=1e-9, atol=0):
        flaw = "a matrix that is asymmetric or has gaps"
    else:
        return matrix
    raise fault(f"for {site.parent_path(parent)}, {call.name} gave {flaw}", call.span, cure)
