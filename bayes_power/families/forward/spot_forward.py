"""Latent spikes and a slow level around a curve, with paths that are shifted to reprice it."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pytensor.tensor as pt

from bayes_power.data.dataset import Dataset
from bayes_power.engine.scan import Values
from bayes_power.engine.tape import Tensor
from bayes_power.families.forward.around import AroundCurve
from bayes_power.families.spot.regimes import ARCH, GARCH
from bayes_power.modelling import markov
from bayes_power.modelling.constraints import stationary_ar
from bayes_power.modelling.contract import Arrays, Start
from bayes_power.modelling.levels import Innovation, Level, size_of
from bayes_power.modelling.matrices import dot
from bayes_power.modelling.one_step import Mixture, OneStep, Scale
from bayes_power.modelling.priors import Parameter
from bayes_power.modelling.seasons import YEAR, day_numbers, waves

_TERMS = ("day sin", "day cos", "half-day sin", "half-day cos", "year sin", "year cos", "day off")


class Hour(NamedTuple):
    """What is known of an hour before its price."""

    gap: Tensor  # the level, less the curve's
    mean_shock: Tensor  # over the regimes
    shock_variance: Tensor  # of the share that lasts, if the regime were seen


@dataclass(frozen=True, kw_only=True)
class SpotForward(AroundCurve):
    """Y = curve + L + M + X, and the price is Y, but compressed by 1 + stretch below a kink, where bids pile up.

        base    X ~ N(m, w²),  (1 - φ₁B - φ₂B²)(1 - ψB²⁴) gives m from the lags r,  w = σ z sqrt(k h) exp(terms)
        spikes  X ~ N(m ± w · offset, (w · width)²), up or down, in a Markov chain whose odds follow the terms

    The kink is the last year's 5 % quantile of prices, or zero if that is higher.
    With p a regime's filtered probability, times the share that lasts for a spike, and e = (X - m) / w:

        lag    r = m + w e Σ p                 shock  u = w Σ p (e - the regime's offset)
        level  L += g sqrt((1 + a d²) / 24) z n        drift  d = λ d + sqrt(1 - λ²) n,  λ²⁴ = 0.998

    n is u over the sd that it would have if the regime were seen, so g is about the level's daily sd without drift.
    It is less where regimes are hard to tell apart and spikes do not last. The size z, the swing M and the variances
    k and h move as in `daily`, hour by hour.

    Each path has its own pace for the shape's drift, normal around the fitted one with an sd of the same size.
    Where a curve is given, the paths are shifted hour by hour until their mean is the curve.
    """

    kind = "spot-forward"
    traits = replace(AroundCurve.traits, reprices_curve=True)

    def parameters(self) -> list[Parameter]:
        side, share = ("side",), "share of the level"
        return [
            Parameter("sigma", "LogNormal(-2.8, 0.7)", "Sd of an ordinary hour's shock (σ)", share),
            Parameter("sd_terms", "Normal(0, 0.3)", "Coefficient in the log of that sd", dims=("term",)),
            Parameter(
                "ar",
                "TruncatedNormal(0, 0.7, -1, 1)",
                "AR coefficient, by lag in hours (φ)",
                value=lambda raw, v: stationary_ar(raw[None])[0],
                dims=("lag",),
                prior_on="partial autocorrelations",
            ),
            Parameter("ar_day", "Beta(3, 6)", "Seasonal AR coefficient, at a lag of one day (ψ)"),
            # Tight, because one-hour densities say little about the risk of a month.
            Parameter("level_gain", "LogNormal(-3.7, 0.02)", "About the daily sd of the level (g)", share),
            Parameter("drift_gain", "LogNormal(0.3, 0.05)", "How much faster the level moves after a drift (a)"),
            Parameter("swing_gain", "Beta(3, 60)", "Share of a shock that lasts for a week or two"),
            Parameter("scale_gain", "Beta(400, 200000)", "Weight of an hour in the slow variance"),
            Parameter("scale_return", "Beta(100, 100000)", "Mean reversion of the slow variance", "per hour"),
            ARCH,
            GARCH,
            Parameter("stretch", "LogNormal(0.5, 0.7)", "How much the lowest prices are compressed"),
            Parameter("spike_odds", "LogNormal(-3.5, 0.7)", "Odds of a spike after a base hour", dims=side),
            Parameter("odds_terms", "Normal(0, 0.5)", "Coefficient in the log of those odds", dims=(*side, "term")),
            Parameter("spike_stays", "Beta(5, 3)", "Probability that a spike goes on", dims=side),
            Parameter("spike_offset", "Gamma(4, 4)", "Mean of a spike", "sd of the hour", dims=side),
            Parameter(
                "spike_width",
                "LogNormal(0.5, 0.4)",
                "Sd of a spike",
                "sd of the hour",
                lambda x, v: 1 + x,
                side,
                "it - 1",
            ),
            Parameter("spike_lasts", "Beta(4, 2)", "Share of a spike that enters the lags"),
        ]

    def coords(self, data: Dataset) -> dict[str, list[Any]]:
        return super().coords(data) | {"side": ["up", "down"], "term": list(_TERMS), "lag": [1, 2]}

    def prepare(self, data: Dataset) -> Arrays:
        constants = super().prepare(data)
        return constants | {
            "kink": np.asarray(max(0, np.nanquantile(data.values.tail(365), 0.05)) / constants["scale"])
        }

    def inputs(self, data: Dataset, constants: Arrays) -> Arrays:
        days = data.days
        daily = np.column_stack([waves(day_numbers(days), YEAR), data.market.is_day_off(days)])
        parts = np.tile(waves(np.arange(24), 24, 2), (len(days), 1, 1)), daily[:, None].repeat(24, axis=1)
        return super().inputs(data, constants) | {"by_terms": np.concatenate(parts, axis=2)}

    def initial(self, v: Values) -> dict[str, Any]:
        return {
            "regime": [1.0, 0.0, 0.0],
            "r": (1, 2, 24, 25, 26),
            "gap": 0.0,
            "swing": 0.0,
            "drifted": 0.0,
            "slow": 1.0,
            "fast": 1.0,
        }

    def step(self, v: Values) -> dict[str, Any]:
        gap, r = v.gap - v.moved, v.r  # when the stand-in follows prices, the level itself has not moved
        size = self.size(v, gap)
        sd = v.sigma * size * pt.sqrt(v.slow * v.fast) * pt.exp(dot(v.sd_terms, v.terms))
        mean = dot(v.ar, [r[1], r[2]]) + v.ar_day * (r[24] - dot(v.ar, [r[25], r[26]]))
        odds = self.odds(v)
        leaving = v.regime[0] / (1 + sum(odds))
        spikes = [leaving * odds[i] + v.regime[i + 1] * v.spike_stays[i] for i in (0, 1)]
        before = [1 - sum(spikes), *spikes]
        offsets = [0.0, *self.offsets(v)]
        widths = [1.0, *v.spike_width]
        lasting_variance = before[0] + v.spike_lasts**2 * dot(spikes, [w**2 for w in v.spike_width])

        baseline, own_states = self.baseline(v, Hour(gap, sd * dot(before, offsets), sd**2 * lasting_variance))
        centre = baseline + v.swing + mean
        is_low = v.price < v.kink
        if hasattr(v, "normal"):
            e = dot(markov.draw(before, v.uniform), [m + w * v.normal for m, w in zip(offsets, widths, strict=True)])
        else:
            e = v.known * (v.price + is_low * v.stretch * (v.price - v.kink) - centre) / sd
        squares = [((e - m) * (1 / w)) ** 2 for m, w in zip(offsets, widths, strict=True)]
        weights = [p * pt.switch(v.counts, 1 / w, 1.0) for p, w in zip(before, widths, strict=True)]
        log_total, after = markov.weigh(weights, [-0.5 * v.counts * square for square in squares])
        shares = [after[0], v.spike_lasts * after[1], v.spike_lasts * after[2]]
        # About each regime's own mean, or a market with more spikes down than up would sink for ever.
        news = v.counts * dot(shares, [e - offset for offset in offsets])
        # With a variance near one, or the level would move faster the more often spikes come.
        standard = news / pt.sqrt(lasting_variance)
        innovation = Innovation(sd * news, standard, v.counts * (dot(after, squares) - 1))
        new = Level(gap, v.swing, v.drifted, v.slow, v.fast).updated(v, innovation, size, steps_a_day=24)
        return own_states | {
            "regime": after,
            "r": mean + self.lasting_shock(sd * e * sum(shares), innovation.shock),
            "gap": new.level,
            "swing": new.swing,
            "drifted": new.drift,
            "slow": new.slow,
            "fast": new.fast,
            "log_density": log_total + pt.log((1 + is_low * v.stretch) / (sd * np.sqrt(2 * np.pi))),
            "drawn": centre + sd * e,
            "one_step_means": [centre + sd * offset for offset in offsets],
            "one_step_sds": [sd * width for width in widths],
            "one_step_chances": before,
        }

    def size(self, v: Values, gap: Tensor) -> Tensor:
        """z, which the shocks are proportional to."""
        return size_of(v.level + gap + v.swing)

    def odds(self, v: Values) -> list[Tensor]:
        """Those of each kind of spike, after a base hour."""
        return [base * pt.exp(dot(weights, v.terms)) for base, weights in zip(v.spike_odds, v.odds_terms, strict=True)]

    def offsets(self, v: Values) -> list[Tensor]:
        """The mean of each kind of spike, in sds of the hour."""
        return [v.spike_offset[0], -v.spike_offset[1]]

    def baseline(self, v: Values, hour: Hour) -> tuple[Tensor, dict[str, Any]]:
        """Y where M and X are zero, and the new values of any states that this takes."""
        return v.curve + hour.gap, {}

    def lasting_shock(self, whole: Tensor, centred: Tensor) -> Tensor:
        """Which enters the lags: the shock with the mean of its regime, or without."""
        return whole

    def one_step_distribution(self, found: Values, v: Values) -> OneStep:
        """Below the kink, the model's scale is stretched."""

        def slope(scaled: np.ndarray) -> np.ndarray:
            return 1 + v.stretch * (scaled < v.kink)

        scale = Scale(
            forward=lambda prices: v.kink + (prices / v.scale - v.kink) * slope(prices / v.scale),
            backward=lambda z: v.scale * (v.kink + (z - v.kink) / slope(z)),
            log_slope=lambda prices: np.log(slope(prices / v.scale) / v.scale),
        )
        return Mixture(found.means, found.sds, found.chances, scale=scale)

    def simulate(self, start: Start, inputs: Arrays, size: int, rng: np.random.Generator) -> Arrays:
        if inputs["given"].any():  # the market's level replaces the model's
            start = start._replace(state=start.state | {"gap": 0 * start.state["gap"]})
        latent = self.draw(self.step, start, inputs, size, rng)
        latent += rng.standard_normal((size, 1, 1)) * inputs["drift"]
        return self.repriced(latent, start, inputs, weights=np.ones((size, len(inputs["given"]), 1)))

    def repriced(self, latent: np.ndarray, start: Start, inputs: Arrays, weights: np.ndarray) -> Arrays:
        """Prices from (path, day, hour) values of Y, and the `shift` of their mean that made it the given curve.

        Each path is shifted in proportion to its weight on that day. Y is overwritten, to save memory.
        """
        given = inputs["given"] > 0
        scale, kink = start.parameters["scale"][0], start.parameters["kink"][0]
        squeeze = 1 / (1 + start.parameters["stretch"][:, None])
        latent -= kink  # from here on, prices count from the kink
        limits = self.bounds(start.history, start.history.days_ahead(len(given)))
        low, high = (np.broadcast_to(limit / scale - kink, (len(given), 1)) for limit in limits)
        shifts = np.full((len(given), 24), np.nan)
        for day, paths in enumerate(latent.transpose(1, 0, 2)):
            if given[day]:
                curve = inputs["by_curve"][day] - kink
                shifts[day] = curve - _compressed(paths, squeeze).clip(low[day], high[day]).mean(axis=0)
                paths += _shift(paths, weights[:, day], squeeze, low[day], high[day], curve)
            paths[:] = scale * (kink + _compressed(paths, squeeze))
        return {"values": latent, "shift": scale * shifts} if given.any() else {"values": latent}


def _compressed(latent: np.ndarray, squeeze: np.ndarray) -> np.ndarray:
    return latent * np.where(latent < 0, squeeze, 1)


def _shift(
    latent: np.ndarray, weights: np.ndarray, squeeze: np.ndarray, low: np.ndarray, high: np.ndarray, curve: np.ndarray
) -> np.ndarray:
    """For each hour, by Newton's method: what makes the mean price, within its limits, equal to the curve."""
    shift = curve - latent.mean(axis=0)
    for _ in range(30):
        shifted = latent + weights * shift
        slopes = np.where(shifted < 0, squeeze, 1)
        prices = shifted * slopes
        gap = curve - prices.clip(low, high).mean(axis=0)
        if np.abs(gap).max() < 1e-11:
            break
        shift += gap / (weights * slopes * (low < prices) * (prices < high)).mean(axis=0).clip(0.01)
    return weights * shift
