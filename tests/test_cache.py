"""A new process compiles nothing for a model that has run before, on data of whatever length."""

import subprocess
import sys

import pytest

from tests.test_stored import FILES

PROGRAM = """
import re, sys, warnings
from numba.core import event
import bayes_power as bp

warnings.simplefilter("ignore")
old = bp.load(sys.argv[1])
type(old.model).least_days = 100  # a fixture may have no day to spare
data = old.data.between(None, old.data.days[-int(sys.argv[2])])
with event.install_recorder("numba:compile") as compiling:
    fit = old.model.fit(data, seed=1, draws=10, chains=1, allow_unconverged=True)
    fit.forecast(int(sys.argv[2]), paths=10), fit.log_likelihood
# PyTensor looks up each BLAS or LAPACK routine in a line of object mode, which Numba cannot cache: 0.05 s each.
names = [one.data["dispatcher"].py_func.__qualname__ for _, one in compiling.buffer]
print([name for name in names if not re.search(r"^_(BLAS|LAPACK).*get_[a-z]+_pointer$", name)])
"""


@pytest.mark.slow
@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_a_second_run_on_another_length_compiles_nothing(path):
    _, second = (subprocess.check_output([sys.executable, "-c", PROGRAM, path, days]) for days in ("1", "4"))
    assert second.strip() == b"[]"
