"""The parameters of `LongMemory`, and the coefficients that its step reads."""

from typing import Any

import numpy as np
import pytensor.tensor as pt

from bayes_power.engine.scan import Named, Values
from bayes_power.engine.tape import Tensor
from bayes_power.modelling import skew_t
from bayes_power.modelling.constraints import absolutely_below_one, stationary_ar
from bayes_power.modelling.fractional import HIGHEST, LOWEST
from bayes_power.modelling.priors import Parameter

_SERIES, _PAIR = ("series",), ("pair",)
_INSIDE_ONE = "TruncatedNormal(0, 0.5, -1, 1)"
_SLACK = 1.05  # with 1, the entries of C would have to grow without bound as the persistence nears 1
_READ_UNCHANGED = ("news_spill", "memory_spill", "floor_link", "volatility_wave", "link_wave", "nu", "xi")


def declared_parameters(*, skewed: bool, seasonal: bool, with_hydro: bool) -> list[Parameter]:
    def memory(name: str, usual: float) -> Parameter:
        return Parameter(
            f"d_{name}",
            f"TruncatedNormal({usual}, 0.3, {LOWEST}, {HIGHEST})",
            f"Order of fractional integration of {name} (d)",
        )

    def effect(name: str, i: int) -> Parameter:
        meaning = f"VAR coefficient: the effect on g(price) of the last step's {name}, both fractionally differenced"
        return Parameter(
            f"{name}_effect", "Normal(0, 0.3)", meaning, "per unit", lambda raw, v: raw * v.spread[-1] / v.spread[i]
        )

    def for_hydro(parameter: Parameter) -> list[Parameter]:
        return [parameter] if with_hydro else []

    always = [
        memory("temperature", 0.3),
        *for_hydro(memory("hydro", 1)),
        memory("price", 0.6),
        Parameter(
            "ar_temperature",
            _INSIDE_ONE,
            "AR coefficient of fractionally differenced temperature, by lag in steps",
            value=lambda raw, v: stationary_ar(raw[None])[0],
            dims=("temperature_lag",),
            prior_on="partial autocorrelations",
        ),
        *for_hydro(Parameter("ar_hydro", _INSIDE_ONE, "AR(1) coefficient of fractionally differenced hydro")),
        Parameter(
            "ar_price",
            "Normal(0, 0.5)",
            "AR coefficient of fractionally differenced g(price), by lag in steps",
            value=lambda raw, v: absolutely_below_one(raw),
            dims=("price_lag",),
            prior_on="the coefficients before they are shrunk so that their absolute values sum to less than 1",
        ),
        effect("temperature", 0),
        *for_hydro(effect("hydro", 1)),
        Parameter(
            "persistence",
            "Beta(10, 1.5)",
            "Persistence of the variance: a² + b², where a and b are the series' diagonal entries of A and B",
            dims=_SERIES,
        ),
        Parameter(
            "news",
            "Beta(1.5, 8)",
            "Share of the persistence that is due to the last innovation: a² / (a² + b²)",
            dims=_SERIES,
        ),
        Parameter(
            "floor",
            "LogNormal(-0.2, 0.6)",
            "Constant term of the volatility: the diagonal entry of C, divided by sqrt(1.05 - persistence)",
            dims=_SERIES,
        ),
        Parameter(
            "floor_link",
            "Normal(0, 0.5)",
            "Off-diagonal entry of C, which sets the constant term of the pair's covariance",
            value=_entries_of_c,
            dims=_PAIR,
            prior_on="floor_link / sqrt(1.05 - the first series' persistence)",
        ),
        Parameter(
            "news_spill",
            "Normal(0, 0.1)",
            "Off-diagonal entry of A: spillover from the second series' innovation to the first's variance",
            dims=_PAIR,
        ),
        Parameter(
            "memory_spill",
            "Normal(0, 0.25)",
            "Off-diagonal entry of B: spillover from the second series' variance to the first's",
            value=_entries_of_b,
            dims=_PAIR,
            prior_on="memory_spill / (1.05 - the first series' persistence)",
        ),
    ]
    tails = [
        Parameter(
            "nu",
            "Gamma(2, 0.2)",
            "Degrees of freedom of the innovations (ν)",
            value=lambda raw, v: 2 + raw,
            dims=_SERIES,
            prior_on="ν - 2",
        ),
        Parameter(
            "xi",
            "LogNormal(0, 0.4)",
            "Skewness parameter of the innovations: above 1, the right tail is longer (ξ)",
            dims=_SERIES,
        ),
    ]
    seasons = [
        Parameter(
            "volatility_wave", "Normal(0, 0.3)", "Annual harmonic of the log volatility", dims=(*_SERIES, "season")
        ),
        Parameter(
            "link_wave",
            "Normal(0, 0.2)",
            "Annual harmonic of the effect of a temperature innovation on the price",
            dims=("season",),
        ),
    ]
    return [*always, *(tails if skewed else []), *(seasons if seasonal else [])]


# The more persistent a variance is, the smaller these entries must be. Their priors shrink too, or NUTS meets a funnel.
def _entries_of_c(raw: Tensor, v: Values) -> Tensor:
    rows, _ = np.tril_indices(v.spread.type.shape[0], -1)
    return raw * pt.sqrt(_SLACK - v.persistence[rows])


def _entries_of_b(raw: Tensor, v: Values) -> Tensor:
    rows, _ = np.tril_indices(v.spread.type.shape[0], -1)
    return raw * (_SLACK - v.persistence[rows])


def step_coefficients(p: Named, maths: Any) -> dict[str, Any]:
    """What a step reads, from the parameters `p`. They are tensors, or arrays with the draws on their last axis.

    `a`, `b` and `c` are the diagonals of the BEKK matrices, and `effects` are on the scale of x.
    """
    causes = ["temperature", *(["hydro"] if "d_hydro" in p else [])]
    effects = [p[f"{name}_effect"] * p["spread"][i] / p["spread"][-1] for i, name in enumerate(causes)]
    return {
        **{name: x for name, x in p.items() if name in _READ_UNCHANGED or name.startswith("ar_")},
        **(skew_t.constants(p["nu"], p["xi"]) if "nu" in p and maths is pt else {}),
        "d": maths.stack([p[f"d_{name}"] for name in (*causes, "price")]),
        "effects": maths.stack(effects),
        "a": maths.sqrt(p["persistence"] * p["news"]),
        "b": maths.sqrt(p["persistence"] * (1 - p["news"])),
        "c": p["floor"] * maths.sqrt(_SLACK - p["persistence"]),
    }
