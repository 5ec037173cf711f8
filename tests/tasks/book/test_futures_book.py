"""Books of base futures and options, by identities and against closed forms. The market is simulated."""

import json
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.stats import norm

import bayes_power as bp
from notebooks.simulated_futures import futures_market
from tests.families.futures.parameters import PARAMETERS
from tests.families.futures.test_simulation import CONSTANT, NO_FOLLOW_THROUGH, ORIGIN, daily_loadings
from tests.support import exit_code

pytestmark = [
    pytest.mark.slow,
    pytest.mark.xdist_group("futures"),
    pytest.mark.filterwarnings("ignore::bayes_power.UnconvergedWarning"),
]
QUOTES, SPOT = futures_market("2021-01-01", "2021-08-31")
_AUTUMN = QUOTES[(QUOTES["trade_date"] == ORIGIN) & (QUOTES["start"] == "2021-10-01")]
QUOTES = pd.concat([QUOTES, _AUTUMN.assign(end=pd.Timestamp("2021-10-31"))], ignore_index=True)  # October, a day early
COLUMNS = ["id", "type", "period", "volume", "price", "strike"]


def quote(name, day=ORIGIN):
    month = (
        pd.to_datetime(name, format="%b-%y").to_period("M") if name[0] != "Q" else pd.Period(f"20{name[3:]}{name[:2]}")
    )
    is_it = (QUOTES["start"] == month.start_time) & (QUOTES["end"] == month.end_time.normalize())
    return QUOTES[is_it & (QUOTES["trade_date"] == day)]["price_eur_mwh"].item()


@pytest.fixture(scope="module")
def lognormal():
    """A fit that knows its parameters, which give constant volatility and normal shocks."""
    model = bp.model("futures-constant")
    data = bp.fit(SPOT, model, quotes=QUOTES, as_of=ORIGIN, draws=10, chains=1, allow_unconverged=True)
    values = PARAMETERS | CONSTANT | NO_FOLLOW_THROUGH | {"first_sd": 1}
    posterior = data.posterior.assign(
        {name: 0 * x + values[name] for name, x in data.posterior.items() if name in values}
    )
    return replace(data, posterior=posterior)


@pytest.fixture(scope="module")
def value(lognormal):
    def of(*rows, day=ORIGIN, quotes=QUOTES, **options):
        trades = pd.DataFrame([dict(zip(COLUMNS, row, strict=False)) for row in rows])
        options = {"model": lognormal, "seed": 1, "paths": 2000, "allow_unconverged": True} | options
        return bp.book(trades, quotes, SPOT, as_of=day, **options)

    return of


def test_a_future_is_marked_to_its_quote_and_a_finished_one_to_its_settlement(value):
    book = value(("open", "future", "Q1-22", 10, 50), ("done", "future", "Jun-21", -3, 55))
    expected = [10 * 2159 * (quote("Q1-22") - 50), -3 * 720 * (SPOT["2021-06"].mean() - 55)]
    np.testing.assert_allclose(book.trades[["value", "profit"]].T, [expected, expected])
    np.testing.assert_allclose(book.trades["delivered"], [0, expected[1]])
    assert book.fit.model.name == "futures-constant"
    assert book.open_position["base_mw"].to_dict() == {
        month: 10 * month.endswith("22") for month in pd.period_range("2021-07", "2022-03", freq="M").strftime("%b-%y")
    }
    assert book.hedge["mw"].to_dict() == {"Q1-22": -10}
    assert not book.hedged_risk.any(axis=None)


def test_a_book_that_is_all_delivered_needs_neither_quotes_nor_a_fit(tmp_path):
    book = bp.book(pd.DataFrame([["a", "future", "Jun-21", 2, 50]], columns=COLUMNS[:5]), history=SPOT)
    assert book.total["value"] == pytest.approx(2 * 720 * (SPOT["2021-06"].mean() - 50))
    assert book.fit is None
    assert book.answer.endswith("It has no risk.")
    book.workbook(tmp_path / "book.xlsx")


def test_a_quarter_against_its_months_has_no_risk_and_no_value_beyond_rounding(value):
    months = [(name, "future", name, -10, quote(name)) for name in ("Jul-21", "Aug-21", "Sep-21")]
    book = value(
        ("quarter", "future", "Q3-21", 10, np.average([x[-1] for x in months], weights=[744, 744, 720])), *months
    )
    assert abs(book.total["value"]) <= 10 * 2208 * 0.01
    assert not book.risk.any(axis=None)
    assert book.hedge.empty


def test_put_call_parity_holds_for_the_value_and_for_every_path(value):
    book = value(("c", "call", "Q1-22", 5, 7, 66), ("p", "put", "Q1-22", -5, 2, 66), ("f", "future", "Q1-22", -5, 66))
    assert book.total["value"] == pytest.approx(0, abs=1e-4)
    assert book.total["profit"] == pytest.approx(-5 * 2159 * (7 - 2))
    assert book.risk.max(axis=None) < 0.01
    assert book.stress.abs().max(axis=None) < 0.01
    np.testing.assert_allclose(book.open_position["base_mw"], 0, atol=1e-6)


def october_variances():
    """Of each trading day's return, until the month begins."""
    sds = {120: PARAMETERS["long_sd"], 12: PARAMETERS["medium_sd"], 1.5: PARAMETERS["short_sd"]}
    factors = sum((sd * daily_loadings("2021-10", life)) ** 2 for life, sd in sds.items())
    return (factors + PARAMETERS["own_sd"] ** 2 * (0.5 + daily_loadings("2021-10", 1.5) ** 2))[:"2021-09"] / 252


def black(price, strike, variance):
    upper = (np.log(price / strike) + variance / 2) / np.sqrt(variance)
    return price * norm.cdf(upper) - strike * norm.cdf(upper - np.sqrt(variance)), norm.cdf(upper)


@pytest.mark.parametrize("moneyness", [0.9, 1.1])
def test_an_option_agrees_with_black_when_the_model_is_lognormal(value, moneyness):
    price, variances = quote("Oct-21"), october_variances()
    strike = round(moneyness * price, 2)
    book = value(("c", "call", "Oct-21", 1, 0, strike), paths=20_000, holding_days=[10])
    (premium, delta), row = black(price, strike, variances.sum()), book.trades.loc["c"]
    assert row["value"] == pytest.approx(745 * premium, abs=3 * row["mc_error"])
    assert row["mc_error"] < 0.015 * row["value"]
    assert row["volatility"] == pytest.approx(100 * np.sqrt(variances.sum() * 365 / 92), rel=0.025)
    assert book.open_position.loc["Oct-21", "base_mw"] == pytest.approx(delta, abs=0.012)

    fallen = price * np.exp(norm.ppf(0.05) * np.sqrt(variances[:10].sum()) - variances[:10].sum() / 2)
    loss = premium - black(fallen, strike, variances[10:].sum())[0]
    assert book.risk.loc[10, "var_95"] == pytest.approx(745 * loss, rel=0.04)
    gain = black(1.2 * price, strike, variances.sum())[0] - premium
    assert book.stress.loc["The curve up 20 %", "book"] == pytest.approx(745 * gain, rel=0.02)


def test_the_value_at_risk_of_a_future_is_the_lognormal_one_and_its_error_is_honest(value):
    sd = np.sqrt(october_variances().iloc[0])
    exact = 745 * quote("Oct-21") * (np.exp(norm.ppf([0.95, 0.99]) * sd - sd**2 / 2) - 1)
    risk = value(("f", "future", "Oct-21", -1, 60), paths=20_000).risk.loc[1]
    np.testing.assert_allclose(risk[["var_95", "var_99"]], exact, rtol=0.035)
    # That of a normal quantile, when the mean is known.
    error = 745 * quote("Oct-21") * sd * np.sqrt((0.05 * 0.95 / norm.pdf(1.645) ** 2 - 1) / 20_000)
    assert risk["var_95_error"] == pytest.approx(error, rel=0.4)


def test_the_shares_of_the_trades_add_up_and_a_hedge_has_a_negative_one(value):
    book = value(("a", "future", "Q1-22", 10, 50), ("b", "future", "Oct-21", -3, 50), ("c", "put", "Sep-21", -4, 2, 55))
    for days, risk in book.risk.iterrows():
        np.testing.assert_allclose(book.shares.loc[days].sum(), risk[["var_95", "es_95"]], rtol=1e-6)
    assert book.shares.loc[("delivery", "b"), "es_95"] < 0


def test_the_worst_real_move_is_found_in_the_history_of_quotes(value):
    book = value(("f", "future", "Aug-21", 1, 60), holding_days=[1])
    months = QUOTES[((QUOTES["end"] - QUOTES["start"]).dt.days < 31) & (QUOTES["trade_date"] <= ORIGIN)]
    prices = months.pivot_table("price_eur_mwh", "trade_date", "start")
    two_ahead = (prices.index.to_period("M") + 2).start_time
    ratios = [prices[start].iloc[i + 1] / prices[start].iloc[i] for i, start in enumerate(two_ahead[:-1])]
    worst = f"The real move of 1 trading day to {prices.index[np.argmin(ratios) + 1].date()}"
    assert book.stress.loc[worst, "book"] == pytest.approx(744 * quote("Aug-21") * (min(ratios) - 1), abs=0.01)
    assert book.stress.loc["The curve down 20 %", "book"] == pytest.approx(-0.2 * 744 * quote("Aug-21"))


def test_the_report_explains_only_the_stress_tests_that_it_shows(value):
    summer, winter = (value(("f", "future", period, 1, 60)) for period in ("Aug-21", "Q1-22"))
    assert "An expensive winter, Dec-21 to Feb-22" in winter.stress.index
    for book, has_winter in ((summer, False), (winter, True)):
        (text,) = (section.text for section in book.page().sections if section.title == "Stress tests")
        assert ("The winter test" in text) == has_winter
        assert "The real moves" in text


def test_an_expired_option_is_the_future_at_its_strike_or_nothing(value):
    strike = quote("Jul-21") - 3
    rows = [(kind, kind, "Jul-21", 2, 1, strike) for kind in ("call", "put")]
    trades = value(*rows, ("future", "future", "Jul-21", 2, strike), day="2021-07-14").trades
    assert trades.loc["call", "value"] == pytest.approx(trades.loc["future", "value"])
    assert trades.loc["future", "value"] == pytest.approx(2 * 744 * (quote("Jul-21", "2021-07-14") - strike))
    assert trades.loc["future", "delivered"] == pytest.approx(2 * 24 * (SPOT["2021-07-01":"2021-07-14"] - strike).sum())
    assert trades.loc["put", ["value", "profit"]].tolist() == [0, -2 * 744]


def test_an_option_lives_until_the_quotes_of_its_expiry_are_known(value):
    """In the morning, prices are set for today, but the quotes are yesterday's."""
    call = ("c", "call", "Aug-21", 1, 0, quote("Aug-21", "2021-07-29"))
    until_thursday = QUOTES[QUOTES["trade_date"] <= "2021-07-29"]
    evening, morning = (value(call, day=day, quotes=until_thursday) for day in ("2021-07-29", "2021-07-30"))
    assert morning.total["value"] == pytest.approx(evening.total["value"])
    assert morning.total["value"] > 100
    assert morning.answer.startswith("On 2021-07-30, at the quotes of 2021-07-29,")
    assert any("old curve" in text for text in value(call, day="2021-08-04", quotes=until_thursday).warnings)
    with pytest.raises(bp.InputError, match="no price of Aug-21 on that day"):
        value(call, day="2021-08-10", quotes=QUOTES[QUOTES["trade_date"] != "2021-07-30"])


def test_the_change_of_an_option_that_expires_is_the_curves(value):
    rows = [(kind, kind, "Aug-21", 1, 0, quote("Aug-21", "2021-07-29")) for kind in ("call", "put")]
    change = value(*rows, day="2021-07-30", previous=value(*rows, day="2021-07-29")).change
    assert not change["rest"].any()
    assert change["curve"].all()


def test_the_answer_says_so_if_the_hedge_of_least_variance_raises_the_shortfall(value):
    call = ("c", "call", "Sep-21", 30, 1, 1.25 * quote("Sep-21"))
    for objective in ("variance", "shortfall"):
        book = value(call, objective=objective)
        is_raised = book.hedged_risk.loc["delivery", "es_95"] > book.risk.loc["delivery", "es_95"]
        assert ("raises that loss" in book.answer) == is_raised == (objective == "variance")


def test_interest_discounts_what_is_still_to_be_paid(value):
    plain, discounted = (value(("f", "future", "Q1-22", 1, 0), rate=rate).total["value"] for rate in (0, 0.05))
    assert discounted / plain == pytest.approx(1.05 ** -(229 / 365), abs=2e-4)


def test_the_change_since_yesterday_is_split_by_its_causes(value):
    kept = [("q", "future", "Q1-22", 10, 50), ("m", "future", "Jul-21", 4, 55), ("c", "call", "Oct-21", 3, 2, 60)]
    before = value(*kept, ("gone", "future", "Aug-21", 1, 40), day="2021-07-13")
    book = value(("new", "future", "Sep-21", 2, 45), *kept, day="2021-07-14", previous=before)
    change = book.change
    assert change.sum(axis=None) == pytest.approx(book.total["value"] - before.total["value"], abs=0.1)
    assert change.loc["new", "new_trades"] == pytest.approx(2 * 720 * (quote("Sep-21", "2021-07-14") - 45))
    assert change.loc["gone (removed)", "new_trades"] == pytest.approx(-before.trades.loc["gone", "value"])
    moved = 10 * 2159 * (quote("Q1-22", "2021-07-14") - quote("Q1-22", "2021-07-13"))
    assert change.loc["q"].tolist() == pytest.approx([0, moved, 0, 0])
    balance = (31 * quote("Jul-21", "2021-07-13") - SPOT["2021-07-01":"2021-07-13"].sum()) / 18
    assert change.loc["m", "delivery"] == pytest.approx(4 * 24 * (SPOT["2021-07-14"] - balance), abs=4 * 24 * 4)
    move = quote("Oct-21", "2021-07-14") - quote("Oct-21", "2021-07-13")
    delta = book.open_position.loc["Oct-21", "base_mw"]
    assert change.loc["c", "curve"] == pytest.approx(745 * delta * move, rel=0.15)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (("x", "future", "Cal-29", 1, 50), "line 2, trade 'x': it delivers on 2029-01-01..2029-12-31, which no quote"),
        (("x", "future", "Q1-22:peak", 1, 50), "line 2, trade 'x': it needs hourly prices"),
        (("x", "future", "Feb-22", 1, 50), "line 2, trade 'x': it needs hourly prices"),
        (("x", "future", "Dec-20", 1, 50), "line 2, trade 'x': Dec-20 needs the prices of 2020-12-01"),
        (("x", "call", "Jan-21", 1, 1, 50), "line 2, trade 'x': it expired on 2020-12-30"),
        (("x", "future", "FR Base Q1-22", 1, 50), "line 2, trade 'x': .* is for FR"),
    ],
)
def test_a_trade_that_cannot_be_valued_stops_the_run(value, row, message):
    with pytest.raises(bp.InputError, match=message):
        value(("fine", "future", "Q1-22", 1, 50), row)


def test_the_command_writes_its_files_keeps_text_as_text_and_reads_yesterdays_output(lognormal, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    QUOTES.to_csv("quotes.csv", index=False)
    SPOT.to_csv("spot.csv", index_label="date")
    lognormal.save("fit.nc")
    (tmp_path / "trades.csv").write_text("id,type,period,volume,price\n=1+1<b>,future,Q1-22,10,50\n")
    line = [
        "book",
        "trades.csv",
        "--quotes",
        "quotes.csv",
        "--history",
        "spot.csv",
        "--fit",
        "fit.nc",
        "--allow-unconverged",
        "--paths",
        "500",
    ]
    assert exit_code([*line, "--as-of", "2021-06-30"]) == 0
    assert exit_code([*line, "--as-of", "2021-07-01", "--previous", "out", "--holding-days", "5"]) == 0

    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert [row["days"] for row in summary["risk"]] == [5, "delivery"]
    assert summary["change"]["curve"] == pytest.approx(10 * 2159 * (quote("Q1-22", "2021-07-01") - quote("Q1-22")))
    cell = openpyxl.load_workbook("out/book.xlsx")["Trades"]["A2"]
    assert (cell.value, cell.data_type) == ("=1+1<b>", "s")
    assert "<b>" not in (tmp_path / "out/report.html").read_text()
    assert pd.read_csv("out/hedge.csv")[["period", "load", "volume"]].values.tolist() == [["Q1-22", "base", -10]]
    # The folder now holds today's marks, whatever was read from it.
    assert exit_code([*line, "--as-of", "2021-07-02", "--previous", "out"]) == 0
    assert json.loads((tmp_path / "out/summary.json").read_text())["change"]["since"] == "2021-07-01"
