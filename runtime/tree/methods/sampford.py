"""Joint probabilities of Sampford's (1967) design, for the sampled pairs only.

A sample's probability is proportional to the sum of (1 - pi) over it, times the product of
pi / (1 - pi). Summed over samples, that is a coefficient of the product over units of

    (1 - pi) + pi t (1 + (1 - pi) e),    with e^2 = 0,

where the power of t counts the units taken and the e part gathers the sum. The coefficients are
probabilities of a Poisson sample's size, so nothing overflows, and nothing is ever subtracted.
A polynomial here has axes (plain or e part, ..., power of t).
"""

import numpy as np

from endorder.dsl.plan import Bound
from endorder.runtime.arrays import Floats, Ints
from endorder.runtime.tree.forms import Sampling
from endorder.runtime.tree.methods.frames import proportional_to_size
from endorder.runtime.tree.site import Site


def sampford(site: Site, call: Bound) -> Sampling:
    return proportional_to_size(site, call, sampford_pairs)


def sampford_pairs(chances: Floats, chosen: Ints) -> Floats:
    """For each row of `chances`, the joint probabilities of the units `chosen`, pair by pair."""
    frames, count = chosen.shape
    drawn = round(float(chances[0].sum()))
    own = np.take_along_axis(chances, chosen, 1)
    others = chances.copy()
    np.put_along_axis(others, chosen, 0.0, 1)
    # after[j] is the product over the other units and the chosen ones after j.
    after = [_product(others, drawn)]
    for unit in reversed(range(count)):
        after.append(_times_unit(after[-1], own[:, unit]))
    normaliser = after.pop()[1, :, drawn]
    after.reverse()
    # before[:, i] is the product over the chosen units before j, without i.
    before = np.zeros((2, count, frames, drawn - 1))
    running: Floats = np.zeros((2, frames, drawn - 1))
    running[0, :, 0] = 1
    joint = np.zeros((count, count, frames))
    for j in range(count):
        tail = after[j][..., drawn - 2 :: -1]
        parts = np.einsum("aifp,bfp->abif", before[:, :j], tail)
        slack = 2 - own.T[:j] - own[:, j]
        weight = slack * parts[0, 0] + parts[0, 1] + parts[1, 0]
        joint[:j, j] = own.T[:j] * own[:, j] * weight / normaliser
        before[:, :j] = _times_unit(before[:, :j], own[:, j])
        before[:, j] = running
        running = _times_unit(running, own[:, j])
    return np.asarray(joint[np.triu_indices(count, 1)].T)


def _times_unit(polynomial: Floats, chance: Floats) -> Floats:
    chance = chance[:, None]
    product = polynomial * (1 - chance)
    product[..., 1:] += polynomial[..., :-1] * chance
    product[1, ..., 1:] += polynomial[0, ..., :-1] * chance * (1 - chance)
    return product


def _product(chances: Floats, degree: int) -> Floats:
    """The product over each row's units up to t^degree, multiplying halves in each round."""
    factors = np.zeros((2, *chances.shape, 2))
    factors[0, ..., 0], factors[0, ..., 1] = 1 - chances, chances
    factors[1, ..., 1] = chances * (1 - chances)
    while factors.shape[2] > 1:
        half, width = factors.shape[2] // 2, factors.shape[3]
        left, right, odd = np.split(factors, [half, 2 * half], axis=2)
        factors = np.zeros((2, len(chances), half + odd.shape[2], min(2 * width - 1, degree + 1)))
        factors[:, :, half:, :width] = odd
        for power in range(width):
            kept = right[..., : factors.shape[3] - power]
            into = factors[:, :, :half, power : power + kept.shape[3]]
            into += left[0, ..., power, None] * kept
            into[1] += left[1, ..., power, None] * kept[0]
    return np.pad(factors[:, :, 0], ((0, 0), (0, 0), (0, degree + 1 - factors.shape[3])))
