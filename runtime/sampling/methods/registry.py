"""The drawing methods by name. Their signatures are in dsl/signatures/samples.py."""

from collections.abc import Callable

from endorder.dsl.plan import Bound
from endorder.runtime.sampling.methods.census import Census
from endorder.runtime.sampling.methods.poisson import Poisson
from endorder.runtime.sampling.methods.sampford import Sampford
from endorder.runtime.sampling.methods.srs import SimpleRandom
from endorder.runtime.sampling.methods.stage import Stage
from endorder.runtime.sampling.methods.systematic import RandomSystematic, Systematic
from endorder.runtime.sampling.methods.with_replacement import WithReplacement
from endorder.runtime.tree.site import Site

METHODS: dict[str, Callable[[Site, Bound], Stage]] = {
    "census": Census,
    "poisson": Poisson,
    "random_systematic": RandomSystematic,
    "sampford": Sampford,
    "srs": SimpleRandom,
    "systematic": Systematic,
    "with_replacement": WithReplacement,
}


def stage_at(site: Site) -> Stage:
    level = site.place.level
    call = level.method or Bound("census", {}, {}, "", span=level.span)
    return METHODS[call.name](site, call)
