from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy.special import logsumexp

import bayes_power as bp
from bayes_power.families.spot.linear import Linear
from bayes_power.modelling.traits import Traits
from tests.support import prices

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("comparison")]
SERIES = prices(500)[:400]


@pytest.fixture(scope="module")
def fits(regime_fit):
    return [bp.fit(SERIES, "ar1", seed=1), bp.fit(SERIES, "ar7", seed=1), regime_fit]


def test_loo_finds_the_spikes_and_scores_only_common_days(fits):
    result = bp.compare(fits)
    assert result.table.index[0] == "ethier-mount"
    assert result.pointwise.index.equals(SERIES.index[7:])
    gaps = result.pointwise["ar1"] - result.pointwise["ethier-mount"]
    assert result.table.loc["ar1", "elpd_diff"] == pytest.approx(gaps.sum())
    assert result.table.loc["ar1", "dse"] == pytest.approx(gaps.std(ddof=0) * len(gaps) ** 0.5)
    assert result.table["weight"].sum() == pytest.approx(1)
    terms = fits[2].log_likelihood.values.reshape(4000, -1)[:, 6:]
    plain = (np.log(4000) - logsumexp(-terms, axis=0)).sum()  # importance sampling without smoothing
    assert result.table["elpd"].iloc[0] == pytest.approx(plain, abs=0.5)


def test_leave_future_out_agrees_with_an_exact_refit(fits):
    result = bp.compare(fits[:2], "lfo", start=SERIES.index[-40])
    exact = bp.fit(SERIES[:-1], "ar1", seed=2)
    last = replace(exact, data=fits[0].data).log_likelihood.values[..., -1]
    assert result.pointwise["ar1"].iloc[-1] == pytest.approx(logsumexp(last) - np.log(last.size), abs=0.03)
    assert len(result.pointwise) == 40
    assert (result.pareto_k <= 0.7).all(axis=None)


def test_what_cannot_be_compared_is_refused(fits):
    @dataclass(frozen=True, kw_only=True)
    class Hourly(Linear):
        traits = Traits(information="the previous hours")

    others = {
        "different data": replace(fits[0], data=replace(fits[0].data, values=fits[0].data.values + 1)),
        "the previous hours": replace(fits[0], model=Hourly()),
        "Score it with backtest": bp.fit(SERIES, "naive"),
    }
    for cause, other in others.items():
        with pytest.raises(bp.InputError, match=cause):
            bp.compare([fits[1], other])
