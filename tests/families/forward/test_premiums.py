"""Figure 6 of Paraschiv, Fleten and Schürle (2015), where the expected spot price has a closed form."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayes_power as bp
from bayes_power.families.forward.blocks import BLOCKS
from bayes_power.inference.gate import Diagnostics
from tests.support import hourly_market

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("premiums")]
PRICES = hourly_market("2025-03-01", "2025-04-30")["price"].rename("price_eur_mwh")
CURVE = pd.Series(50.0, pd.date_range(PRICES.index[0], periods=24 * 70, freq="h"), name="curve_eur_mwh")
SIGMA = 0.2
CONSTANTS = np.linspace(-0.1, 0.1, 33) + np.random.default_rng(0).normal(0, 0.02, (100, 33))  # (draw, block)


def fit_around(curve):
    """With no lags and no spikes, and thresholds too wide to matter: each price is lognormal."""
    model = bp.model("paraschiv")
    data = model.dataset(PRICES, drivers={"curve": curve})
    coords = model.coords(data)
    values = {one.name: np.zeros([100, *(len(coords[dim]) for dim in one.dims)]) for one in model.parameters()}
    values |= {"constant": CONSTANTS, "sigma": values["sigma"] + SIGMA, "enter": values["enter"] + 1e-12}
    values |= {"leave": values["leave"] + 0.5, "size": values["size"] + 1}
    draws = {one.name: (("chain", "draw", *one.dims), values[one.name][None]) for one in model.parameters()}
    posterior = xr.Dataset(draws, {"lag": coords["lag"]})
    statistics = xr.Dataset({"log_weight": (("chain", "draw"), np.full((1, 100), -np.log(100)))})
    constants = model.prepare(data) | {"thresholds": np.full((2, 2), 3.0)}
    return model.fit_class(model, data, constants, posterior, statistics, Diagnostics(), 1, {}, data.last)


@pytest.fixture(scope="module")
def fit():
    return fit_around(CURVE)


def test_the_premium_is_the_curve_less_a_lognormals_mean(fit):
    premiums = 50 * (1 - np.exp(CONSTANTS + SIGMA**2 / 2))
    table = fit.risk_premium().loc[BLOCKS]
    np.testing.assert_allclose(table["mean"], premiums.mean(axis=0), atol=0.4)
    # A path's own noise is over twice the parameters' in the blocks with few hours, and must not add to the sd.
    assert (table["sd"] / premiums.std(axis=0)).mean() == pytest.approx(1, abs=0.06)


def test_where_the_model_misses_the_real_prices_its_interval_reaches_them(fit):
    missed = fit.risk_premium().query("not agrees")
    assert ((missed["mean"] - missed["realised"]).abs() > 5 * missed["sd"]).any()
    assert missed["realised"].between(missed["q05"], missed["q95"]).all()


def test_the_realised_premium_is_the_curve_less_the_real_prices(fit):
    scored = PRICES["2025-03-15":]  # after the warm-up
    nights = scored["2025-04":][lambda x: (x.index.hour < 6) & (x.index.day_of_week == 5)]
    row = fit.risk_premium().loc["summer Sat from 00"]
    each_night = nights.groupby(nights.index.date).mean()
    assert row["realised"] == pytest.approx(50 - nights.mean())
    assert row["realised_error"] == pytest.approx(each_night.sem())
    assert row["agrees"] == (abs(row["mean"] - row["realised"]) <= 2 * each_night.sem())
    assert fit.risk_premium().loc["all hours", "realised"] == pytest.approx(50 - scored.mean())


def test_a_forecast_reports_it(fit):
    forecast = fit.forecast(2, paths=10, seed=1)
    assert forecast.outputs().figures["risk_premium"] == fit.risk_premium().to_dict("index")
    assert fit.exhibits()[0].title == "Risk premium by block"


def test_without_past_curves_it_is_called_a_bias_even_if_they_come_later(fit):
    uncalibrated = fit_around(CURVE["2025-04-20":])
    for one in (uncalibrated, replace(uncalibrated, data=fit.data)):
        with pytest.raises(bp.InputError, match="history of"):
            one.risk_premium()
    assert list(uncalibrated.forecast_figures(None)) == ["bias_by_block"]
    assert uncalibrated.exhibits()[0].title == "Bias by block"
