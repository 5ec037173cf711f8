import json
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayes_power as bp
from bayes_power.cli import main
from bayes_power.families.forward.market_level import CurveFit
from bayes_power.inference.gate import Diagnostics
from tests.families.forward.test_models import CURVE, PARAMETERS, PRICES, known
from tests.support import as_a, fit_at, hourly_market

slow = [pytest.mark.slow, pytest.mark.xdist_group("around")]
TIMES = CURVE["2025-07"].index
PEAK = (TIMES.day_of_week < 5) & TIMES.hour.isin(range(8, 20))
BLOCKS = pd.Series(10.0 + 4 * PEAK, TIMES, name="load_mw")
QUARTERS = pd.Series(1.0, pd.date_range(TIMES[0], periods=96, freq="15min"), name="load")


@pytest.fixture(scope="module")
def fit():
    return known("spot-forward", curve=None)


def value(profile, fit, **options):
    return bp.value(profile, CURVE, PRICES, model=fit, seed=1, paths=600, **options)


class TestOnPaths:
    pytestmark = slow

    @pytest.mark.parametrize("hedge", ["value", "variance"])
    def test_a_profile_of_blocks_is_hedged_exactly(self, fit, hedge):
        result = value(BLOCKS, fit, hedge=hedge)
        assert result.figures["value"] == pytest.approx((BLOCKS * CURVE).sum())
        assert result.payoffs.loc["spot", "value"] == pytest.approx((BLOCKS * CURVE).sum())
        assert result.hedge["mw"].to_dict() == {"Jul-25": 10, "Jul-25:peak": 4}
        assert result.risk.loc["hedged", "sd"] < 1e-6 * result.risk.loc["unhedged", "sd"]

    def test_a_small_customer_is_told_what_rounding_loses_and_can_trade_smaller_lots(self, fit):
        whole, tenths = (value(BLOCKS * 0.03, fit, lot=lot) for lot in (1, 0.01))
        assert whole.hedge["mw"].tolist() == [0, 0]
        assert "it leaves 100 % of the standard deviation, where the exact hedge leaves 0 %" in whole.warnings[0]
        assert tenths.hedge["mw"].tolist() == [0.3, 0.12]
        assert "Rounding" not in repr(tenths)

    def test_the_risk_has_a_monte_carlo_error_and_the_mean_that_the_curve_fixes_has_none(self, fit):
        result = value(BLOCKS, fit, cap=20)
        assert result.payoffs.loc["spot", "mc_error"] < 1e-9
        assert result.payoffs.loc["cap", "mc_error"] > 0
        assert (result.risk.loc["unhedged", ["sd_error", "var_95_error", "es_95_error"]] > 0).all()

    def test_a_fit_brings_its_market_and_refuses_another(self, fit):
        def in_new_york(series):
            return series.tz_convert("America/New_York")

        history = bp.read(in_new_york(PRICES), market="PJM")
        american = fit_at(fit.model, history, PARAMETERS["spot-forward"], fit.constants)
        july = pd.Series(10.0, pd.date_range("2025-07-01", "2025-07-31 23:00", freq="h"), name="load_mw")
        arguments, options = (july, CURVE, in_new_york(PRICES)), {"model": american, "seed": 1, "paths": 100}
        result = bp.value(*arguments, **options)
        assert result.figures["value"] == pytest.approx(10 * in_new_york(CURVE)["2025-07"].sum())
        assert result.hedge["hours"].tolist() == [744, 22 * 16]
        for call in (partial(bp.value, *arguments, **options), partial(bp.forecast, PRICES, american)):
            with pytest.raises(bp.InputError, match="another market"):
                call(market="DE")

    def test_a_failed_gate_stands_in_the_repr(self, fit):
        failed = replace(fit, diagnostics=Diagnostics(r_hat_max=1.5, draws=1))
        with pytest.warns(bp.UnconvergedWarning):
            assert "failed the convergence gate" in repr(value(BLOCKS, failed, allow_unconverged=True))

    def test_a_curve_that_failed_its_gate_warns_in_what_rests_on_it(self, fit):
        quotes, few = pd.DataFrame({"contract": ["Jul-25"], "price": [20]}), {"draws": 10, "allow_unconverged": True}
        with pytest.warns(bp.UnconvergedWarning):
            curve, forecast = bp.curve(quotes, PRICES, **few), bp.forecast(PRICES, fit, quotes=quotes, paths=10, **few)
        for result in (forecast, bp.value(BLOCKS, curve, PRICES, model=fit, paths=100)):
            assert "Do not rely on the curve's shape" in repr(result)

    def test_caps_floors_and_unpaid_hours_add_up(self, fit):
        result = value(BLOCKS, fit, cap=0, floor=0, no_pay_below=0, generation=True)
        np.testing.assert_allclose(result.outcomes.payoffs["cap"], result.outcomes.payoffs["spot"])
        assert result.figures["value"] == pytest.approx((BLOCKS * CURVE).sum() + result.payoffs.loc["floor", "value"])
        assert result.payoffs.loc["floor", "value"] > 0
        assert result.hedge["mw"].tolist() == [-10, -4]
        assert "Volume is treated as fixed" in result.warnings[0]

    def test_a_profile_that_spills_into_another_day_is_hedged_by_whole_days(self, fit):
        result = value(pd.Series(10.0, TIMES[: 24 * 7 + 2], name="load_mw"), fit, hedge="variance")
        assert result.figures["mwh"] == 1700
        assert result.hedge["hours"].iloc[0] == 24 * 8
        assert np.isfinite(result.risk).all(axis=None)

    def test_settled_hours_in_a_curve_and_an_older_curve_change_nothing(self, fit):
        with_past = pd.concat([PRICES[-24 * 20 :], CURVE[PRICES.index[-1] + pd.Timedelta(hours=1) :]])
        plain = bp.value(BLOCKS, with_past[24 * 20 :], PRICES, model=fit, seed=1, paths=600).risk
        pd.testing.assert_frame_equal(bp.value(BLOCKS, with_past, PRICES, model=fit, seed=1, paths=600).risk, plain)
        renewed = fit.update(PRICES, drivers={"curve": CURVE}).update(PRICES, drivers={"curve": CURVE[:"2025-07-10"]})
        assert renewed.data.drivers.index[-1] == pd.Timestamp("2025-07-10")

    def test_megawatts_are_not_energy_per_quarter_hour(self, fit):
        assert [value(QUARTERS, fit, profile_unit=unit).figures["mwh"] for unit in ("MW", "MWh")] == [24, 96]

    def test_the_commands_give_paths_that_agree_with_the_quotes(self, fit, tmp_path, monkeypatch):
        monkeypatch.chdir(tmp_path)
        CurveFit.of_parts(fit.model, fit.data, lambda *_: as_a(CurveFit, fit)).save("fit.nc")
        for name, series in {"prices": PRICES, "curve": CURVE.rename("value"), "load": BLOCKS}.items():
            series.to_csv(f"{name}.csv", index_label="time")
        Path("quotes.csv").write_text("contract,load,price\nOct-25,base,-3\nOct-25,peak,12\n")
        lines = {
            "a": "forecast prices.csv --quotes quotes.csv --period Oct-25 --period Oct-25:peak",
            "b": "value load.csv --curve curve.csv --history prices.csv --cap 30",
        }
        for out, line in lines.items():
            with pytest.raises(SystemExit) as stop:
                main([*line.split(), "--fit", "fit.nc", "--paths", "300", "--quiet", "--debug", "--out", out])
            assert stop.value.code == 0
        forecast, valued = (json.loads(Path(out, "summary.json").read_text()) for out in lines)
        assert [period["mean"] for period in forecast["periods"].values()] == pytest.approx([-3, 12], abs=1e-6)
        assert valued["value"] == pytest.approx((BLOCKS * CURVE).sum())


@pytest.mark.slow
def test_a_shape_that_fails_its_gate_in_the_check_of_last_year_is_not_passed_over(monkeypatch):
    monkeypatch.setattr("bayes_power.tasks.value.call.fit_or_update", lambda *_, **__: pytest.fail("fitted"))
    with pytest.raises(bp.ConvergenceError, match="shape"):
        bp.value(BLOCKS, CURVE, hourly_market("2023-05-01", "2025-06-20")["price"], seed=1, draws=10)


@pytest.mark.parametrize(
    ("profile", "curve", "cause"),
    [
        (QUARTERS, CURVE, "in MW, or in MWh per interval"),
        (BLOCKS, CURVE[:"2025-07-20"], "no price from 2025-07-21 to 2025-07-31"),
        (BLOCKS.mask(TIMES.day == 5), CURVE, "gaps on 2025-07-05"),
        (BLOCKS.shift(-41, freq="D"), CURVE, "prices are set up to 2025-06-20, so nothing is left"),
        (0 * BLOCKS, CURVE, "no energy"),
    ],
)
def test_bad_profiles_are_refused(profile, curve, cause):
    with pytest.raises(bp.InputError, match=cause):
        bp.value(profile, curve, PRICES)
