import random
import secrets
from contextlib import nullcontext

import pytest
from hypothesis import settings

import bayes_power as bp
from tests.stubs import stub_sampler
from tests.support import prices

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--long", action="store_true", help="Also run the long tests, and sample every example.")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--long"):
        config.hook.pytest_deselected(items=[item for item in items if item.get_closest_marker("long")])
        items[:] = [item for item in items if not item.get_closest_marker("long")]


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
