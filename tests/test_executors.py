"""Threads, forks and local workers give the numbers of a plain loop, and end."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from threadpoolctl import threadpool_info

import bayes_power as bp
from bayes_power.support.threads import one_blas_thread
from tests.support import ROOT, STORED

pytestmark = pytest.mark.slow


def test_threads_that_share_a_compiled_filter_get_their_own_numbers():
    fit = bp.load(STORED / "daily-1.nc")
    datasets = [replace(fit.data, values=fit.data.values + shift) for shift in range(40)]

    def total(data):
        return float(replace(fit, data=data).log_likelihood.sum())

    expected, usual = list(map(total, datasets)), sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(8) as pool:
            np.testing.assert_array_equal(list(pool.map(total, datasets)), expected)
    finally:
        sys.setswitchinterval(usual)


def test_the_limit_on_linear_algebra_lasts_until_its_last_user_has_finished():
    def limits():
        return [library["num_threads"] for library in threadpool_info()]

    before, first, second = limits(), one_blas_thread(), one_blas_thread()
    first.__enter__()
    second.__enter__()
    first.__exit__(None, None, None)
    assert set(limits()) == {1}
    second.__exit__(None, None, None)
    assert limits() == before


EVERY_EXECUTOR = """
import multiprocessing, sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
sys.modules["psutil"] = None  # as if it were not installed
import bayes_power as bp
from tests.support import prices

def study(executor):
    options = {"start": "2021-06-01", "horizons": [1], "refit_every": 25, "draws": 100, "allow_unconverged": True}
    return bp.backtest(["ar1"], prices(200), paths=100, executor=executor, **options).forecasts

bp.model("ar1")
# Forked before anything has compiled here, so that the children have to.
with ProcessPoolExecutor(2, multiprocessing.get_context("fork")) as forks:
    forked = study(forks)
with ThreadPoolExecutor(2) as threads:
    assert study(threads).equals(forked)
assert study(None).equals(forked)
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_every_executor_gives_the_same_numbers_and_ends_without_psutil_or_pgrep(tmp_path):
    # With an empty PATH there is no pgrep.
    subprocess.run(
        [sys.executable, "-c", EVERY_EXECUTOR], cwd=ROOT, env=os.environ | {"PATH": ""}, check=True, timeout=900
    )
