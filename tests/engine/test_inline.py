import numba
import numpy as np
import pytest

from bayes_power.engine.inline import exps, log

SPECIAL = [0.0, -0.0, 1.0, -1.0, np.inf, -np.inf, np.nan, 1e300, -1e300, 5e-324, 1e-310]


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_exp_and_log_equal_numpys_whatever_numba_may_reorder():
    @numba.njit(fastmath={"reassoc", "arcp", "contract", "afn", "nsz"})
    def both(values):
        return np.array([(*exps((x, -x, 0.5 * x)), log(x)) for x in values])

    rng = np.random.default_rng(0)
    x = np.r_[SPECIAL, rng.uniform(-700, 700, 5000), rng.normal(1, 0.2, 5000), 10 ** rng.uniform(4, 300, 1000)]
    np.testing.assert_allclose(both(x), np.column_stack([np.exp(x), np.exp(-x), np.exp(x / 2), np.log(x)]), rtol=1e-15)
