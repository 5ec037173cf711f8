"""Paths that follow a weather forecast."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_power.data.dataset import Dataset
from bayes_power.inference.forecast import Forecast
from bayes_power.support.errors import require
from bayes_power.support.lists import join_names

_FADES_IN = 45  # days


def check_outlook(outlook: Mapping[str, pd.Series], data: Dataset) -> None:
    last = data.last
    for name, series in outlook.items():
        ahead = series.dropna().index[series.dropna().index > last]
        require(len(ahead), f"The weather forecast for {name} has no day after {last.date()}.")
        require((ahead[-1] - last).days <= 46, f"The weather forecast for {name} looks more than 46 days ahead.")
        usual = data.values[name].groupby(data.days.month).agg(["mean", "std"]).reindex(ahead.month).to_numpy()
        far = ahead[np.abs(series[ahead].to_numpy() - usual[:, 0]) > 4.5 * usual[:, 1]]
        wrong = f"The weather forecast for {name} is far from anything measured, on {join_names(far.date, 2)}."
        require(far.empty, f"{wrong} Give it in {data.unit}.")


def steered(forecast: Forecast, outlook: Mapping[str, pd.Series]) -> Forecast:
    """The paths moved so that their mean follows a weather forecast, with their spread unchanged.

    Other stations and the following days move by their regression on the given days. That fades out, because
    far ahead it is only noise.
    """
    paths = forecast.paths
    wanted = pd.DataFrame(outlook).reindex(index=forecast.days, columns=paths["series"].values).to_numpy(float)
    given = np.isfinite(wanted)
    if not given.any():
        return forecast
    mean = paths.values.mean(axis=0)
    centred = paths.values - mean
    known = centred[:, given]
    shift = np.tensordot(known @ np.linalg.lstsq(known.T @ known, (wanted - mean)[given])[0], centred, 1)
    later = np.arange(len(wanted)) - np.flatnonzero(given.any(axis=1))[-1]
    return replace(forecast, paths=paths + shift * np.clip(2 - 2 * later / _FADES_IN, 0, 1)[:, None])
