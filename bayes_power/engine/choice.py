"""Compile a model for the engine that was asked for, or for the one that loads."""

from collections.abc import Callable, Hashable

import pymc as pm

from bayes_power.engine.density import Density
from bayes_power.engine.fallback import CANNOT_LOAD, warn_of_fallback
from bayes_power.engine.plain import PymcDensity
from bayes_power.support.threads import pytensor_lock

_densities: dict[Hashable, Density] = {}


@pytensor_lock()
def compile_once(key: Hashable, build: Callable[[], pm.Model], engine: str) -> Density:
    """The density of the model that `build` gives. If it takes any data, it serves every later call with this `key`."""
    if (key, engine) in _densities:
        return _densities[key, engine]
    density = compile_density(build(), engine)
    if density.takes_any_data:
        _densities[key, engine] = density
    return density


@pytensor_lock()
def compile_density(model: pm.Model, engine: str = "native") -> Density:
    """`engine` is "native" or "pymc". If the native engine cannot load, the other is used, with a warning."""
    if engine == "pymc":
        return PymcDensity(model)
    try:
        from bayes_power.engine.nuts import NativeDensity  # it uses private parts, so the import may fail

        return NativeDensity(model)
    except CANNOT_LOAD as error:
        cause = error
    # Before the warning: if the fault is the model's own, this raises it again, and the engine is not blamed.
    density = PymcDensity(model)
    warn_of_fallback(cause)
    return density
