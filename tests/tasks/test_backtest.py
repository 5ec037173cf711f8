import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayes_power as bp
from bayes_power.families.spot.linear import Linear
from bayes_power.inference.options import Sampling
from bayes_power.support import versions
from bayes_power.tasks.backtest import checkpoints
from bayes_power.tasks.backtest.rolling import Block, make_plan
from tests.stubs import Inline
from tests.support import hourly_market, prices

SERIES = prices(460)
slow = pytest.mark.slow


def study(series=SERIES, models=("naive",), **options):
    settings = {"start": "2022-02-01", "horizons": [1, 7], "paths": 300, "executor": Inline()}
    return bp.backtest(list(models), series, **settings | options)


def test_every_target_is_scored_against_its_true_value():
    result = study(periods=["month"])
    assert result.scores["n"].tolist() == [64, 64, 2]
    days = result.forecasts[result.forecasts["horizon"] == 7]
    assert ((days["time"] - days["origin"]).dt.days == 7).all()
    np.testing.assert_allclose(days["actual"], SERIES[days["time"]])
    march = result.forecasts.query("horizon == 'month'").iloc[-1]
    hours = np.where(SERIES["2022-03"].index.day == 27, 23, 24)
    assert march["actual"] == pytest.approx(np.average(SERIES["2022-03"], weights=hours))
    assert march["origin"] == pd.Timestamp("2022-02-28")
    assert result.scores["mae"][1] == pytest.approx((days["q50"] - days["actual"]).abs().mean())


def test_a_study_resumes_and_a_changed_one_starts_afresh(tmp_path):
    first, again, changed = study(checkpoints=tmp_path), Inline(), Inline()
    next(tmp_path.iterdir()).write_text("{cut sho")
    pd.testing.assert_frame_equal(study(checkpoints=tmp_path, executor=again).forecasts, first.forecasts)
    study(SERIES + 1, checkpoints=tmp_path, executor=changed)
    assert (again.tasks, changed.tasks) == (1, 3)


@slow
def test_results_depend_on_neither_the_executor_nor_later_data():
    ours = study(models=["ar1"], window=300).forecasts
    pd.testing.assert_frame_equal(study(models=["ar1"], window=300, executor=None).forecasts, ours)
    other = study(SERIES.where(SERIES.index <= "2022-03-10", 3 * SERIES), ["ar1"], window=300).forecasts
    early = ours["origin"] <= "2022-03-10"
    pd.testing.assert_series_equal(other["q95"][early], ours["q95"][early])
    assert (other["q95"][~early] != ours["q95"][~early]).all()


@slow
def test_a_failed_fit_is_counted_and_does_not_end_the_study():
    result = study(models=["ar1", "naive"], draws=10)
    assert result.warnings[0].startswith("ar1: 3 of 3 fits failed")
    assert result.scores["n"].tolist() == [64] * 4


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"start": "2020-01-01"}, "leave days to fit on"),
        ({"start": "2030-01-01"}, "Nothing to score"),
        ({"horizons": [0]}, "A horizon is"),
        ({"periods": ["week"]}, "month or quarter"),
        ({"window": 5}, "Too little data"),
    ],
)
def test_bad_studies_are_refused(options, cause):
    with pytest.raises(bp.InputError, match=cause):
        study(**options)


def test_a_checkpoint_does_not_outlive_the_packages_code(tmp_path, monkeypatch):
    copy = shutil.copytree(Path(bp.__file__).parent, tmp_path / "package", ignore=shutil.ignore_patterns("*.pyc"))
    monkeypatch.setattr(versions, "__file__", str(copy / "support" / "versions.py"))
    monkeypatch.setattr(checkpoints, "package_fingerprint", versions.package_fingerprint.__wrapped__)
    same, changed = Inline(), Inline()
    study(checkpoints=tmp_path)
    study(checkpoints=tmp_path, executor=same)
    (copy / "families/spot/naive.py").write_text("# other equations")
    study(checkpoints=tmp_path, executor=changed)
    assert (same.tasks, changed.tasks) == (0, 3)


def wider_moves(width):
    class Mine(Linear):
        def moves(self, v):
            return [move._replace(sd=width * move.sd) for move in super().moves(v)]

    return Mine()


def wider_hours(width):
    return bp.model("hourly-a", inner={"kind": wider_moves(width).kind})


def wider_paths(width):
    class Wide(type(bp.model("naive"))):
        def simulate(self, *arguments):
            return {"values": width * super().simulate(*arguments)["values"]}

    return Wide()


@pytest.mark.parametrize("make", [wider_moves, wider_hours, wider_paths])
def test_a_checkpoint_does_not_outlive_a_custom_models_equations(make):
    def causes_at(width):
        model = make(width)
        data = model.dataset(hourly_market("2024-01-01", "2024-05-01")["price"], None, None)
        plan = make_plan(data, data.last, data.last, [1])
        return repr(list(checkpoints.checkpoint_keys([Block(model, data, plan, None, 1, Sampling(), 100)])))

    assert causes_at(1) == causes_at(1) != causes_at(2)
