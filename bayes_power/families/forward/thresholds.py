"""The spot-forward model of Paraschiv, Fleten and Schürle (2015)."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pytensor.tensor as pt
from scipy.special import ndtr, ndtri

from bayes_power.data.dataset import Dataset
from bayes_power.engine.scan import Named, Values, recursion
from bayes_power.families.forward.around import AroundCurve, hourly_inputs
from bayes_power.families.forward.blocks import (
    BASE,
    BLOCKS,
    DAYS,
    REGIMES,
    best_thresholds,
    classify,
    limits,
    regime_of,
)
from bayes_power.families.forward.fits import ThresholdsFit
from bayes_power.families.forward.spikes import BandAndSpikes
from bayes_power.modelling.contract import Arrays, Start
from bayes_power.modelling.matrices import dot
from bayes_power.modelling.one_step import OneStep
from bayes_power.modelling.priors import Parameter
from bayes_power.support.errors import require

LAGS = (1, 2, 3, 4, 5, 6, 24)
_CROSSING = 0.005  # the share of ending spikes that go straight to the other side, where (8) has zeros


@dataclass(frozen=True, kw_only=True)
class Thresholds(AroundCurve):
    """Three regimes, separated by the limits f exp(-α_down) and f exp(α_up) around the forward curve f (3-6, 9).

        base    price = f exp(r),  r ~ N(a + Σ b r̂[t-i], σ²), truncated to the limits
        spikes  the price lies beyond a limit, by an exponentially distributed amount

    r̂ is the observed r in a base hour, and the expected r in a spike. The regimes follow a Markov chain (8). The
    parameters a, b and σ and the probability of a spike differ between 33 blocks of season, type of day and hour, and
    are partially pooled. The thresholds α are found by a grid search, because the likelihood is discontinuous in them.
    Where the curve is below `floor`, it is raised to `floor`.
    """

    kind = "thresholds"
    fit_class = ThresholdsFit
    traits = replace(AroundCurve.traits, calibrated_on_past_curves=True)

    floor: float = 5.0

    def __post_init__(self) -> None:
        require(self.floor > 0, f"floor must be above 0, got {self.floor}.")
        super().__post_init__()

    def parameters(self) -> list[Parameter]:
        block, spikes = ("block",), ("day_type", "side")

        def chances(raw: Any, v: Values) -> Any:
            odds = pt.exp(v.usual_odds + raw)
            return odds / (1 + odds.sum(axis=1, keepdims=True))

        return [
            Parameter("usual_ar", "Normal(0, 0.5)", "Common mean of the blocks' AR coefficients", dims=("lag",)),
            Parameter("usual_sigma", "LogNormal(-2, 1)", "Common median of the blocks' innovation sds"),
            Parameter("usual_odds", "Normal(-4, 2)", "Common mean of the blocks' log odds of a spike", dims=("side",)),
            Parameter("constant", "Normal(0, 0.05)", "Constant of the autoregression (a)", dims=block),
            Parameter(
                "ar",
                "Normal(0, 0.08)",
                "AR coefficient, by lag in hours (b)",
                value=lambda x, v: v.usual_ar + x,
                dims=(*block, "lag"),
                prior_on="ar - usual_ar",
            ),
            Parameter(
                "sigma",
                "LogNormal(0, 0.5)",
                "Standard deviation of the innovation (σ)",
                value=lambda x, v: v.usual_sigma * x,
                dims=block,
                prior_on="sigma / usual_sigma",
            ),
            Parameter(
                "enter",
                "Normal(0, 1)",
                "Probability of moving from the base regime to a spike",
                value=chances,
                dims=(*block, "side"),
                prior_on="the log odds - usual_odds",
            ),
            Parameter("leave", "Beta(2, 2)", "Probability per hour that a spike ends", dims=spikes),
            Parameter(
                "size",
                "LogNormal(-0.7, 1)",
                "Expected size of a spike (1/λ)",
                "price",
                value=lambda x, v: x * v.scale,
                dims=spikes,
            ),
        ]

    def coords(self, data: Dataset) -> dict[str, list[Any]]:
        labels = {"block": BLOCKS, "day_type": DAYS, "side": ["down", "up"], "lag": LAGS}
        return super().coords(data) | {dim: list(names) for dim, names in labels.items()}

    def prepare(self, data: Dataset) -> Arrays:
        constants = super().prepare(data)
        inputs = super().inputs(data, constants)
        scored = self.scored(data)
        curve = inputs["by_curve"][scored].ravel()
        floor = self.floor / constants["scale"]
        day, block = (x.ravel() for x in classify(data.days[scored], data.market))
        thresholds = best_thresholds(inputs["by_price"][scored].ravel(), curve.clip(floor), day, block)
        floored = np.asarray((curve < floor).sum(), dtype=float)
        # Stored with the fit, because curves that are added later played no part in its calibration.
        share_with_curve = np.asarray(inputs["given"][scored].mean())
        return constants | {"thresholds": thresholds, "floored": floored, "share_with_curve": share_with_curve}

    def inputs(self, data: Dataset, constants: Arrays) -> Arrays:
        inputs = super().inputs(data, constants)
        day, block = classify(data.days, data.market)
        curve = inputs["by_curve"].clip(self.floor / constants["scale"])
        low, high = limits(curve, day, constants["thresholds"])
        regime = regime_of(inputs["by_price"], low, high) * (inputs["seen"][:, None] > 0)
        by_hour = {"curve": curve, "low": low, "high": high, "day": day, "block": block, "regime": regime}
        return inputs | {"quoted": inputs["by_curve"]} | {f"by_{name}": x for name, x in by_hour.items()}

    def initial(self, v: Values) -> dict[str, Any]:
        return {"r": LAGS, "last_regime": 0.0}

    def step(self, v: Values) -> dict[str, Any]:
        mean = v.a + dot(v.b, [v.r[lag] for lag in LAGS])
        return {"r": pt.switch(v.base, v.observed, mean), "mean": mean}

    def run(self, hours: Named, initial: Named, parameters: Named) -> Named:
        """The regimes are observed, so only the autoregression needs a recursion."""
        v, p = Values(**hours), Values(**parameters)
        clipped = pt.clip(v.price, v.low, v.high)
        is_base = pt.eq(v.regime, BASE)
        observed = pt.log(clipped / v.curve)
        sequences = {"a": p.constant[v.block], "b": p.ar[v.block], "base": is_base * v.known, "observed": observed}
        result = recursion(self.step, sequences, {"r": initial["r"]})
        mean, sd = result["mean"], p.sigma[v.block]

        mass = _mass_within_limits(v, mean, sd)
        base_term = -0.5 * ((observed - mean) / sd) ** 2 - pt.log(np.sqrt(2 * np.pi) * sd * mass * clipped)

        spike_group = 2 * v.day + pt.maximum(v.regime - 1, 0)  # one number for each type of day and side
        log_size = pt.log(p.size / p.scale).ravel()[spike_group]
        rate = (p.scale / p.size).ravel()[spike_group]
        spike_term = -log_size - abs(v.price - clipped) * rate

        transitions = _transitions(p.enter, p.leave, pt)
        row = pt.switch(is_base, v.block, len(BLOCKS) + spike_group)
        row_before = pt.concatenate([row[:1], row[:-1]])
        transition_term = pt.log(transitions).ravel()[REGIMES * row_before + v.regime]
        return {
            "r": result["r"],
            "last_regime": 1.0 * v.regime,
            "log_density": transition_term + pt.switch(is_base, base_term, spike_term),
            "one_step_means": mean,
            "one_step_chances": transitions[row_before],
        }

    def one_step_distribution(self, found: Values, v: Values) -> OneStep:
        curve, low, high = (v.scale * x for x in (v.by_curve, v.by_low, v.by_high))
        return BandAndSpikes(
            found.chances, curve, low, high, found.means[..., 0], v.sigma[v.by_block], v.size[v.by_day]
        )

    def simulate(self, start: Start, inputs: Arrays, size: int, rng: np.random.Generator) -> Arrays:
        v = Values(**{name: x.ravel() for name, x in hourly_inputs(inputs).items()})
        p = Values(**{name: np.broadcast_to(x, (size, *x.shape[1:])) for name, x in start.parameters.items()})
        transitions = np.array([_transitions(enter, leave, np) for enter, leave in zip(p.enter, p.leave, strict=True)])
        cumulative = transitions.cumsum(axis=2)
        paths = np.arange(size)

        # A transition depends on the hour before it, so these start as those of the history's last hour.
        day, block = (x[0, -1] for x in classify(start.history.days[-1:], start.history.market))
        regime = start.state["last_regime"].astype(int)
        r = np.empty((24 + len(v.curve), size))
        r[:24] = np.broadcast_to(start.state["r"], (size, 24)).T
        prices = np.empty((len(v.curve), size))
        for t, (curve, low, high) in enumerate(zip(v.curve, v.low, v.high, strict=True)):
            for_regime, for_price = rng.random((2, size))
            row = np.where(regime, len(BLOCKS) + 2 * day + regime - 1, block)
            regime = (for_regime[:, None] > cumulative[paths, row, :2]).sum(axis=1)
            day, block = v.day[t], v.block[t]

            mean = p.constant[:, block] + (p.ar[:, block] * r[24 + t - np.array(LAGS)].T).sum(axis=1)
            base = _truncated_normal(for_price, mean, p.sigma[:, block], np.log([[low / curve], [high / curve]]))
            r[24 + t] = np.where(regime, mean, base)
            spike = -np.log1p(-for_price) * p.size[paths, day, regime - 1] / p.scale
            prices[t] = p.scale * np.choose(regime, [curve * np.exp(base), low - spike, high + spike])
        return {"values": prices.T.reshape(size, -1, 24)}

    def explain(self, constants: Arrays, unit: str) -> str:
        (down, up), (sunday_down, sunday_up) = constants["thresholds"]
        return (
            f"The thresholds of log(price / curve) are {down:.2f} down and {up:.2f} up, and on Sundays "
            f"{sunday_down:.2f} and {sunday_up:.2f}. The curve was raised to its floor of {self.floor:g} {unit} in "
            f"{float(constants['floored']):.0f} hours."
        )


def _mass_within_limits(hours: Values, mean: Any, sd: Any) -> Any:
    """The probability that a normal r falls between the limits.

    It is computed in the upper tail, by symmetry, because erfc stays accurate however far off the mean is.
    """
    half_width = pt.log(hours.high / hours.low) / 2
    off_centre = abs(pt.log(hours.high * hours.low / hours.curve**2) / 2 - mean)
    near, far = (pt.erfc((off_centre + side * half_width) / (sd * np.sqrt(2))) for side in (-1, 1))
    return (near - far) / 2 + 1e-300


def _truncated_normal(uniform: np.ndarray, mean: np.ndarray, sd: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Draws of a normal that is truncated to `edges`, by inverting its distribution function at `uniform`."""
    lower, upper = ndtr((edges - mean) / sd)
    return (mean + sd * ndtri(lower + uniform * (upper - lower))).clip(*edges)


def _transitions(enter: Any, leave: Any, maths: Any) -> Any:
    """Transition probabilities to base, down and up. Rows are the blocks, then spikes by type of day and side."""
    from_base = maths.concatenate([1 - enter.sum(axis=1, keepdims=True), enter], axis=1)
    stays = np.array([[0, 1, 0], [0, 0, 1]])
    ends = np.array([[1 - _CROSSING, 0, _CROSSING], [1 - _CROSSING, _CROSSING, 0]])
    return maths.concatenate([from_base, (stays + leave[:, :, None] * (ends - stays)).reshape((-1, 3))], axis=0)
