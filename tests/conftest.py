import random
import secrets

import pytest
from hypothesis import settings

import bayes_power as bp
from tests.support import prices

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def same_seeds_in_every_run(monkeypatch):
    """For calls and commands that are given no seed."""
    monkeypatch.setattr(secrets, "randbits", random.Random(0).getrandbits)


@pytest.fixture(scope="session")
def regime_fit():
    """ethier-mount on the first 400 of `prices(500)`."""
    return bp.model("ethier-mount").fit(prices(500)[:400], seed=1)
