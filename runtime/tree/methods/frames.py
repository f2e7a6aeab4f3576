"""The sizes of all of each parent's population units, and the sample's places among them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from endorder.dsl.expressions import Name
from endorder.dsl.plan import Bound
from endorder.runtime.arrays import Bools, Floats, Ints, offsets_of, owners, ranges, sum_by
from endorder.runtime.tables.matching import match_rows, shown
from endorder.runtime.tree.forms import Sampling
from endorder.runtime.tree.methods.joint import SampledPairs
from endorder.runtime.tree.methods.pps import keys_above
from endorder.runtime.tree.site import Site, argument

# From the probabilities of several frames of one length, and the places of the n units drawn
# from each, the joint probabilities of each sample's pairs, as an upper triangle.
PairProbabilities = Callable[[Floats, Ints], Floats]

_REACHES_ONE = 1 - 1e-12


@dataclass(frozen=True)
class Frames:
    """All the parents' frames, end to end. `chosen` has each sampled unit's place in `sizes`."""

    sizes: Floats
    offsets: Ints
    chosen: Ints

    @staticmethod
    def of(site: Site, call: Bound) -> "Frames":
        sampled = site.per_unit(call, "size")
        site.refuse(
            sampled <= 0,
            call,
            "size",
            lambda unit: (
                f"{argument(call, 'size')} is {shown(sampled[unit])} for {site.unit_path(unit)}"
            ),
            "a size must be above zero",
        )
        sizes, offsets = _read_frames(site, call)
        _check_frames(site, call, sizes, offsets)
        return Frames(sizes, offsets, _find_sample(site, call, sampled, sizes, owners(offsets)))


def proportional_to_size(site: Site, call: Bound, joint_of: PairProbabilities) -> Sampling:
    """A design whose probabilities are n x / sum x, with units that reach 1 taken for certain."""
    frames = Frames.of(site, call)
    owner = owners(frames.offsets)
    chances, certain = inclusion_probabilities(frames.sizes, owner, site.counts)
    absent = certain.copy()
    absent[frames.chosen] = False
    site.refuse(
        absent,
        call,
        "frame",
        lambda unit: (
            f"the unit of size {shown(frames.sizes[unit])} in the frame of "
            f"{site.parent_path(owner[unit])} is certain to be taken, but it is not in the sample"
        ),
        "check that the frame is the one that the sample was drawn from",
    )
    pairs = SampledPairs.of(site, call, chances[frames.chosen])
    # Certain units take no part in the draw.
    lengths = np.bincount(owner[~certain], minlength=len(site.parents))
    starts, rest = offsets_of(lengths), chances[~certain]
    places = (np.cumsum(~certain) - 1)[frames.chosen[pairs.random]]
    first_unit = offsets_of(pairs.drawn)
    first_pair = offsets_of(pairs.drawn * (pairs.drawn - 1) // 2)
    joint = np.empty(len(pairs.first))
    for drawn, length in np.unique(np.stack([pairs.drawn, lengths], 1)[pairs.drawn > 1], axis=0):
        alike = np.flatnonzero((pairs.drawn == drawn) & (lengths == length))[:, None]
        sample = places[first_unit[alike] + np.arange(drawn)] - starts[alike]
        found = joint_of(rest[starts[alike] + np.arange(length)], sample)
        joint[first_pair[alike] + np.arange(found.shape[1])] = found
    return pairs.sampling(call, joint)


def inclusion_probabilities(
    sizes: Floats, owner: Ints, counts: Floats | Ints
) -> tuple[Floats, Bools]:
    """n x / sum x, and which units are certain: those that reach 1, until no other does."""
    certain = np.zeros(len(sizes), bool)
    while True:
        left = counts - sum_by(owner, certain, len(counts))
        total = sum_by(owner, sizes * ~certain, len(counts))
        chances = np.where(certain, 1.0, sizes * (left / np.where(total > 0, total, 1))[owner])
        if not ((chances >= _REACHES_ONE) & ~certain).any():
            return chances, certain
        certain = chances >= _REACHES_ONE


def _read_frames(site: Site, call: Bound) -> tuple[Floats, Ints]:
    frame, parents = call["frame"], len(site.parents)
    if isinstance(frame, Name):
        table = site.side_table
        owner: Ints = np.zeros(table.height, int)
        if keys := [table.values(key) for key in keys_above(site.place, frame)]:
            owner = match_rows(keys, site.parent_keys(site.parent_rows), site.counted)
        rows = np.flatnonzero(owner >= 0)
        rows = rows[np.argsort(owner[rows], kind="stable")]
        lengths = np.bincount(owner[rows], minlength=parents)
        return table.numbers(call["size"])[rows], offsets_of(lengths)
    if isinstance(frame[0], tuple):
        places = site.listed(call, "frame", site.depth, site.parents)
    else:
        frame, places = (frame,), np.zeros(parents, int)
    offsets = offsets_of(np.array([len(each) for each in frame]))
    lengths = np.diff(offsets)[places]
    return np.concatenate(frame)[ranges(offsets[places], lengths)], offsets_of(lengths)


def _check_frames(site: Site, call: Bound, sizes: Floats, offsets: Ints) -> None:
    lengths, owner = np.diff(offsets), owners(offsets)
    site.refuse(
        lengths == 0,
        call,
        "frame",
        lambda parent: f"the frame is absent for {site.parent_path(parent)}",
        "add the sizes of all its units, and check the frame's key columns",
    )
    site.refuse(
        lengths < site.counts,
        call,
        "frame",
        lambda parent: (
            f"the frame of {site.parent_path(parent)} is smaller than its sample: "
            f"{lengths[parent]} units against {site.counts[parent]}"
        ),
        "a frame lists all the parent's units, sampled or not",
    )
    site.refuse(
        ~(sizes > 0),
        call,
        "frame",
        lambda unit: (
            f"a size in the frame of {site.parent_path(owner[unit])} is {shown(sizes[unit])}"
        ),
        "a unit whose size is zero, negative or missing could never be drawn; correct the frame",
    )


def _find_sample(site: Site, call: Bound, sampled: Floats, sizes: Floats, owner: Ints) -> Ints:
    """Units of one size are interchangeable, so the k-th sampled is the frame's k-th."""
    distinct, codes = np.unique(np.concatenate([sampled, sizes]), return_inverse=True)
    wanted = site.owner * len(distinct) + codes[: len(sampled)]
    known = owner * len(distinct) + codes[len(sampled) :]
    by_wanted, by_known = np.argsort(wanted, kind="stable"), np.argsort(known, kind="stable")
    repeat = np.empty(len(wanted), int)
    repeat[by_wanted] = np.arange(len(wanted)) - np.searchsorted(
        wanted[by_wanted], wanted[by_wanted]
    )
    place = np.minimum(np.searchsorted(known[by_known], wanted) + repeat, len(known))
    site.refuse(
        np.append(known[by_known], -1)[place] != wanted,
        call,
        "size",
        lambda unit: (
            f"the size {shown(sampled[unit])} of {site.unit_path(unit)} is not in the frame"
            + (" as often as it is in the sample" if repeat[unit] else "")
        ),
        "the frame must hold the size of every unit, the sampled ones too",
    )
    return np.asarray(by_known[place])
