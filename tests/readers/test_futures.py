"""A history of quotes, from its table to the returns that `futures` sees."""

import numpy as np
import pandas as pd
import pytest

import bayes_power as bp
from bayes_power.calendars.months import Months, Rolling, month_of
from bayes_power.readers.options import Reading
from notebooks.simulated_futures import futures_market

QUOTES, SPOT = futures_market("2021-01-01", "2021-04-30")
MODEL = bp.model("futures")


def returns(quotes=QUOTES, spot=SPOT, **options):
    return MODEL.dataset(spot, Reading(**options), quotes=quotes)


def notes(data):
    return " ".join([*data.notes, *MODEL.notes(data)])


def price(date, start, end):
    return QUOTES.set_index(["trade_date", "start", "end"]).loc[(date, start, end), "price_eur_mwh"]


@pytest.mark.parametrize(
    ("name", "date", "delivery"),
    [
        ("M+1", "2026-12-31", "Jan-27"),
        ("m + 3", "2026-12-01", "Mar-27"),
        ("Q+1", "2026-10-01", "Q1-27"),
        ("Q+4", "2026-09-30", "Q3-27"),
        ("S+1", "2027-03-31", "Sum-27"),
        ("S+2", "2026-10-01", "Win-27"),
        ("Y+1", "2026-01-01", "Cal-27"),
    ],
)
def test_a_rolling_contract_is_the_nth_that_has_not_begun(name, date, delivery):
    contract = Rolling.named(name)
    assert Months(int(contract.first_month(pd.Timestamp(date))), contract.length).period.name == delivery


def test_a_roll_is_no_move_and_no_month_counts_twice():
    day = returns().values.loc["2021-02-01"].dropna()
    march = np.log(price("2021-02-01", "2021-03-01", "2021-03-31") / price("2021-01-29", "2021-03-01", "2021-03-31"))
    assert day["M+1"] == pytest.approx(march)
    # May is new today. Q2 holds April, and Cal-22 holds Q1-22.
    assert list(day.index) == ["M+1", "M+2", "Q+2", "Q+3", "Q+4", "Y+2"]


def test_quotes_are_cut_at_as_of_or_else_at_the_last_price():
    assert returns(as_of="2021-03-07").last == pd.Timestamp("2021-03-05")
    cut = returns(spot=SPOT[:"2021-03-10"])
    assert cut.last == pd.Timestamp("2021-03-10")
    assert "quotes after 2021-03-10" in notes(cut)
    assert list(month_of(cut.futures.delivered.index)) == list(month_of(["2021-01", "2021-02"]))
    assert returns(since="2021-02-01").days[0] == pd.Timestamp("2021-02-01")


def test_order_repeats_units_peak_and_weeks_change_no_return():
    in_cents = QUOTES.assign(price_eur_mwh=QUOTES["price_eur_mwh"] / 10).rename(
        columns={"price_eur_mwh": "price ct/kWh"}
    )
    week = pd.DataFrame([["2021-02-01", "2021-02-08", "2021-02-14", 5.0]], columns=in_cents.columns).astype(
        in_cents.dtypes
    )
    base = pd.concat([in_cents, in_cents[:50], week]).assign(load="base")
    mixed = returns(pd.concat([base, in_cents.assign(load="peak")]).sample(frac=1, random_state=0))
    pd.testing.assert_frame_equal(mixed.values, returns().values)
    assert (
        f"The table: {len(QUOTES) + 1:,} quotes are left out of the futures model for being peak or not for whole "
        f"months" in notes(mixed)
    )


def test_days_that_repeat_the_quotes_before_them_are_days_off():
    fridays = QUOTES[QUOTES["trade_date"].dt.day_of_week == 4]
    filled = returns(pd.concat([QUOTES, fridays.assign(trade_date=fridays["trade_date"] + pd.Timedelta(days=1))]))
    pd.testing.assert_frame_equal(filled.values, returns().values)
    assert "taken as days off: 17" in notes(filled)


def test_a_long_gap_gives_no_return_and_the_volatility_before_it_is_not_taken_for_todays():
    with_gap = QUOTES[~QUOTES["trade_date"].between("2021-02-02", "2021-03-22")]
    data = returns(with_gap)
    assert data.values.loc["2021-02-02":"2021-03-23"].isna().all(axis=None)
    assert "after a gap of over 25 trading days or a change in the contracts quoted: 1" in notes(data)
    with pytest.raises(bp.InputError, match="resume on 2021-03-23"):
        bp.fit(SPOT, quotes=with_gap, as_of="2021-03-25")


def test_month_ends_alone_give_returns_over_their_spans():
    ends = QUOTES[QUOTES["trade_date"].isin(pd.date_range("2021-01", "2021-05", freq="BME"))]
    inputs = MODEL.inputs(returns(ends), {})
    assert list(inputs["days"][inputs["scored"] > 0]) == [20, 23, 20]  # April has two holidays


def test_quotes_that_stand_still_give_way_to_those_that_move():
    is_a_quarter = (QUOTES["end"] - QUOTES["start"]).dt.days.between(80, 100)
    months_first = QUOTES.groupby(["start", "end", QUOTES["trade_date"].dt.month])["price_eur_mwh"].transform("first")
    data = returns(QUOTES.assign(price_eur_mwh=QUOTES["price_eur_mwh"].mask(is_a_quarter, months_first)))
    assert list(data.values.loc["2021-03-01"].dropna().index) == ["M+1", "M+2", "Y+1", "Y+2", "delivery"]
    assert "often unchanged: Q+1 on" in notes(data)


def test_a_lone_leap_and_its_return_are_left_out_and_named():
    is_hit = (QUOTES["trade_date"] == "2021-02-10") & (QUOTES["start"] == "2023-01-01")
    data = returns(QUOTES.assign(price_eur_mwh=QUOTES["price_eur_mwh"].mask(is_hit, lambda x: 1.4 * x)))
    expected = returns().values
    expected.loc["2021-02-10":"2021-02-11", "Y+2"] = np.nan
    pd.testing.assert_frame_equal(data.values, expected)
    assert "Y+2 on 2021-02-11" in notes(data)


def test_a_table_may_have_its_trade_dates_as_the_index():
    pd.testing.assert_frame_equal(returns(QUOTES.set_index("trade_date")).values, returns().values)


def test_a_month_with_a_missing_spot_price_is_not_taken_as_delivered():
    data = returns(spot=SPOT.drop(pd.Timestamp("2021-02-10")))
    assert list(data.values["delivery"].dropna().index) == [pd.Timestamp("2021-04-01")]


def test_quotes_alone_need_no_prices():
    alone = MODEL.dataset(QUOTES)
    pd.testing.assert_frame_equal(alone.values.drop(columns="delivery"), returns().values.drop(columns="delivery"))
    assert alone.unit == "EUR/MWh"
    assert "the delivery risk comes from priors" in notes(alone)


def slipped(factor):
    is_hit = (QUOTES["trade_date"] == "2021-02-10") & (QUOTES["start"] == "2021-03-01")
    return QUOTES.assign(price_eur_mwh=QUOTES["price_eur_mwh"].mask(is_hit, lambda x: factor * x))


@pytest.mark.parametrize(
    ("quotes", "options", "message"),
    [
        (slipped(10), {}, r"On 2021-02-10 the quote of Mar-21 is \d.* times"),
        (pd.concat([QUOTES, slipped(1.1)]), {}, "line 1142: .* has a second price on 2021-02-10"),
        (QUOTES.rename(columns={"price_eur_mwh": "price_gbp_mwh"}), {}, "No exchange rate"),
        (QUOTES[QUOTES["trade_date"] > "2021-03"], {"as_of": "2021-02-01"}, "none is among the days in use"),
    ],
)
def test_bad_quotes_are_refused_with_their_cause(quotes, options, message):
    with pytest.raises(bp.InputError, match=message):
        returns(quotes, **options)


def test_prices_in_place_of_quotes_are_refused_with_the_remedy(tmp_path):
    SPOT.to_csv(tmp_path / "prices.csv", index_label="date")
    for prices in (SPOT, tmp_path / "prices.csv"):
        with pytest.raises(bp.InputError, match="`quotes`"):
            bp.fit(prices, "futures")
    with pytest.raises(bp.InputError, match="daily takes no quotes"):
        bp.fit(SPOT, "daily", quotes=QUOTES)
