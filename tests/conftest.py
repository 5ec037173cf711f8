import pytest
from hypothesis import settings

import bayes_power as bp
from tests.support import prices

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def regime_fit():
    """ethier-mount on the first 400 of `prices(500)`."""
    return bp.model("ethier-mount").fit(prices(500)[:400], seed=1)
