import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayes_power as bp
from bayes_power.cli import main
from tests.forward.test_models import CURVE, PRICES, known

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

    def test_caps_floors_and_unpaid_hours_add_up(self, fit):
        result = value(BLOCKS, fit, cap=0, floor=0, no_pay_below=0, generation=True)
        np.testing.assert_allclose(result.outcomes["cap"], result.outcomes["spot"])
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
        renewed = fit.data.with_drivers({"curve": CURVE}).with_drivers({"curve": CURVE[:"2025-07-10"]})
        assert renewed.drivers.index[-1] == pd.Timestamp("2025-07-10")

    def test_megawatts_are_not_energy_per_quarter_hour(self, fit):
        assert [value(QUARTERS, fit, profile_unit=unit).figures["mwh"] for unit in ("MW", "MWh")] == [24, 96]

    def test_the_commands_give_paths_that_agree_with_the_quotes(self, fit, tmp_path, monkeypatch):
        monkeypatch.chdir(tmp_path)
        fit.save("fit.nc")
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


@pytest.mark.parametrize(
    ("profile", "curve", "cause"),
    [
        (QUARTERS, CURVE, "in MW, or in MWh per interval"),
        (BLOCKS, CURVE[:"2025-07-20"], "no price from 2025-07-21 to 2025-07-31"),
        (BLOCKS.mask(TIMES.day == 5), CURVE, "gaps on 2025-07-05"),
        (BLOCKS.shift(-20, freq="D"), CURVE, "prices are set up to 2025-06-20"),
    ],
)
def test_bad_profiles_are_refused(profile, curve, cause):
    with pytest.raises(bp.InputError, match=cause):
        bp.value(profile, curve, PRICES)
