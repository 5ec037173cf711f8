"""A new process compiles nothing for a model that has run before, on data of whatever length, and draws the same."""

import os
import subprocess
import sys

import pytest

from tests.support import STORED

FITS = [STORED / f"{name}-1.nc" for name in ("daily", "day-ahead", "price-weather", "spot-forward", "temperature")]
PROGRAM = """
import re, sys, warnings
from numba.core import event
import bayes_power as bp
from bayes_power.modelling import checks

checks._check_length = lambda *_: None  # a fixture may have no day to spare
warnings.simplefilter("ignore")
days, name, *paths = sys.argv[1:]
with event.install_recorder("numba:compile") as compiling:
    for old in map(bp.load, paths):
        model = bp.model(name) if name else old.model
        data = old.data.between(None, old.data.days[-int(days)])
        fit = model.fit(data, seed=1, draws=10, chains=1, allow_unconverged=True)
        fit.forecast(int(days), paths=10), fit.log_likelihood
# PyTensor looks up each BLAS or LAPACK routine in a line of object mode, which Numba cannot cache: 0.05 s each.
names = [one.data["dispatcher"].py_func.__qualname__ for _, one in compiling.buffer]
print([name for name in names if not re.search(r"^_(BLAS|LAPACK).*get_[a-z]+_pointer$", name)])
print(fit.summary()["mean"].tolist())
"""


def run(paths, days, model="", **environment):
    """What was compiled, and the last posterior's means. Each fit's data get its own model, unless one is named."""
    line = [sys.executable, "-c", PROGRAM, str(days), model, *paths]
    return subprocess.check_output(line, env=os.environ | environment, text=True).splitlines()


@pytest.mark.slow
def test_a_second_run_on_another_length_compiles_nothing():
    run(FITS, 1)
    assert run(FITS, 4)[0] == "[]"


@pytest.mark.slow
@pytest.mark.parametrize("model", ["ar1", pytest.param("daily", marks=pytest.mark.long)])
def test_a_seed_gives_the_same_draws_on_an_empty_cache_on_a_full_one_and_on_a_damaged_one(model, tmp_path):
    def run_here():
        return run(FITS[:1], 1, model, PYTENSOR_FLAGS=f"base_compiledir={tmp_path}")

    cold, warm = run_here(), run_here()
    assert cold[0] != warm[0] == "[]"
    kernels, indices = (sorted(tmp_path.glob(f"numba/*.{suffix}")) for suffix in ("nbc", "nbi"))
    for path in kernels:
        content = path.read_bytes()
        path.write_bytes(content[:1000] + bytes(1024) + content[2024:])
    for path in indices[::2]:
        path.write_bytes(path.read_bytes()[:30])
    rebuilt = run_here()
    assert rebuilt[0] != "[]"
    assert cold[1] == warm[1] == rebuilt[1]
