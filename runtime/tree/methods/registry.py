"""The sampling methods by name. Their signatures are in dsl/signatures/designs.py."""

from collections.abc import Callable

from endorder.dsl.plan import Bound
from endorder.runtime.tree.forms import Sampling
from endorder.runtime.tree.methods import simple
from endorder.runtime.tree.methods.plugins import plugged_in
from endorder.runtime.tree.methods.pps import pps
from endorder.runtime.tree.methods.sampford import sampford
from endorder.runtime.tree.methods.successive import systematic
from endorder.runtime.tree.methods.systematic import random_systematic
from endorder.runtime.tree.site import Site

METHODS: dict[str, Callable[[Site, Bound], Sampling]] = {
    "census": simple.census,
    "poisson": simple.poisson,
    "pps": pps,
    "random_systematic": random_systematic,
    "sampford": sampford,
    "srs": simple.srs,
    "systematic": systematic,
    "with_replacement": simple.with_replacement,
}


def sample(site: Site) -> Sampling:
    call = site.place.level.method
    return simple.census(site) if call is None else METHODS.get(call.name, plugged_in)(site, call)
