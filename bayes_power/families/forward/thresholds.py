"""The spot-forward model of Paraschiv, Fleten and Schürle (2015)."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pytensor.tensor as pt
from scipy.special import ndtr, ndtri

from bayes_power.data.dataset import Dataset
from bayes_power.engine.scan import Named, Values, recursion
from bayes_power.families.forward.around import AroundCurve, hourly_inputs
from bayes_power.families.forward.blocks import BLOCKS, DAYS, best_thresholds, classify, limits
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
    """Between the limits f exp(-α_down) and f exp(α_up), the price is f exp(r), where
    r ~ N(a + Σ b r̂[t-i], σ²), truncated.

    Beyond them it is a spike of exponential size, and r̂ is r's expected value (3-6, 9). Regimes follow a Markov
    chain (8). a, b, σ and the chance of a spike differ in 33 blocks, partly pooled. The thresholds α come from a
    grid, because the likelihood jumps with them. The curve f is held at `floor` or above.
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
            Parameter("usual_ar", "Normal(0, 0.5)", "Mean over the blocks of b", dims=("lag",)),
            Parameter("usual_sigma", "LogNormal(-2, 1)", "Typical σ"),
            Parameter("usual_odds", "Normal(-4, 2)", "Typical log odds of a spike", dims=("side",)),
            Parameter("constant", "Normal(0, 0.05)", "Constant of the autoregression (a)", dims=block),
            Parameter(
                "ar",
                "Normal(0, 0.08)",
                "AR coefficient, by lag in hours (b)",
                value=lambda x, v: v.usual_ar + x,
                dims=(*block, "lag"),
                prior_on="it - usual_ar",
            ),
            Parameter(
                "sigma",
                "LogNormal(0, 0.5)",
                "Standard deviation of the innovation (σ)",
                value=lambda x, v: v.usual_sigma * x,
                dims=block,
                prior_on="it / usual_sigma",
            ),
            Parameter(
                "enter",
                "Normal(0, 1)",
                "Probability of a spike after a base hour",
                value=chances,
                dims=(*block, "side"),
                prior_on="its log odds - usual_odds",
            ),
            Parameter("leave", "Beta(2, 2)", "Probability that a spike ends", dims=spikes),
            Parameter(
                "size",
                "LogNormal(-0.7, 1)",
                "Expected size of a spike (1/λ)",
                "price",
                lambda x, v: x * v.scale,
                spikes,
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
        kinds = (x.ravel() for x in classify(data.days[scored], data.market))
        thresholds = best_thresholds(inputs["by_price"][scored].ravel(), curve.clip(floor), *kinds)
        floored = np.asarray((curve < floor).sum(), dtype=float)
        # Kept with the fit, because curves that it is given later have not calibrated it.
        share_with_curve = np.asarray(inputs["given"][scored].mean())
        return constants | {"thresholds": thresholds, "floored": floored, "share_with_curve": share_with_curve}

    def inputs(self, data: Dataset, constants: Arrays) -> Arrays:
        inputs = super().inputs(data, constants)
        day, block = classify(data.days, data.market)
        curve = inputs["by_curve"].clip(self.floor / constants["scale"])
        low, high = limits(curve, day, constants["thresholds"])
        regime = ((inputs["by_price"] < low) + 2 * (inputs["by_price"] > high)) * (inputs["seen"][:, None] > 0)
        by_hour = {"curve": curve, "low": low, "high": high, "day": day, "block": block, "regime": regime}
        return inputs | {"quoted": inputs["by_curve"]} | {f"by_{name}": x for name, x in by_hour.items()}

    def initial(self, v: Values) -> dict[str, Any]:
        return {"r": LAGS, "last_regime": 0.0}

    def step(self, v: Values) -> dict[str, Any]:
        mean = v.a + dot(v.b, [v.r[lag] for lag in LAGS])
        return {"r": pt.switch(v.base, v.observed, mean), "mean": mean}

    def run(self, hours: Named, initial: Named, parameters: Named) -> Named:
        v, p = Values(**hours), Values(**parameters)
        inside = pt.clip(v.price, v.low, v.high)
        base = pt.eq(v.regime, 0)
        observed = pt.log(inside / v.curve)
        sd = p.sigma[v.block]
        lagged = {"a": p.constant[v.block], "b": p.ar[v.block], "base": base * v.known, "observed": observed}
        result = recursion(self.step, lagged, {"r": initial["r"]})
        # Mirrored into the upper tail, where erfc stays exact however far the mean is from the limits.
        half = pt.log(v.high / v.low) / 2
        off_centre = abs(pt.log(v.high * v.low / v.curve**2) / 2 - result["mean"])
        near, far = (pt.erfc((off_centre + side * half) / (sd * np.sqrt(2))) for side in (-1, 1))
        mass = (near - far) / 2 + 1e-300
        normal = -0.5 * ((observed - result["mean"]) / sd) ** 2 - pt.log(np.sqrt(2 * np.pi) * sd * mass * inside)
        cell = 2 * v.day + pt.maximum(v.regime - 1, 0)
        spike = -pt.log(p.size / p.scale).ravel()[cell] - abs(v.price - inside) * (p.scale / p.size).ravel()[cell]

        row = pt.switch(base, v.block, len(BLOCKS) + cell)
        row_before = pt.concatenate([row[:1], row[:-1]])
        transitions = _transitions(p.enter, p.leave, pt)
        moves = pt.log(transitions).ravel()[3 * row_before + v.regime]
        return {
            "r": result["r"],
            "last_regime": 1.0 * v.regime,
            "log_density": moves + pt.switch(base, normal, spike),
            "one_step_means": result["mean"],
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
            f"Thresholds: {down:.2f} down and {up:.2f} up, and on Sundays {sunday_down:.2f} and {sunday_up:.2f}. "
            f"The curve was raised to {self.floor:g} {unit} in {float(constants['floored']):.0f} hours."
        )


def _truncated_normal(uniform: np.ndarray, mean: np.ndarray, sd: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """By inverting its distribution function."""
    lower, upper = ndtr((edges - mean) / sd)
    return (mean + sd * ndtri(lower + uniform * (upper - lower))).clip(*edges)


def _transitions(enter: Any, leave: Any, maths: Any) -> Any:
    """Columns base, down, up. Rows: from the base regime by block, then from a spike by type of day and side."""
    from_base = maths.concatenate([1 - enter.sum(axis=1, keepdims=True), enter], axis=1)
    stays = np.array([[0, 1, 0], [0, 0, 1]])
    ends = np.array([[1 - _CROSSING, 0, _CROSSING], [1 - _CROSSING, _CROSSING, 0]])
    return maths.concatenate([from_base, (stays + leave[:, :, None] * (ends - stays)).reshape((-1, 3))], axis=0)
