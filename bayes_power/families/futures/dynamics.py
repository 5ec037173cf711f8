"""One trade date of `futures`. The filter and the simulators share these equations."""

from typing import Any, NamedTuple

import numpy as np
import pytensor.tensor as pt

from bayes_power.engine.scan import Values
from bayes_power.engine.tape import Tensor
from bayes_power.families.futures.kalman import Belief
from bayes_power.families.futures.maturities import FACTORS, TRADING_DAYS
from bayes_power.modelling.contract import Arrays
from bayes_power.modelling.matrices import dot

PARTS = (*FACTORS, "own")  # each has a time-varying variance. "own" is a contract's idiosyncratic noise
TREND_PERSISTENCE = 0.99  # per day. It is fixed, because the data cannot separate it from the trend's gain
TYPICAL_SDS = (0.085, 0.16, 0.5)  # the factors' long-run yearly volatilities in Germany, 2002 to 2009
_LARGEST_SQUARE = 60  # a cap on squared standardised shocks, so that one extreme day does not set months of variance
# Simulated yearly volatilities are capped, or a few paths would explode. The cap is the larger of these two.
_HIGHEST_SDS = (1.0, 2.0, 6.0, 3.0)
_TIMES_TODAYS = 2  # a multiple of today's volatility


class Evidence(NamedTuple):
    """What a day's returns imply about its shocks."""

    shocks: list[Tensor]  # the factors' expected shocks
    standardised: list[Tensor]  # the same, divided by their sds
    squares: list[Tensor]  # for each part, its expected squared shock over its variance
    distance: Tensor  # the returns' squared Mahalanobis distance
    log_determinant: Tensor  # of their covariance, after each return is divided by the root of its `own_variance`


def initial_state(v: Values) -> dict[str, Any]:
    at_rest = [0.0] * len(FACTORS)
    slow = [(v.first_sd * v.spot_unrest) ** 2] * len(PARTS)
    return {"fast": [1.0] * len(PARTS), "slow": slow, "shock": at_rest, "trend": at_rest, "in_month": 0.0}


def filter_step(v: Values) -> dict[str, Any]:
    variances, means = _variances(v), _means(v)
    errors = [total - dot(row, means) for total, row in zip(v.sums, v.root, strict=True)]
    evidence = _evidence(v, errors, v.rest, variances)
    described = {"distance": evidence.distance, "log_determinant": evidence.log_determinant}
    return _advance(v, evidence, variances, means) | described


def drawing_step(v: Values) -> dict[str, Any]:
    """Draw one day's shocks, and update the states as the filter would for the resulting returns.

    `mixing` scales the standard normals to Student's t. `own_sums` and `own_rest` are the projected sums and the
    remaining sum of squares of the contracts' idiosyncratic noise.
    """
    highest = [sd**2 * v.days / TRADING_DAYS for sd in v.highest_sds]
    variances = [pt.minimum(variance, most) for variance, most in zip(_variances(v), highest, strict=True)]
    *factor_sds, own_sd = (pt.sqrt(variance * v.mixing) for variance in variances)
    shocks = [sd * normal for sd, normal in zip(factor_sds, v.normals, strict=True)]
    errors = [dot(row, shocks) + own_sd * own for row, own in zip(v.root, v.own_sums, strict=True)]
    evidence = _evidence(v, errors, own_sd**2 * v.own_rest, variances)
    return _advance(v, evidence, variances, _means(v)) | {"drawn": shocks}


def with_limits(parameters: Arrays, state: Arrays) -> Arrays:
    """The parameters of `drawing_step`, including the caps on volatility for paths that start from this state."""
    usual = np.column_stack([parameters[f"{part}_sd"] for part in PARTS])
    todays = usual * np.sqrt(state["slow"] * state["fast"])
    return parameters | {"highest_sds": np.maximum(_HIGHEST_SDS, _TIMES_TODAYS * todays)}


def _usual_sds(v: Values) -> list[Tensor]:
    return [getattr(v, f"{part}_sd") for part in PARTS]


def _variances(v: Values) -> list[Tensor]:
    years = v.days / TRADING_DAYS
    return [sd**2 * slow * fast * years for sd, slow, fast in zip(_usual_sds(v), v.slow, v.fast, strict=True)]


def _means(v: Values) -> list[Tensor]:
    return [v.ma * shock + v.trend_gain * trend for shock, trend in zip(v.shock, v.trend, strict=True)]


def _evidence(v: Values, errors: list[Tensor], rest: Tensor, variances: list[Tensor]) -> Evidence:
    """The Kalman update of the day's shocks.

    `errors` are the day's projected sums minus their means, and `rest` is the sum of squares that no factor can
    explain. Given the returns, a shock's expected square has two parts: its squared mean, `seen`, and its remaining
    variance, `unseen`, which is scaled by the day's expected mixing variable. The idiosyncratic noise gets the rest of
    the distance, plus the variance that the returns removed from the factors.
    """
    *factor_variances, own = variances
    belief = Belief.before_any_return(factor_variances)
    distance, determinant = rest * (1 / own), 1.0
    for loadings, error in zip(v.root, errors, strict=True):
        predicted = belief.predict(loadings, own)
        distance += (error - predicted.mean) ** 2 * (1 / predicted.variance)
        determinant *= predicted.variance * (1 / own)
        belief = belief.after(predicted, error)

    expected_mixing = (v.nu - 2 + distance) / (v.nu - 2 + v.count)
    standardised = [mean / pt.sqrt(variance) for mean, variance in zip(belief.means, factor_variances, strict=True)]
    seen = [shock**2 for shock in standardised]
    unseen = [left * (1 / variance) for left, variance in zip(belief.variances, factor_variances, strict=True)]
    squares = [known + expected_mixing * unknown for known, unknown in zip(seen, unseen, strict=True)]
    own_square = (distance - sum(seen) + expected_mixing * (len(FACTORS) - sum(unseen))) / v.count
    log_determinant = pt.log(determinant) + v.count * pt.log(own)
    return Evidence(belief.means, standardised, [*squares, own_square], distance, log_determinant)


def _advance(v: Values, evidence: Evidence, variances: list[Tensor], means: list[Tensor]) -> dict[str, Any]:
    fast, slow = _next_variances(v, evidence) if hasattr(v, "alpha") else (list(v.fast), list(v.slow))
    moves = [mean + shock for mean, shock in zip(means, evidence.shocks, strict=True)]
    unrest = [sd / typical * pt.sqrt(old) for sd, typical, old in zip(_usual_sds(v), TYPICAL_SDS, v.slow, strict=False)]
    # A smaller share of a shock enters the trend in a crisis than in calm times.
    news = [shock / pt.sqrt(ratio) for shock, ratio in zip(evidence.shocks, unrest, strict=True)]
    trend = [new + TREND_PERSISTENCE * (old - new) for old, new in zip(v.trend, news, strict=True)]
    return {
        "fast": fast,
        "slow": slow,
        "shock": evidence.shocks,
        "trend": trend,
        "in_month": v.same_month * v.in_month + dot(v.month_loadings, moves),
        "means": means,
        "variances": variances,
        "delivery_mean": v.delivery_gain * v.in_month,
        "unrest": unrest,  # each factor's slow volatility, divided by its typical one
    }


def _next_variances(v: Values, evidence: Evidence) -> tuple[list[Tensor], list[Tensor]]:
    """Each part's fast and slow variance after the day."""
    common = _bounded(evidence.distance / v.count)  # the mean squared shock of all contracts
    squares = [_bounded(square) for square in evidence.squares]

    leverages = [2 * v.leverage * x / pt.sqrt(1 + x**2 / _LARGEST_SQUARE) for x in evidence.standardised]
    leverages.append(0.0)  # the idiosyncratic noise has none
    with_leverage = [square + leverage for square, leverage in zip(squares, leverages, strict=True)]

    def excesses(squares: list[Tensor], own_share: Tensor) -> list[Tensor]:
        return [common + own_share * (square - common) - 1 for square in squares]

    fast = [
        1 + v.alpha * old * excess + (v.alpha + v.beta) * (old - 1)
        for old, excess in zip(v.fast, excesses(squares, v.fast_share), strict=True)
    ]
    slow = [
        1 + (1 - v.slow_return) * (old * (1 + v.slow_gain * excess) - 1)
        for old, excess in zip(v.slow, excesses(with_leverage, v.slow_share), strict=True)
    ]
    return fast, slow


def _bounded(square: Tensor) -> Tensor:
    """A smooth cap. It must leave all but extreme days unchanged, or the variances would sink along every path."""
    return square / pt.sqrt(pt.sqrt(1 + pt.sqr(pt.sqr(square / _LARGEST_SQUARE))))


def delivery_variance(unrest: Any, delivery_sd: Any, delivery_power: Any) -> Any:
    """The variance of the part of a month's log average that the factors do not explain. It is mostly weather."""
    return (delivery_sd * unrest[..., FACTORS.index("short")] ** delivery_power) ** 2


def mixing_draws(nu: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """(path, count) variances with a mean of one, which turn normals into Student's t. `nu` is given by path."""
    return (nu[:, None] - 2) / rng.chisquare(nu[:, None], (len(nu), count))
