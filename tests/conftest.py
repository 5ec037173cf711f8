import random
import secrets
from contextlib import nullcontext

import pytest
from hypothesis import settings

import bayes_power as bp
from bayes_power.engine import op, scan
from tests.stubs import stub_sampler
from tests.support import prices
from tests.uncompiled import python_kernel

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--long", action="store_true", help="Also run the long tests, and compile every recursion.")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--long"):
        config.hook.pytest_deselected(items=[item for item in items if item.get_closest_marker("long")])
        items[:] = [item for item in items if not item.get_closest_marker("long")]


@pytest.fixture(autouse=True)
def kernels(request, monkeypatch):
    """Plain Python for the tests that are marked `uncompiled`."""
    if not request.node.get_closest_marker("uncompiled") or request.config.getoption("--long"):
        yield
        return
    for module in (op, scan):
        monkeypatch.setattr(module, "batched_kernel", python_kernel)
    yield
    scan._kernel.__wrapped__.cache_clear()  # or later tests would simulate in Python too


@pytest.fixture(autouse=True)
def same_seeds_in_every_run(monkeypatch):
    """For calls and commands that are given no seed."""
    monkeypatch.setattr(secrets, "randbits", random.Random(0).getrandbits)


@pytest.fixture
def examples_sampler(request):
    """The examples in the manual are really sampled under `make validate`."""
    with nullcontext() if request.config.getoption("--long") else stub_sampler():
        yield


@pytest.fixture(scope="session")
def regime_fit():
    """ethier-mount on the first 400 of `prices(500)`."""
    return bp.model("ethier-mount").fit(prices(500)[:400], seed=1)
