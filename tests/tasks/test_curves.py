import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import LinearConstraint, minimize

import bayes_power as bp
from bayes_power.calendars.periods import parse_period
from bayes_power.cli import main
from bayes_power.pricing.quotes import Quote, QuoteSet
from bayes_power.pricing.spline import smoothest
from bayes_power.readers.datasets import read_dataset
from tests.support import hourly_market, real_data

HISTORY = hourly_market("2025-01-01", "2026-10-14")["price"]
slow = [pytest.mark.slow, pytest.mark.xdist_group("curve")]


def table(text):
    return pd.DataFrame([row.split() for row in text.split(";")], columns=["contract", "load", "price"])


def averages(spans, steps):
    return np.array([((start <= np.arange(steps)) & (np.arange(steps) < end)) / (end - start) for start, end in spans])


def test_the_spline_against_a_general_solver_on_plain_polynomials():
    knots, spans, prices = np.array([0, 7, 14, 44, 60, 150]), [(0, 7), (7, 14), (7, 44), (60, 150)], [30, 36, 33, 41]
    widths, powers = np.diff(knots), np.arange(5)

    def piece(i, values):
        return np.eye(5)[i].repeat(5) * np.tile(values, 5)

    def derivative(i, s, order):
        return piece(i, [np.polyval(np.polyder(np.eye(5)[4 - p], order), s) / widths[i] ** order for p in powers])

    means = np.array(
        [piece(i, np.diff(np.c_[[t / w, (t + 1) / w]] ** (powers + 1), axis=0)[0] * w / (powers + 1))
         for i, w in enumerate(widths) for t in range(w)]
    )  # fmt: skip
    joins = [derivative(i, 1, order) - derivative(i + 1, 0, order) for i in range(4) for order in range(3)]
    rows, targets = np.vstack([*joins, derivative(4, 1, 1), averages(spans, 150) @ means]), np.r_[np.zeros(13), prices]
    factors = powers * (powers - 1)
    bending = np.kron(np.diag(1e4 / widths**3), np.outer(factors, factors) / np.add.outer(powers, powers - 3).clip(1))
    options = {"jac": lambda c: 2 * bending @ c, "hess": lambda c: 2 * bending, "tol": 1e-12}
    peer = minimize(
        lambda c: c @ bending @ c,
        np.zeros(25),
        method="trust-constr",
        constraints=LinearConstraint(rows, targets, targets),
        **options,
    )
    np.testing.assert_allclose(smoothest(knots, averages(spans, 150), prices), means @ peer.x, atol=1e-4)


@pytest.mark.parametrize(
    ("quotes", "options", "cause"),
    [
        ("Jan-27 base 90; Feb-27 base 90; Mar-27 base 90; Q1-27 base 91.5", {}, "Q1-27 at 91.5 is 1.50 above what Feb"),
        ("Jan-27 base 90; Jan-27 base 80", {}, "10.00 below"),
        ("Jan-26 base 90", {}, "expired"),
        ("Jan-27 offpeak 90", {}, "base or peak"),
        ("Foo-27 base 90", {}, "Unknown period"),
        ("Cal-60 base 90", {}, "more than 12 years"),
        ("Jan-27 base 90", {"minutes": 15}, "no true 15-minute"),
        ("Jan-27 base 90", {"since": "2026-06-01"}, "a year of hourly prices"),
    ],
)
def test_bad_quotes_are_refused(quotes, options, cause):
    with pytest.raises(bp.InputError, match=cause):
        bp.curve(table(quotes), HISTORY, **options)


def test_a_day_that_a_month_and_its_weeks_fix_between_them_gets_a_step():
    """The last week of February 2026 ends on Sunday 1 March, and is cheaper than February by that day alone."""
    history = read_dataset(HISTORY[:"2026-02-01"]).hourly({})
    prices = {
        "2026-02-02..2026-02-28": 100,
        "2026-02-02..2026-02-22": 100,
        "W9-26": 90,
        "Mar-26": (30 * 24 + 100 * 719) / 743,
    }
    quotes = QuoteSet.of([Quote(parse_period(name), price) for name, price in prices.items()], history, 0.1)
    curve = pd.Series(quotes.conditions.repriced(np.zeros(len(quotes.open_hours))), quotes.open_hours)
    np.testing.assert_allclose(curve, np.where(curve.index.day_of_year == 60, 30, 100), atol=1e-6)


class TestWithAShape:
    pytestmark = slow

    def test_the_command_reprices_every_kind_of_contract_by_true_hours(self, tmp_path, monkeypatch):
        monkeypatch.chdir(tmp_path)
        HISTORY.to_csv("history.csv")
        table(
            "Sep-26 base 70; Oct-26 base 60; Oct-26 peak 66; 2026-10-15 base -12; WE42-26 base 0; WE42-26 peak -20;"
            "W43-26 base 55; Jan-27 base 100; Feb-27 base 90; Mar-27 base 80; Q1-27 base 90.03; Q1-27 peak 110;"
            "Q3-27 peak 70; Cal-28 base 75; Cal-28 peak 80; Cal-32 base 60"
        ).to_csv("quotes.csv", index=False)
        with pytest.raises(SystemExit) as stop:
            main(["curve", "quotes.csv", "--history", "history.csv", "--quiet", "--debug"])
        assert stop.value.code == 0
        file = pd.read_csv("out/curve.csv")
        curve = file["value"].set_axis(pd.to_datetime(file["time"], utc=True).dt.tz_convert("Europe/Berlin"))
        daytime = curve[curve.index.hour.isin(range(8, 20))]
        peak = daytime[daytime.index.day_of_week < 5]
        cases = [
            (curve["2026-10"], 745, 60), (peak["2026-10"], 264, 66), (curve["2026-10-15"], 24, -12),
            (curve["2026-10-17":"2026-10-18"], 48, 0), (daytime["2026-10-17":"2026-10-18"], 24, -20),
            (curve["2026-10-19":"2026-10-25"], 169, 55),
            (curve["2027-03"], 743, 80), (peak["2027-01":"2027-03"], 768, 110),
            (peak["2027-07":"2027-09"], 792, 70),
            (curve["2028"], 8784, 75), (peak["2028"], 3120, 80), (curve["2032"], 8784, 60),
        ]  # fmt: skip
        assert [(len(x), x.mean()) for x, *_ in cases] == [(n, pytest.approx(price, abs=1e-6)) for _, n, price in cases]
        np.testing.assert_allclose(curve[:"2026-10-14"], HISTORY["2026-10"])
        summary = json.loads(Path("out/summary.json").read_text())
        assert summary["max_repricing_error"] == pytest.approx(90.03 - (100 * 744 + 90 * 672 + 80 * 743) / 2159)
        for said in ("left out: Sep-26", "actual prices: Oct-26", "follow the shape: Q3-27", "2026-11-01..2026-12-31"):
            assert said in " ".join(summary["notes"])

    def test_the_shape_of_a_simulated_market_is_found_at_its_own_level(self):
        quotes = pd.DataFrame({"start": ["2026-11-01"], "end": ["2027-10-31"], "price": [HISTORY.mean()]})
        curve = bp.curve(quotes, HISTORY, seed=1).values
        true = 10 * np.sin(np.pi * curve.index.hour / 24) - 8 * (curve.index.day_of_week >= 5)
        assert np.corrcoef(curve, true)[0, 1] > 0.9
        assert curve.groupby(curve.index.hour).mean().agg(np.ptp) == pytest.approx(10, rel=0.1)

    def test_the_curve_is_that_of_the_trade_date(self):
        """Its month is priced on what was known on Friday, and not on the weekend's prices."""
        quotes = table("Oct-26 base 60").assign(trade_date="2026-10-09")
        curve = bp.curve(quotes, HISTORY, as_of="2026-10-11", seed=1)
        assert curve.quotes.open_hours[0] == pd.Timestamp("2026-10-10", tz="Europe/Berlin")
        assert "trade date 2026-10-09" in " ".join(curve.notes)

    def test_a_failed_gate_stands_in_the_repr(self):
        with pytest.warns(bp.UnconvergedWarning):
            curve = bp.curve(table("Nov-26 base 60"), HISTORY, seed=1, draws=10, allow_unconverged=True)
        assert "failed the convergence gate" in repr(curve)

    def test_a_spike_in_the_day_quotes_stays_in_those_days(self):
        quotes = "2026-10-15 base 395; 2026-10-16 base 178; Nov-26 base 110; Dec-26 base 115; Dec-26 peak 125"
        curve = bp.curve(table(f"{quotes}; 2026-11-01..2027-03-31 peak 120"), HISTORY, seed=1)
        assert curve.repricing["gap"].abs().max() < 1e-8
        assert curve.values["2026-10-17":].resample("W").mean().between(90, 130).all()

    def test_quarter_hours_keep_their_shape_and_the_quotes(self):
        quarters = HISTORY["2026-09-01":].resample("15min").ffill()[:-1]
        history = pd.concat([HISTORY[:"2026-08-31"], quarters + np.resize([3, 1, -1, -3], len(quarters))])
        curve = bp.curve(table("Oct-26 base 60; Oct-26 peak 66"), history, minutes=15, seed=1)
        assert len(curve.values) == 4 * 745
        assert curve.repricing["gap"].abs().max() < 1e-9
        hours = curve.values.to_numpy().reshape(-1, 4)
        np.testing.assert_allclose((hours - hours.mean(axis=1, keepdims=True)).mean(axis=0), [3, 1, -1, -3], atol=0.01)


def test_the_spline_against_the_daily_reference_of_etrm():
    """etrm ends each contract a day early and gives values at midnight, so it differs by some cents."""
    names = ("powfutures130513", "powpriors130513", "msfc_first20days")
    quotes, priors, reference = (pd.read_csv(real_data(f"forward/etrm_SYNTHETIC_{name}.csv")) for name in names)
    quotes, days = quotes[quotes["include"]], pd.Index(priors["date"])
    spans = np.c_[days.get_indexer(quotes["delivery_start"]), days.get_indexer(quotes["delivery_end"]) + 1]
    weights, prior = averages(spans, spans.max()), priors["mod_prior"].to_numpy()[: spans.max()]
    ours = prior + smoothest(np.unique([0, *spans.ravel()]), weights, quotes["closing_price"] - weights @ prior)
    gaps = np.abs(ours[:20] - reference["msfc_with_mod_prior"])
    assert gaps[7:].max() < 0.08
    assert gaps[:7].max() < 0.21  # before the first contract
