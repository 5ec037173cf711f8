"""Errors by hour, the test of variance forecasts and duration curves, against plain loops."""

import json
from dataclasses import replace
from statistics import fmean

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_power as bp
from bayes_power.support.files import to_json
from tests.stubs import Inline
from tests.support import hourly_market, prices

PRICES = hourly_market("2024-06-01", "2024-11-03")["price"] - 40


class Ramp(type(bp.model("naive"))):
    """Every day's price in hour h is h on one path, and h + 2 on the other."""

    def view(self, data):
        return bp.model("hourly-a").view(data)

    def simulate(self, start, inputs, size, rng):
        return {"values": np.ones(inputs["values"].shape) * np.arange(24) + np.array([0, 2])[:, None, None]}


class Spread(type(bp.model("naive"))):
    """Normal around 50, with an sd of `window` / 100."""

    def simulate(self, start, inputs, size, rng):
        scores = stats.norm.ppf((np.arange(size) + 0.5) / size)[:, None, None] * np.ones(inputs["values"].shape)
        return {"values": 50 + self.window / 100 * scores}


def ramp_study(**options):
    models = [Ramp(name="ramp"), Ramp(name="same")]
    settings = {"start": "2024-10-01", "horizons": [1, 3], "periods": ["month"], "paths": 2, "refit_every": 99}
    return bp.backtest(models, PRICES, executor=Inline(), **settings, **options)


@pytest.fixture(scope="module")
def study():
    return ramp_study()


def by_hand(paths, actual):
    pairs = [pair for path in paths for pair in zip(sorted(path), sorted(actual), strict=True)]
    return {
        "mape": fmean(abs(simulated - real) / abs(real) for simulated, real in pairs if abs(real) > 5),
        "r2_duration": 1 - fmean((simulated - real) ** 2 for simulated, real in pairs) / np.var(actual),
        "r2": stats.linregress(np.mean(paths, axis=0), actual).rvalue ** 2,
        "near_zero": fmean(abs(real) <= 5 for real in actual),
    }


def test_errors_by_hour_follow_the_markets_clock(study):
    table = study.scores_by_hour.query("model == 'ramp' and horizon == 3").set_index("hour")
    assert table["n"].to_dict() == {hour: 34 + (hour == 2) for hour in range(24)}  # the clock goes back once
    for hour in range(24):
        errors = [price - hour - 1 for time, price in PRICES["2024-10-01":].items() if time.hour == hour]
        assert table["rmse"][hour] == pytest.approx(fmean(error**2 for error in errors) ** 0.5)
        assert table["mae"][hour] == pytest.approx(fmean(map(abs, errors)))
    assert set(study.scores_by_hour["horizon"]) == {1, 3}


def test_a_backtest_scores_whole_paths_of_its_periods_and_its_longest_horizon(study):
    def scores(days):
        return by_hand([days.index.hour, days.index.hour + 2], days.to_numpy())

    table = study.duration_scores.query("model == 'ramp'").set_index("horizon")
    assert table["n"].to_dict() == {3: 34, "month": 1}
    lasts = pd.date_range("2024-10-01", "2024-11-03").date
    spans = pd.DataFrame(scores(PRICES[str(last - pd.Timedelta(days=2)) : str(last)]) for last in lasts)
    for horizon, expected in ((3, spans.median().to_dict()), ("month", scores(PRICES["2024-10"]))):
        assert table.loc[horizon, list(expected)].to_dict() == pytest.approx(expected)
    curve = study.duration_curves.query("model == 'ramp' and horizon == 'month'").iloc[[0, 25, -1]]
    np.testing.assert_allclose(curve["actual"], PRICES["2024-10"].quantile([1, 0.5, 0]))
    np.testing.assert_allclose(curve["mean"], [24, 12, 1])


def test_the_tables_survive_a_checkpoint_and_reach_the_files_and_the_report(study, tmp_path):
    ramp_study(checkpoints=tmp_path)
    resumed = ramp_study(checkpoints=tmp_path)
    assert "Resumed: 2 of 2" in resumed.notes[-1]
    outputs = resumed.outputs()
    for name in ("scores_by_hour", "variance_scores", "duration_scores", "duration_curves"):
        pd.testing.assert_frame_equal(outputs.files[f"{name}.csv"], getattr(study, name))
        assert len(json.loads(to_json(outputs.figures))[name]) == len(getattr(study, name))
    titles = {section.title for section in study.page().sections}
    assert titles >= {"Error by hour of the day", "Variance forecasts", "Duration curves"}


def test_the_true_variance_wins_by_qlike_and_a_known_value_is_not_scored():
    days = prices(300).index
    series = pd.Series(50 + 3 * np.random.default_rng(0).normal(size=300), days, name="price")
    models = [Spread(name=str(sd), window=100 * sd) for sd in (2, 3, 6)]
    result = bp.backtest(models, series, start=days[100], horizons=[1], refit_every=999, executor=Inline())
    table, squares = result.variance_scores.set_index("model"), (series[100:] - 50) ** 2
    for sd in (2, 3, 6):
        gaps = squares - sd**2
        expected = [sd**2, squares.mean(), (gaps**2).mean() ** 0.5, gaps.abs().mean()]
        expected.append(-2 * stats.norm.logpdf(series[100:], 50, sd).mean() - np.log(2 * np.pi))
        ours = table.loc[str(sd), ["variance", "squared_error", "rmse", "mae", "qlike"]]
        assert ours.tolist() == pytest.approx(expected, rel=1e-3)
    assert (table["qlike"].idxmin(), table["mae"].idxmin()) == ("3", "2")
    assert table["dm_p"].isna().tolist() == [False, True, False]
    assert table["dm_p"].max() < 0.05

    known = result.forecasts.copy()
    known.loc[:9, "sd"] = 0
    assert replace(result, forecasts=known).variance_scores["n"].tolist() == [190] * 3
    assert replace(result, forecasts=known.assign(sd=0.0)).variance_scores.empty
    assert result.scores_by_hour.empty
    assert result.duration_scores.empty
    with pytest.raises(bp.InputError, match="models of hours"):
        result.plot_by_hour()


def test_duration_curves_of_one_forecast():
    forecast = Ramp(name="ramp").fit(PRICES[:"2024-10-20"]).forecast(10, paths=2, seed=1)
    for given, period, days in (
        (PRICES, None, PRICES["2024-10-21":"2024-10-30"]),
        (PRICES["2024-10-21":"2024-10-22"], None, PRICES["2024-10-21":"2024-10-22"]),
        (PRICES, "2024-10-26..2024-10-28", PRICES["2024-10-26":"2024-10-28"]),
    ):
        result = bp.duration_curves(forecast, given, period=period)
        expected = by_hand([days.index.hour, days.index.hour + 2], days.to_numpy())
        assert result.scores.to_dict() == pytest.approx(expected)
        assert result.curves["actual"].tolist() == pytest.approx(sorted(days, reverse=True))
    assert "MAPE" in result.page().html()
    with pytest.raises(bp.InputError, match="the prices end on 2024-10-20"):
        bp.duration_curves(forecast, PRICES[:"2024-10-20"])
    with pytest.raises(bp.InputError, match="no real prices"):
        bp.duration_curves(forecast, PRICES, period="Dec-24")
    with pytest.raises(bp.InputError, match="naive is daily"):
        bp.duration_curves(bp.fit(prices(300), "naive").forecast(3), PRICES)
