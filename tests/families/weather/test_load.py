import numpy as np
import pandas as pd
from scipy import stats

from bayes_power.families.weather.load import LoadResponse
from bayes_power.readers.datasets import read_dataset
from tests.support import fit_at


def test_the_simulator_draws_the_students_t_of_the_density():
    rng, days = np.random.default_rng(0), pd.date_range("2023-01-01", periods=101)
    index = pd.Series(rng.uniform(0, 20, 101), days)
    energy = (500 + 10 * index + rng.normal(0, 20, 101))[:100].rename("load")
    parameters = {"slope": [10.0], "calendar": np.zeros(10), "ar": 0.5, "sigma": 4.0}
    fit = fit_at(LoadResponse(), read_dataset(energy, drivers={"index": index}), parameters)
    line = energy.mean() + 10 * (index - index[:100].mean())
    tomorrow = stats.t(4, line.iloc[100] + 0.5 * (energy.iloc[99] - line.iloc[99]), 4)
    assert stats.kstest(fit.forecast(1, seed=1).paths.values.ravel(), tomorrow.cdf).pvalue > 0.01
