"""What the weather does to each hour."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from bayes_power.inference.fit import Exhibit, Fit
from bayes_power.modelling.transforms import Transform
from bayes_power.reporting.pictures import BLUE, INK, ORANGE, Picture, picture


def weather_exhibits(hours: Mapping[str, Fit]) -> list[Exhibit]:
    first, found = next(iter(hours.values())), []
    if "effect" in first.draws:
        text = (
            "The change in the typical price when a driver moves from its median in that hour to its low or high "
            "tenth, with a 90 % band. The season is held fixed."
        )
        found.append(Exhibit("What the weather does to the price", text, _plot_effects(hours)))
    if "stable_effect" in first.draws:
        text = "The share of days in the spike regime if that weather lasted, with the other drivers at their median."
        found.append(Exhibit("Spike probability against the weather", text, _plot_spikes(hours)))
    return found


def _terms(fit: Any, name: str, values: np.ndarray) -> np.ndarray:
    """The regressors when this driver takes these values, and the others their median."""
    usual = fit.data.driver_values(fit.model.drivers).median()
    return fit.model.driver_terms(pd.DataFrame([usual] * len(values)).assign(**{name: values}), fit.constants)


def _plot_effects(hours: Mapping[str, Any]) -> Picture:
    names, clock = list(next(iter(hours.values())).data.drivers), list(map(int, hours))
    with picture(1, len(names), sharey=True) as (figure, panels):
        for axes, name in zip(panels, names, strict=True):
            bands = []
            for fit in hours.values():
                terms = _terms(
                    fit, name, fit.data.driver_values(fit.model.drivers)[name].quantile([0.1, 0.5, 0.9]).to_numpy()
                )
                shifted = fit.constants["centre"] + fit.draws["effect"] @ (terms - terms[1]).T
                prices = Transform(fit.model.transform).backward(shifted, fit.constants["scale"])
                bands.append(np.percentile(prices - prices[:, 1:2], [5, 50, 95], axis=0))
            for column, label, colour in ((0, "Low tenth", BLUE), (2, "High tenth", ORANGE)):
                low, middle, high = np.array(bands)[:, :, column].T
                axes.fill_between(clock, low, high, color=colour, alpha=0.2, linewidth=0)
                axes.plot(clock, middle, color=colour, label=label)
            axes.axhline(0, color=INK, linewidth=0.8)
            axes.set(title=name, xlabel="Hour starting at", xticks=range(0, 24, 3))
        panels[0].set(ylabel=fit.data.unit)
        panels[0].legend()
    return figure


def _plot_spikes(hours: Mapping[str, Fit]) -> Picture:
    drivers = pd.concat([fit.data.driver_values(fit.model.drivers) for fit in hours.values()])
    with picture(1, drivers.shape[1], sharey=True) as (figure, panels):
        for axes, (name, values) in zip(panels, drivers.items(), strict=True):
            grid, rows = np.linspace(values.quantile(0.02), values.quantile(0.98), 30), []
            for fit in hours.values():
                terms, draws = _terms(fit, name, grid).T, fit.draws
                q, p = (
                    expit(logit(draws[f"stay_{k}"])[:, None] + draws[f"{k}_effect"] @ terms)
                    for k in ("stable", "spike")
                )
                rows.append(((1 - q) / (2 - q - p)).mean(axis=0))
            mesh = axes.pcolormesh(grid, list(map(int, hours)), rows, vmin=0, vmax=1, cmap="magma_r")
            axes.set(xlabel=f"{name}, in its file's unit", yticks=range(0, 24, 3))
        panels[0].set(ylabel="Hour starting at")
        figure.colorbar(mesh, label="Spike probability")
    return figure
