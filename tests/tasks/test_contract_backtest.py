"""`backtest` of futures, on a simulated market. The sampler is a stub: the numbers of the fits do not matter here."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_power as bp
from notebooks.simulated_futures import futures_market
from tests.stubs import stub_sampler

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("futures")]
QUOTES, SPOT = futures_market("2020-01-01", "2022-06-30")
OPTIONS = {"start": "2021-02-01", "contracts": ["M+1", "Q+1"], "paths": 200, "draws": 20, "chains": 1}


def run(quotes=QUOTES, spot=SPOT, **options):
    with stub_sampler():
        return bp.backtest(["futures"], spot, quotes=quotes, **OPTIONS | options)


@pytest.fixture(scope="module")
def study():
    return run()


def quote(date, start, end):
    return QUOTES.set_index(["trade_date", "start", "end"]).loc[(date, start, end), "price_eur_mwh"]


def case(table, contract, days, origin):
    origin = pd.Timestamp(origin)
    (row,) = table.query("contract == @contract and days == @days and origin == @origin").itertuples()
    return row


def test_each_case_has_the_quote_of_its_origin_and_the_true_outcome(study):
    quarter = case(study.forecasts, "Q+1", 0, "2021-04-30")
    assert (quarter.delivery, quarter.quote) == ("Q3-21", quote("2021-04-30", "2021-07-01", "2021-09-30"))
    assert (quarter.actual, quarter.mean) == pytest.approx((SPOT["2021-07":"2021-09"].mean(), quarter.quote))
    held = case(study.forecasts, "M+1", 10, "2021-06-25")
    assert held.actual == quote("2021-07-09", "2021-07-01", "2021-07-31")
    assert study.scores.set_index("horizon")["n"].to_dict() == {"M+1": 16, "Q+1": 14}
    assert list(study.fits["origin"]) == ["2021-02-01", "2022-02-01"]


def test_scores_are_those_of_the_forecasts(study):
    months = study.forecasts.query("contract == 'M+1' and days == 0")
    scores = study.scores.set_index("horizon").loc["M+1"]
    assert scores["pinball_percent"] == pytest.approx(100 * (months["pinball"] / months["quote"]).mean())
    days = study.forecasts.query("contract == 'Q+1' and days == 1")
    risk = study.value_at_risk.set_index(["contract", "days"]).loc["Q+1", 1]
    quarter_ends = 5  # on the next day, that quarter is no longer quoted
    assert risk["n"] == len(pd.bdate_range("2021-02-01", "2022-06-29")) - quarter_ends
    assert risk["above_99"] == (days["actual"] > days["q99"]).mean()
    assert {"scores", "value_at_risk", "benchmark_scores"} <= set(study.outputs().figures)
    assert "90 % intervals of futures covered" in study.page().answer


def test_the_benchmarks_use_only_what_was_known(study):
    errors = []
    for month in pd.period_range("2020-02", "2021-06", freq="M"):
        eve = pd.offsets.BDay().rollback(month.start_time - pd.Timedelta(days=1))
        errors.append(np.log(SPOT[str(month)].mean() / quote(eve, month.start_time, month.end_time.normalize())))
    plain = case(study.benchmarks.query("model == 'plain'"), "M+1", 0, "2021-06-30")
    sd = np.sqrt(np.mean(np.square(errors)))
    assert plain.q95 == pytest.approx(plain.quote * np.exp(stats.norm.ppf(0.95) * sd - sd**2 / 2), rel=1e-3)

    months = QUOTES[(QUOTES["end"] - QUOTES["start"]).dt.days < 31].set_index("trade_date")[:"2021-06-30"]
    moves = np.log(months["price_eur_mwh"]).groupby(months["start"]).diff()
    front = moves[months["start"] == months.index + pd.offsets.MonthBegin()].dropna().to_numpy()
    sd = np.sqrt(np.average(front**2, weights=0.94 ** np.arange(len(front))[::-1]))
    black = case(study.benchmarks.query("model == 'black'"), "M+1", 1, "2021-06-30")
    assert black.q05 == pytest.approx(black.quote * np.exp(stats.norm.ppf(0.05) * sd - sd**2 / 2), rel=1e-3)


def test_later_data_and_quotes_in_delivery_change_no_forecast(study):
    is_hidden = (QUOTES["start"] <= QUOTES["trade_date"]) | (QUOTES["trade_date"] > "2021-05-31")
    quotes = QUOTES.assign(price_eur_mwh=QUOTES["price_eur_mwh"].mask(is_hidden, lambda x: 1.5 * x))
    other = run(quotes, SPOT.mask(SPOT.index > "2021-05-31", 1.5 * SPOT), end="2021-05-31")
    columns = ["contract", "days", "origin", "q01", "q50", "q99"]
    expected = study.forecasts.query("origin <= '2021-05-31'")[columns].reset_index(drop=True)
    pd.testing.assert_frame_equal(other.forecasts[columns], expected)


def test_a_quarter_that_was_split_into_months_is_priced_from_them():
    is_split = (
        (QUOTES["trade_date"] > "2021-06-25") & (QUOTES["start"] == "2021-07-01") & (QUOTES["end"] == "2021-09-30")
    )
    split = run(QUOTES[~is_split], start="2021-06-30", end="2021-06-30", holding_days=[])
    assert case(split.forecasts, "Q+1", 0, "2021-06-30").quote == pytest.approx(
        quote("2021-06-30", "2021-07-01", "2021-09-30"), abs=0.011
    )


def test_a_holding_period_is_scored_on_its_own_number_of_days():
    twice_a_week = QUOTES[QUOTES["trade_date"].dt.day_of_week.isin([1, 4])]
    risk = run(twice_a_week, start="2021-07-01", end="2021-08-31", contracts=["M+1"]).value_at_risk
    assert risk[["days", "n"]].to_numpy().tolist() == [[10, 18]]


def test_it_resumes_only_the_same_study(tmp_path):
    options = {"start": "2022-04-25", "end": "2022-04-29", "contracts": ["M+1"], "checkpoints": tmp_path}
    first, again, changed = run(**options), run(**options), run(spot=SPOT * 1.01, **options)
    assert ["Resumed" in one.notes[-1] for one in (first, again, changed)] == [False, True, False]
    pd.testing.assert_frame_equal(first.forecasts, again.forecasts)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"contracts": ["Y+2"]}, r"Nothing to score for Y\+2"),
        ({"contracts": ["Cal-22"]}, "is not a rolling contract"),
        ({"horizons": [7]}, "scores contracts, not days"),
        ({"holding_days": [0]}, "whole numbers from 1"),
        ({"paths": 1}, "paths"),
        ({"quotes": None}, "needs their history"),
    ],
)
def test_what_cannot_be_scored_is_refused(options, message):
    with pytest.raises(bp.InputError, match=message):
        run(**options)
