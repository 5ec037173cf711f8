"""Importing the package leaves no trace, and a model works without a home folder."""

import os
import subprocess
import sys

import pytest

from tests.support import ROOT


def run(program, home, **more):
    environment = {key: x for key, x in os.environ.items() if not key.startswith(("PYTENSOR", "XDG", "KMP", "MPL"))}
    environment |= {"HOME": str(home), **more}
    result = subprocess.run([sys.executable, "-c", program], env=environment, cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result


@pytest.fixture
def no_home(tmp_path):
    (tmp_path / "file").touch()
    return tmp_path / "file" / "home"


def test_importing_changes_no_variable_and_makes_no_folder(tmp_path, no_home):
    program = "import os; before = dict(os.environ); import bayes_power as bp; bp.read; assert os.environ == before"
    empty = tmp_path / "empty"
    empty.mkdir()
    for home in (empty, no_home):
        run(program, home, TMPDIR=str(empty))
    assert not list(empty.iterdir())


@pytest.mark.slow
@pytest.mark.parametrize("flags", [{}, {"PYTENSOR_FLAGS": "floatX=float64"}])
def test_without_a_home_the_cache_lasts_for_the_run_and_the_environment_is_restored(tmp_path, no_home, flags):
    program = """
import os
before = os.environ.get("PYTENSOR_FLAGS")
from bayes_power.engine.scan import recursion
import pytensor
x = pytensor.tensor.dvector()
assert recursion(lambda v: {"y": v.y + v.x}, {"x": x}, {"y": 0.0})["y"].eval({x: [1, 2]}).tolist() == [1, 3]
assert list(pytensor.config.base_compiledir.rglob("*.nbc"))
assert os.environ.get("PYTENSOR_FLAGS") == before
"""
    run(program, no_home, TMPDIR=str(tmp_path), **flags)
    assert not list(tmp_path.glob("bayes-power-*"))


def test_without_a_home_importing_pytensor_first_gets_advice(no_home):
    assert "set PYTENSOR_FLAGS=base_compiledir=" in run("import pytensor, bayes_power.engine", no_home).stderr


def test_every_public_name_and_family_imports_the_engine_before_pytensor(tmp_path):
    program = """
import importlib, pkgutil, sys
import bayes_power, bayes_power.families

class Reached(BaseException):
    pass

class Watch:
    def find_spec(self, name, *_):
        if name == "pytensor":
            raise Reached("bayes_power.engine" in sys.modules)

families = [one.name for one in pkgutil.iter_modules(bayes_power.families.__path__)]
names = [*(f"bayes_power:{name}" for name in bayes_power.__all__), *(f"bayes_power.families.{x}" for x in families)]
sys.meta_path.insert(0, Watch())
for name in names:
    for loaded in [one for one in sys.modules if one.startswith("bayes_power")]:
        del sys.modules[loaded]
    try:
        importlib.import_module(name) if ":" not in name else pkgutil.resolve_name(name)
    except Reached as reached:
        if not reached.args[0]:
            print(name)
"""
    too_early = run(program, tmp_path).stdout.split()
    assert not too_early, "Import bayes_power.engine first, in the __init__.py of the package that these load."
