"""The curves of past days, from made-up quotes whose right answer is known."""

from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest

import bayes_power as bp
from bayes_power.readers.datasets import read_dataset
from bayes_power.readers.options import Reading
from bayes_power.tasks.curve.past import with_past_curves
from tests.stubs import stub_sampler
from tests.support import hourly_market

PRICES = hourly_market("2025-01-01", "2025-04-30")["price"].rename("price_eur_mwh")
TRADE_DATES = pd.bdate_range("2025-02-03", "2025-04-30")
DAY = pd.Timedelta(days=1)
HOURS = pd.date_range("2025-01-01", "2025-08-01", freq="h", tz="Europe/Berlin")


@pytest.fixture
def flat_shape():
    """Then only the quotes make the curve."""
    flat = SimpleNamespace(at=lambda days, level: np.zeros((len(days), 24)))
    with patch("bayes_power.tasks.curve.past.most_probable_shape", lambda _: flat):
        yield


def view_on(trade_date):
    """What the market expects on that day of every hour whose price is not yet set."""
    return 40 + trade_date.day_of_year / 10


def monthly_quotes(peak_spread=None):
    """This month and the next two. A settlement knows the next day's prices, as real ones do."""
    rows = []
    is_peak = HOURS.hour.isin(range(8, 20)) & (HOURS.day_of_week < 5)
    for day in TRADE_DATES:
        expected = pd.Series(view_on(day) + (peak_spread or 0) * is_peak, HOURS)
        known = PRICES[: str((day + DAY).date())].combine_first(expected)
        for month in pd.period_range(day, periods=3, freq="M"):
            rows.append((day, month.strftime("%b-%y"), "base", known[str(month)].mean()))
            if peak_spread:
                rows.append((day, month.strftime("%b-%y"), "peak", known[is_peak][str(month)].mean()))
    return pd.DataFrame(rows, columns=["trade_date", "contract", "load", "price"])


QUOTES = monthly_quotes()


def past(quotes, prices=PRICES, **options):
    """The (day, hour) curve, and the notes as one text."""
    data = with_past_curves(read_dataset(prices).hourly({}), quotes, Reading(), **options)
    return data.driver_values({}), " ".join(data.notes)


def last_views(days, trade_dates=TRADE_DATES):
    return np.array([view_on(trade_dates[trade_dates < day - DAY][-1]) for day in days])


@pytest.mark.usefixtures("flat_shape")
class TestWithoutAShape:
    def test_a_month_in_delivery_gives_what_the_market_expected_of_its_rest(self):
        curve, notes = past(QUOTES)
        assert curve[:"2025-02-04"].isna().all(axis=None)
        curve = curve["2025-02-05":]
        np.testing.assert_allclose(curve, last_views(curve.index)[:, None].repeat(24, axis=1), atol=1e-6)
        assert "85 of the last 120 days" in notes
        assert "none for 35 days" in notes
        assert "2025-01-01..2025-02-04" in notes

    def test_a_day_contract_that_settled_on_its_auction_is_not_used(self):
        outcomes = PRICES.groupby(PRICES.index.date).mean()
        rows = [
            (day, str(delivery.date()), outcomes[delivery.date()] if delivery <= day + DAY else view_on(day))
            for day in TRADE_DATES[:20]
            for delivery in pd.date_range(day - DAY, periods=7)
        ]
        curve = past(pd.DataFrame(rows, columns=["trade_date", "contract", "price"]))[0]["2025-02-05":"2025-03-04"]
        np.testing.assert_allclose(curve.mean(axis=1), last_views(curve.index), atol=1e-6)

    def test_peak_quotes_set_the_peak_hours(self):
        curve = past(monthly_quotes(peak_spread=12))[0]["2025-02-05":]
        is_peak = np.outer(curve.index.day_of_week < 5, (np.arange(24) >= 8) & (np.arange(24) < 20))
        # The spline does not know that the level under the spread is flat, so it bends a little between months.
        spreads = curve.where(is_peak).mean(axis=1) - curve.where(~is_peak).mean(axis=1)
        np.testing.assert_allclose(spreads.dropna(), 12, atol=0.7)

    def test_a_curve_serves_for_a_week_and_the_days_after_that_are_named(self):
        kept = TRADE_DATES[(TRADE_DATES <= "2025-03-03") | (TRADE_DATES >= "2025-03-19")]
        curve, notes = past(QUOTES[QUOTES["trade_date"].isin(kept)])
        means = curve["2025-02-05":].mean(axis=1)
        assert list(means.index[means.isna()]) == list(pd.date_range("2025-03-12", "2025-03-20"))
        np.testing.assert_allclose(means.dropna(), last_views(means.dropna().index, kept), atol=1e-6)
        assert "2025-03-12..2025-03-20" in notes

    def test_days_that_no_contract_covers_have_no_curve(self):
        has_begun = pd.to_datetime(QUOTES["contract"], format="%b-%y") <= QUOTES["trade_date"]
        days = past(QUOTES[~has_begun])[0].dropna().index
        assert list(days) == [*pd.date_range("2025-03-01", "2025-03-08"), *pd.date_range("2025-04-01", "2025-04-08")]

    def test_a_price_that_is_frozen_in_delivery_is_left_out(self):
        quotes = QUOTES.copy()
        quotes.loc[(quotes["contract"] == "Mar-25") & (quotes["trade_date"] >= "2025-02-28"), "price"] = 70
        curve, notes = past(quotes)
        assert curve["2025-03-09":"2025-03-31"].isna().all(axis=None)
        assert curve["2025-04-01":].notna().all(axis=None)
        assert "had not moved since delivery began: Mar-25 on 2025-03-03" in notes

    def test_a_gap_in_the_prices_costs_only_the_contract_that_needs_them(self):
        curve, notes = past(QUOTES, PRICES.drop(PRICES["2025-03-12"].index))
        means = curve["2025-02-05":].mean(axis=1)
        assert list(means.index[means.isna()]) == list(pd.date_range("2025-03-19", "2025-03-31"))
        assert "lacks some of their hours: Mar-25 on 2025-03-11" in notes

    def test_a_price_on_which_the_futures_did_not_settle_does_not_fall_on_the_last_days(self):
        """As on 26 June 2024, when the German auction was split."""
        knows_it = (QUOTES["contract"] == "Mar-25") & (QUOTES["trade_date"] >= "2025-03-25")
        curve, notes = past(QUOTES.assign(price=QUOTES["price"] + knows_it * 400 * 24 / 743))
        np.testing.assert_allclose(curve["2025-03-26":"2025-03-31"], view_on(pd.Timestamp("2025-03-24")), atol=1e-6)
        assert "far outside all recent prices: Mar-25 on 2025-03-25" in notes

    def test_shorter_contracts_hold_in_a_conflict(self):
        day = pd.Timestamp("2025-02-19")
        rows = [(day, "2025-03-01..2025-04-30", "base", view_on(day) + 3)]
        curve, notes = past(pd.concat([QUOTES, pd.DataFrame(rows, columns=QUOTES.columns)], ignore_index=True))
        np.testing.assert_allclose(curve.loc["2025-02-21"], view_on(day), atol=1e-6)
        assert "on 1 trade dates quotes conflict" in notes
        assert "3.00 above" in notes

    def test_quotes_are_converted_to_the_unit_of_the_prices(self):
        in_cents = QUOTES.assign(price=QUOTES["price"] / 10, unit="ct/kWh")
        np.testing.assert_allclose(past(in_cents)[0], past(QUOTES)[0])

    def test_only_the_days_that_a_model_reads_are_built(self):
        curve, _ = past(QUOTES, first_scored=pd.Timestamp("2025-04-10"))
        pd.testing.assert_frame_equal(curve.dropna(), past(QUOTES)[0]["2025-03-20":])

    @pytest.mark.parametrize("columns", [["contract", "price"], ["trade_date", "contract", "price"]])
    def test_one_days_quotes_change_nothing(self, columns):
        data = read_dataset(PRICES).hourly({})
        assert with_past_curves(data, QUOTES[columns].tail(3), Reading()) is data


@pytest.mark.slow
@pytest.mark.parametrize("day", ["2025-03-20", "2025-03-31"])
def test_nothing_from_a_days_auction_on_changes_its_curve(day):
    """The second day ends a month in delivery, and a new shape follows it."""
    eve = pd.Timestamp(day) - DAY
    quotes = QUOTES.assign(price=QUOTES["price"] + 9 * (QUOTES["trade_date"] >= eve))
    prices = PRICES + (PRICES.index.tz_localize(None) >= day) * 3 * PRICES.index.hour
    before, after = past(QUOTES)[0], past(quotes, prices)[0]
    pd.testing.assert_frame_equal(before[:day], after[:day], check_exact=True)
    assert before["2025-02-05":day].std(axis=1).min() > 1  # it has a shape
    assert (before - after).loc["2025-04-03"].abs().max() > 1


@pytest.mark.slow
@pytest.mark.usefixtures("flat_shape")
def test_a_history_of_quotes_calibrates_paraschiv_and_is_saved_with_it(tmp_path):
    prices = hourly_market("2024-05-01", "2025-04-30")["price"]
    rows = [
        (day, str((day + ahead * DAY).date()), view_on(day))
        for day in pd.bdate_range("2024-05-01", "2025-04-30", freq="W-WED")
        for ahead in range(1, 9)
    ]
    quotes = pd.DataFrame(rows, columns=["trade_date", "contract", "price"])
    with stub_sampler():
        bp.forecast(prices, "paraschiv", quotes=quotes, horizon=2, paths=10, seed=1).fit.save(tmp_path / "fit.nc")
    fit = bp.load(tmp_path / "fit.nc")
    curve = fit.data.drivers.mean(axis=1)
    assert curve["2025-04-30"] == pytest.approx(view_on(pd.Timestamp("2025-04-23")))
    assert curve["2025-05-01"] == pytest.approx(view_on(pd.Timestamp("2025-04-30")))
    gaps = curve - prices.groupby(prices.index.tz_localize(None).normalize()).mean()
    assert fit.risk_premium().loc["all hours", "realised"] == pytest.approx(gaps.mean(), abs=0.01)
