"""`battery` on real and simulated days of a simulated market."""

import json

import numpy as np
import pandas as pd
import pytest

import bayes_power as bp
from bayes_power.tasks.battery.asset import Battery
from notebooks import simulated
from tests.support import exit_code
from tests.tasks.battery.oracle import best_revenue

pytestmark = [
    pytest.mark.slow,
    pytest.mark.xdist_group("battery"),
    pytest.mark.filterwarnings("ignore::bayes_power.UnconvergedWarning"),
]
PRICES = simulated.system("2023-06-01", "2024-10-15")["price_eur_mwh"]
QUOTES = pd.DataFrame({"contract": ["Oct-24", "Nov-24"], "price": [PRICES["2024-10"].mean(), 90.0]})
SIZE = {"mw": 1, "mwh": 2}
QUICK = {"seed": 1, "draws": 25, "chains": 1, "allow_unconverged": True, "paths": 200}


def optimum(prices):
    return sum(best_revenue(day, Battery(**SIZE)) for _, day in prices.groupby(prices.index.date))


def test_a_past_period_earns_the_optimum_on_its_real_prices_and_needs_no_fit():
    result = bp.battery(PRICES, period="2024-07-01..2024-07-20", **SIZE)
    expected = optimum(PRICES["2024-07-01":"2024-07-20"])
    assert result.revenue == pytest.approx(dict.fromkeys(["mean", "q10", "q50", "q90"], expected) | {"mc_error": 0})
    assert result.intrinsic == pytest.approx(expected)
    assert result.earlier_years.loc[2023, "revenue"] == pytest.approx(optimum(PRICES["2023-07-01":"2023-07-20"]))
    assert result.fit is None
    assert 0.3 < result.share_kept < 1
    assert "Intraday and reserve markets are left out" in result.answer


def test_a_bid_knows_nothing_of_its_own_days_prices():
    def last_days_bid(prices):
        return bp.battery(prices, period="2024-10-15", bid_days=1, **SIZE).bids.by_day.iloc[0]

    # On the mirrored day, the same trades earn the opposite, but for the wear.
    usual, mirrored = last_days_bid(PRICES), last_days_bid(PRICES.mask(PRICES.index >= "2024-10-15", -PRICES))
    wear = -(usual["with_bids"] + mirrored["with_bids"]) / 2
    assert 0 < wear < 5 * 4 + 1e-6
    assert mirrored["known_prices"] > 0 > mirrored["with_bids"]


def test_a_period_in_delivery_joins_real_days_to_the_paths_and_the_curve():
    result = bp.battery(PRICES, period="2024-10-01..2024-11-30", quotes=QUOTES, bid_days=0, **SIZE, **QUICK)
    curve = bp.curve(QUOTES, PRICES, **{name: x for name, x in QUICK.items() if name != "paths"}).values
    assert result.intrinsic == pytest.approx(optimum(curve), rel=1e-6)
    assert result.revenue["q10"] > optimum(PRICES["2024-10"])
    assert result.revenue["mean"] > result.intrinsic  # knowing each day's prices is worth something
    assert result.months["mean"].sum() == pytest.approx(result.revenue["mean"])
    assert len(result.draws) == 200
    assert np.isnan(result.share_kept)


def test_the_command_gives_tomorrows_schedule(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    PRICES.to_csv("prices.csv")
    flags = "--mw 1 --mwh 2 --period tomorrow --as-of 2024-10-10 --draws 25 --chains 1 --allow-unconverged"
    assert exit_code(["battery", "--history", "prices.csv", *flags.split()]) == 0
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    schedule = pd.read_csv("out/schedule.csv")
    assert summary["model"] == "day-ahead"
    assert schedule["time"].str.startswith("2024-10-11").sum() == len(schedule) == 24
    assert summary["intrinsic"] == pytest.approx(schedule["revenue"].sum())
    assert summary["intrinsic"] <= summary["revenue"]["mean"]
    assert summary["bids"]["last"] == "2024-10-10"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"period": "tomorrow"}, "but the prices end on 2024-10-15"),
        ({"period": "Nov-24:peak"}, "runs in all hours"),
        ({"period": "May-23"}, "needs the prices of 2023-05-01"),
        ({"history": PRICES.resample("D").mean().tz_localize(None)}, "these are daily"),
        ({"history": PRICES.drop(PRICES.index[800])}, "needs the prices of 2023-07-04"),
    ],
)
def test_what_cannot_be_valued_is_refused(changes, message):
    with pytest.raises(bp.InputError, match=message):
        bp.battery(**{"history": PRICES, "period": "Jul-23"} | changes, **SIZE)
