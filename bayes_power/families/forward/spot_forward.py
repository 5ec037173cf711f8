"""Hourly prices around a curve, with latent spikes and a slow level. Paths are shifted to average to the curve."""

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

    gap: Tensor  # L: the price level minus the curve's level
    mean_shock: Tensor  # the expected innovation, averaged over the regimes
    shock_variance: Tensor  # of the persistent part of the innovation, if the regime were observed


@dataclass(frozen=True, kw_only=True)
class SpotForward(AroundCurve):
    """The model with latent spikes has the latent price Y = curve + L + M + X.

    L is a slowly moving level, M is a swing that lasts for a week or two, and X is the hourly deviation. The price
    equals Y above a kink. Below the kink, where bids pile up, the distance to it is divided by 1 + stretch. The kink is
    the 5 % quantile of the last year's prices, or zero if that is higher. X has three regimes:

        base    X ~ N(m, w²),  w = σ z sqrt(k h) exp(terms)
        spikes  X ~ N(m ± w · offset, (w · width)²), up or down

    The mean m is the autoregression (1 - φ₁B - φ₂B²)(1 - ψB²⁴) on the lagged values r. The regimes follow a Markov
    chain. Both w and the odds of a spike depend on calendar terms: daily and yearly waves, and days off.

    Let e = (X - m) / w, and let p be a regime's filtered probability, multiplied by `spike_lasts` for a spike. Then:

        lag    r = m + w e Σ p                         innovation  u = w Σ p (e - the regime's offset)
        level  L += g sqrt((1 + a d²) / 24) z n        drift       d = λ d + sqrt(1 - λ²) n,  λ²⁴ = 0.998

    n is u divided by the standard deviation that u would have if the regime were observed. So g is roughly the level's
    daily standard deviation when there is no drift. The actual one is lower if the regimes are hard to tell apart and
    spikes are short-lived. The size z of the price level, the swing M, the slow variance k and the fast variance h
    follow the equations of `daily`, in hourly steps.

    The seasonal shape drifts over the years. Each path multiplies the fitted drift by its own N(1, 1) factor. Where a
    curve is given, the paths are shifted in each hour so that their mean equals the curve.
    """

    kind = "spot-forward"
    traits = replace(AroundCurve.traits, reprices_curve=True)

    def parameters(self) -> list[Parameter]:
        side, share = ("side",), "share of the level"
        return [
            Parameter("sigma", "LogNormal(-2.8, 0.7)", "Innovation sd in the base regime (σ)", share),
            Parameter("sd_terms", "Normal(0, 0.3)", "Coefficient of a calendar term in the log sd", dims=("term",)),
            Parameter(
                "ar",
                "TruncatedNormal(0, 0.7, -1, 1)",
                "AR coefficient, by lag in hours (φ)",
                value=lambda raw, v: stationary_ar(raw[None])[0],
                dims=("lag",),
                prior_on="partial autocorrelations",
            ),
            Parameter("ar_day", "Beta(3, 6)", "Seasonal AR coefficient, at a lag of one day (ψ)"),
            # The prior is tight, because one-hour densities say little about the risk of a month.
            Parameter("level_gain", "LogNormal(-3.7, 0.02)", "Approximate daily sd of the price level (g)", share),
            Parameter("drift_gain", "LogNormal(0.3, 0.05)", "Effect of recent drift on the level's variance (a)"),
            Parameter("swing_gain", "Beta(3, 60)", "Share of an innovation that persists for a week or two"),
            Parameter("scale_gain", "Beta(400, 200000)", "Weight of the latest hour in the slow variance"),
            Parameter("scale_return", "Beta(100, 100000)", "Mean reversion of the slow variance", "per hour"),
            ARCH,
            GARCH,
            Parameter("stretch", "LogNormal(0.5, 0.7)", "Compression of prices below the kink"),
            Parameter(
                "spike_odds", "LogNormal(-3.5, 0.7)", "Odds of moving from the base regime to a spike", dims=side
            ),
            Parameter(
                "odds_terms",
                "Normal(0, 0.5)",
                "Coefficient of a calendar term in the log odds of a spike",
                dims=(*side, "term"),
            ),
            Parameter("spike_stays", "Beta(5, 3)", "Probability that a spike continues for another hour", dims=side),
            Parameter("spike_offset", "Gamma(4, 4)", "Mean of the innovation in a spike", "sd of the hour", dims=side),
            Parameter(
                "spike_width",
                "LogNormal(0.5, 0.4)",
                "Standard deviation of the innovation in a spike",
                "sd of the hour",
                value=lambda raw, v: 1 + raw,
                dims=side,
                prior_on="spike_width - 1",
            ),
            Parameter("spike_lasts", "Beta(4, 2)", "Share of a spike that carries over to later hours"),
        ]

    def coords(self, data: Dataset) -> dict[str, list[Any]]:
        return super().coords(data) | {"side": ["up", "down"], "term": list(_TERMS), "lag": [1, 2]}

    def prepare(self, data: Dataset) -> Arrays:
        constants = super().prepare(data)
        kink = max(0, np.nanquantile(data.values.tail(365), 0.05))
        return constants | {"kink": np.asarray(kink / constants["scale"])}

    def inputs(self, data: Dataset, constants: Arrays) -> Arrays:
        days = data.days
        daily = np.column_stack([waves(day_numbers(days), YEAR), data.market.is_day_off(days)])
        hourly = np.tile(waves(np.arange(24), 24, 2), (len(days), 1, 1))
        terms = np.concatenate([hourly, daily[:, None].repeat(24, axis=1)], axis=2)
        return super().inputs(data, constants) | {"by_terms": terms}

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
        gap = v.gap - v.moved  # a move of the stand-in changes the gap to it, and not the level itself
        size = self.size(v, gap)
        sd = v.sigma * size * pt.sqrt(v.slow * v.fast) * pt.exp(dot(v.sd_terms, v.terms))
        mean = dot(v.ar, [v.r[1], v.r[2]]) + v.ar_day * (v.r[24] - dot(v.ar, [v.r[25], v.r[26]]))

        # The regimes' probabilities before the price is seen, and their means and sds in units of `sd`.
        odds = self.odds(v)
        leaving = v.regime[0] / (1 + sum(odds))
        spikes = [leaving * odds[i] + v.regime[i + 1] * v.spike_stays[i] for i in (0, 1)]
        predicted = [1 - sum(spikes), *spikes]
        offsets = [0.0, *self.offsets(v)]
        widths = [1.0, *v.spike_width]
        lasting_variance = predicted[0] + v.spike_lasts**2 * dot(spikes, [w**2 for w in v.spike_width])

        baseline, own_states = self.baseline(v, Hour(gap, sd * dot(predicted, offsets), sd**2 * lasting_variance))
        centre = baseline + v.swing + mean
        is_low = v.price < v.kink
        if hasattr(v, "normal"):
            by_regime = [offset + width * v.normal for offset, width in zip(offsets, widths, strict=True)]
            e = dot(markov.draw(predicted, v.uniform), by_regime)
        else:
            latent = v.price + is_low * v.stretch * (v.price - v.kink)
            e = v.known * (latent - centre) / sd

        # The regimes' probabilities once the price is seen.
        squares = [((e - offset) * (1 / width)) ** 2 for offset, width in zip(offsets, widths, strict=True)]
        weights = [p * pt.switch(v.counts, 1 / width, 1.0) for p, width in zip(predicted, widths, strict=True)]
        log_total, filtered = markov.weigh(weights, [-0.5 * v.counts * square for square in squares])

        shares = [filtered[0], v.spike_lasts * filtered[1], v.spike_lasts * filtered[2]]
        # Centred on each regime's mean. Otherwise a market with more spikes down than up would sink for ever.
        centred = v.counts * dot(shares, [e - offset for offset in offsets])
        # Scaled to a variance near one. Otherwise frequent spikes would make the level move faster.
        standardised = centred / pt.sqrt(lasting_variance)
        innovation = Innovation(sd * centred, standardised, v.counts * (dot(filtered, squares) - 1))
        new = Level(gap, v.swing, v.drifted, v.slow, v.fast).updated(v, innovation, size, steps_a_day=24)
        return own_states | {
            "regime": filtered,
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
            "one_step_chances": predicted,
        }

    def size(self, v: Values, gap: Tensor) -> Tensor:
        """z, the size of the price level, to which the innovations are proportional."""
        return size_of(v.level + gap + v.swing)

    def odds(self, v: Values) -> list[Tensor]:
        """The odds of moving from the base regime to each kind of spike."""
        return [base * pt.exp(dot(weights, v.terms)) for base, weights in zip(v.spike_odds, v.odds_terms, strict=True)]

    def offsets(self, v: Values) -> list[Tensor]:
        """The mean of each kind of spike, in sds of the hour."""
        return [v.spike_offset[0], -v.spike_offset[1]]

    def baseline(self, v: Values, hour: Hour) -> tuple[Tensor, dict[str, Any]]:
        """Y without M and X, and the new values of any extra states that a subclass needs for it."""
        return v.curve + hour.gap, {}

    def lasting_shock(self, whole: Tensor, centred: Tensor) -> Tensor:
        """The innovation that enters the lags: the `whole` one, or the one `centred` on its regime's mean."""
        return whole

    def one_step_distribution(self, found: Values, v: Values) -> OneStep:
        """A normal mixture for the latent price Y, which is stretched below the kink."""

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
        """Turn (path, day, hour) values of Y into prices whose mean is the given curve.

        Each path is shifted in proportion to its weight on that day, and `shift` reports how far the mean price moved.
        `latent` is overwritten, to save memory.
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
    """The (path, hour) shift that makes the mean of the clipped prices equal the curve, by Newton's method."""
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
