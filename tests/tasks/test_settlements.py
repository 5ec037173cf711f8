"""One day of an exchange's history as a curve, and the hourly paths that stand on that history."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayes_power as bp
from bayes_power.calendars.periods import parse_period
from bayes_power.pricing.quotes import Quote, QuoteSet
from bayes_power.readers.datasets import read_dataset
from notebooks.simulated_futures import futures_market
from tests.stubs import stub_sampler
from tests.support import hourly_market

PRICES = hourly_market("2025-01-01", "2026-05-29")["price"].rename("price_eur_mwh")  # to a Friday
QUICK = {"draws": 25, "chains": 1, "allow_unconverged": True, "seed": 1}
pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("curve"), pytest.mark.filterwarnings("ignore::UserWarning")]


def with_weekend_at(price, period):
    days = parse_period(period).days
    delivered = PRICES[str(days[0].date()) :]
    return (delivered.sum() + 48 * price) / (len(delivered) + 48)


def settlements(may_before=50, **today):
    rows = [("2026-04-30", "May-26", may_before), ("2026-05-29", "Jun-26", 55)]
    rows += [("2026-05-29", name.replace("_", "-"), price) for name, price in today.items()]
    return pd.DataFrame(rows, columns=["trade_date", "contract", "price_eur_mwh"])


def test_contracts_in_delivery_that_disagree_stop_only_a_list_of_ones_own():
    quotes = settlements(May_26=with_weekend_at(48, "May-26"), W22_26=with_weekend_at(40, "W22-26"))
    curve = bp.curve(quotes, PRICES, **QUICK)
    assert curve.average("2026-05-30..2026-05-31") == pytest.approx(40)
    assert "In delivery and in conflict" in " ".join(curve.notes)
    with pytest.raises(bp.InputError, match="The quotes conflict"):
        bp.curve(quotes[1:].drop(columns="trade_date"), PRICES, **QUICK)
    with pytest.raises(bp.InputError, match="The quotes conflict"):
        bp.curve(settlements(Jul_26=50, Aug_26=50, Sep_26=50, Q3_26=50.3), PRICES, **QUICK)


@pytest.mark.parametrize(
    ("before", "weekend", "reason"),
    [(None, 45, "had not moved since delivery began"), (50, 400, "far outside all recent")],
)
def test_a_quote_in_delivery_that_cannot_price_its_last_days_is_left_out(before, weekend, reason):
    may = with_weekend_at(weekend, "May-26")
    curve = bp.curve(settlements(before or may, May_26=may), PRICES, **QUICK)
    assert str(curve.values.index[0].date()) == "2026-06-01"
    assert any(reason in note and "May-26" in note for note in curve.notes)


def test_a_cheap_christmas_week_does_not_swing_the_next_year():
    prices = {"W50-26": 115, "W51-26": 110, "W52-26": 60, "W53-26": 70, "Jan-27": 108, "Q1-27": 100, "Cal-27": 90}
    history = read_dataset(hourly_market("2026-11-01", "2026-12-06")["price"]).hourly({})
    quotes = QuoteSet.of([Quote(parse_period(name), price) for name, price in prices.items()], history, 0.1)
    level = pd.Series(quotes.conditions.level(), quotes.open_hours)
    assert level["2027-02":].between(60, 125).all()
    assert [level["2027"].mean(), level["2026-12-21":"2026-12-27"].mean()] == pytest.approx([90, 60])


@pytest.fixture(scope="module")
def quotes():
    """Three times as volatile as usual."""
    table, _ = futures_market("2025-06-01", "2026-05-29")
    months = table[((table["end"] - table["start"]).dt.days < 100) & (table["start"] > table["trade_date"])]
    is_a_month = (months["end"] - months["start"]).dt.days < 31
    apart = months[is_a_month | ((months["start"] - months["trade_date"]).dt.days > 92)]
    return apart.assign(price_eur_mwh=50 * (apart["price_eur_mwh"] / 60) ** 3)


@pytest.fixture(scope="module")
def forecast(quotes):
    return bp.forecast(PRICES[:"2026-05-28"], quotes=quotes, periods=["Q4-26"], paths=400, **QUICK)


def spread(draws):
    return np.log(draws.quantile(0.75) / draws.quantile(0.25))


def test_a_history_of_quotes_gives_hourly_paths_the_risk_of_its_futures(forecast, quotes):
    level = forecast.fit.level
    assert (forecast.fit.model.name, level.data.last) == ("spot-forward", pd.Timestamp("2026-05-28"))
    of_futures, of_hours = level.forecast(periods=["Q4-26"], seed=1).average("Q4-26"), forecast.average("Q4-26")
    assert of_hours.mean() == pytest.approx(of_futures.mean())
    assert spread(of_hours) == pytest.approx(spread(of_futures), rel=0.2)
    assert abs(forecast.outputs().figures["shift"]["overall"]) < 0.03

    one_day = quotes[quotes["trade_date"] == "2026-05-28"].drop(columns="trade_date")
    on_priors = bp.forecast(PRICES[:"2026-05-28"], quotes=one_day, periods=["Q4-26"], paths=400, **QUICK)
    assert 0.2 < spread(on_priors.average("Q4-26")) < 0.75 * spread(of_hours)
    assert "stand in for the risk" in " ".join(on_priors.notes)


def test_a_saved_hourly_fit_keeps_its_futures_and_updates_them(forecast, quotes, tmp_path):
    forecast.fit.save(tmp_path / "fit.nc")
    saved = bp.load(tmp_path / "fit.nc")
    xr.testing.assert_allclose(*(fit.forecast(40, seed=1, paths=50).paths for fit in (saved, forecast.fit)))
    today = quotes[quotes["trade_date"] == "2026-05-29"]
    updated = bp.forecast(PRICES, saved, quotes=today, horizon=40, paths=50, refit="never", allow_unconverged=True).fit
    assert updated.level.is_scored.sum() == saved.level.is_scored.sum() + 1
    assert updated.data.last == updated.level.data.last == pd.Timestamp("2026-05-29")


def test_a_value_from_quotes_is_that_on_their_curve(forecast, quotes):
    hours = pd.date_range("2026-07-01", "2026-07-31 23:00", freq="h", tz="Europe/Berlin")
    profile, history = pd.Series(2.0, hours, name="load_mw"), PRICES[:"2026-05-28"]
    options = {"model": forecast.fit, "paths": 200, **QUICK}
    from_quotes = bp.value(profile, history=history, quotes=quotes, **options)
    july = quotes.set_index(["trade_date", "end"]).loc[("2026-05-28", "2026-07-31"), "price_eur_mwh"].item()
    assert from_quotes.figures["price"] == pytest.approx(july)
    assert from_quotes.fit.level.has_returns
    assert "overall" in from_quotes.outputs().figures["shift"]
    with pytest.raises(bp.InputError, match="Give either `curve` or `quotes`"):
        bp.value(profile, history=history)


def test_a_level_that_fails_the_gate_fails_the_hourly_fit(quotes):
    # The stub stands in for the hours, under another name, and passes. The futures are really sampled, too briefly.
    model = bp.model("spot-forward", name="stubbed", level={"name": "daily"})
    with stub_sampler(), pytest.raises(bp.ConvergenceError, match="ESS"):
        model.fit(PRICES, quotes=quotes, draws=10, chains=1, seed=1)
