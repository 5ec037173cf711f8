"""Pictures of the weather's effect on each hour."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from bayes_power.inference.fit import Fit
from bayes_power.modelling.contract import Arrays
from bayes_power.modelling.transforms import Transform
from bayes_power.reporting.page import Section
from bayes_power.reporting.pictures import BLUE, INK, ORANGE, Picture, picture

_MOST_TICKS = 8


def weather_exhibits(hours: Mapping[str, Fit]) -> list[Section]:
    first, found = next(iter(hours.values())), []
    if "effect" in first.draws:
        text = (
            "The change in the typical price when a driver moves from its median in that hour to its 10th or 90th "
            "percentile, with a 90 % interval. The season is held fixed."
        )
        found.append(Section("What the weather does to the price", text, _plot_effects(hours)))
    if "stable_effect" in first.draws:
        text = "The long-run share of spike days if that weather persisted, with the other drivers at their median."
        found.append(Section("Spike probability against the weather", text, _plot_spikes(hours)))
    return found


def _tick_step(hours: Mapping[str, Fit]) -> int:
    return 1 + (len(hours) - 1) // _MOST_TICKS


def _terms(fit: Any, name: str, values: np.ndarray) -> np.ndarray:
    """The regressors when this driver takes these values, and the others their median."""
    usual = fit.data.driver_values(fit.model.drivers).median()
    return fit.model.driver_terms(pd.DataFrame([usual] * len(values)).assign(**{name: values}), fit.constants)


def _effect_bands(fit: Any, name: str) -> np.ndarray:
    """The change in price from a driver's median to its 10th, 50th and 90th percentile, which are the columns.

    The rows are the posterior's 5th, 50th and 95th percentiles.
    """
    values = fit.data.driver_values(fit.model.drivers)[name].quantile([0.1, 0.5, 0.9]).to_numpy()
    terms = _terms(fit, name, values)
    effects = fit.some_draws(len(fit.weights))["effect"]  # resampled, because the weights are unequal after an update
    shifted = fit.constants["centre"] + effects @ (terms - terms[1]).T
    prices = Transform(fit.model.transform).backward(shifted, fit.constants["scale"])
    return np.percentile(prices - prices[:, 1:2], [5, 50, 95], axis=0)


def _plot_effects(hours: Mapping[str, Any]) -> Picture:
    data = next(iter(hours.values())).data
    names = list(data.drivers)
    clock = list(map(int, hours))
    with picture(1, len(names), sharey=True) as (figure, panels):
        for axes, name in zip(panels, names, strict=True):
            bands = [_effect_bands(fit, name) for fit in hours.values()]
            for column, label, colour in ((0, "10th percentile", BLUE), (2, "90th percentile", ORANGE)):
                low, middle, high = np.array(bands)[:, :, column].T
                axes.errorbar(clock, middle, [middle - low, high - middle], fmt="o", ms=3, color=colour, label=label)
            axes.axhline(0, color=INK, linewidth=0.8)
            axes.set(title=name, xlabel="Hour starting at", xticks=clock[:: _tick_step(hours)])
            axes.margins(x=0.04)
        panels[0].set(ylabel=data.unit)
        panels[0].legend()
    return figure


def _spike_shares(draws: Arrays, terms: np.ndarray) -> np.ndarray:
    """(draw, row of the terms): the stationary probability of being outside the stable regime."""

    def leaving(regime: str) -> np.ndarray:
        return expit(-logit(draws[f"stay_{regime}"])[:, None] - draws[f"{regime}_effect"] @ terms.T)

    spell = 1 / leaving("spike") if "stay_spike" in draws else 2  # a jump and its reversal
    return spell / (spell + 1 / leaving("stable"))


def _plot_spikes(hours: Mapping[str, Fit]) -> Picture:
    drivers = pd.concat([fit.data.driver_values(fit.model.drivers) for fit in hours.values()])
    with picture(1, drivers.shape[1], sharey=True) as (figure, panels):
        for axes, (name, values) in zip(panels, drivers.items(), strict=True):
            grid, rows = np.linspace(values.quantile(0.02), values.quantile(0.98), 30), []
            for fit in hours.values():
                rows.append(fit.weights @ _spike_shares(fit.draws, _terms(fit, name, grid)))
            # A row for each hour that is given, so that a few hours are not stretched over those between them.
            mesh = axes.pcolormesh(grid, range(len(hours)), rows, vmin=0, vmax=1, cmap="magma_r")
            step = _tick_step(hours)
            axes.set_yticks(range(0, len(hours), step), list(hours)[::step])
            axes.set(xlabel=f"{name}, in its file's unit")
        panels[0].set(ylabel="Hour starting at")
        figure.colorbar(mesh, label="Spike probability")
    return figure
