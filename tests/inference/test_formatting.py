"""A result computes each table once, and what a caller does with a table stays with the caller."""

import subprocess
import sys
from unittest.mock import patch

import pandas as pd
import pytest

import bayes_power as bp
from bayes_power.inference import checks, fit, forecast
from tests.support import STORED, fit_at, prices

CALENDAR = dict.fromkeys(["saturday", "sunday", "holiday", "trend", "wave_sin", "wave_cos"], 0.0)
STABLE = {"level": 1.4, "reversion": 0.3, "sigma": 0.1, "stay_stable": 0.9}
SPIKES = {"level_spike": 1.1, "sigma_spike": 0.5, "stay_spike": 0.5}


@pytest.fixture
def result():
    return fit_at(bp.model("ethier-mount"), prices(70), CALENDAR | STABLE | SPIKES).forecast(3, seed=1, paths=20)


def spy(module, name):
    return patch.object(module, name, wraps=getattr(module, name))


def test_reports_and_files_repeat_no_work(result):
    with (
        spy(fit, "parameter_table") as summaries,
        spy(fit, "mean_signals") as signals,
        spy(checks, "replicates") as predictive_checks,
        spy(forecast, "_quantile_table") as quantiles,
    ):
        for each in (result, result.fit, result):
            each.page()
            each.outputs()
    assert [summaries.call_count, signals.call_count, predictive_checks.call_count] == [1, 1, 1]
    assert quantiles.call_count == 2  # of the paths, and of the signals


def test_changing_a_table_does_not_change_the_result(result):
    for call in (result.fit.summary, result.fit.signals, result.quantiles):
        table = call()
        before = table.copy()
        table.iloc[:, 1] = -1.0
        pd.testing.assert_frame_equal(call(), before)


@pytest.mark.slow
def test_an_update_imports_no_sampler(tmp_path):
    program = """
import sys
import bayes_power as bp

fit = bp.load(sys.argv[1])
fit.update(fit.data, refit="never", allow_unconverged=True).save(sys.argv[2])
print([name for name in ("pymc", "nutpie", "arviz") if name in sys.modules])
"""
    line = [sys.executable, "-c", program, STORED / "daily-1.nc", tmp_path / "fit.nc"]
    assert subprocess.run(line, capture_output=True, text=True, check=True).stdout.strip() == "[]"
