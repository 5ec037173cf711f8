import pytest

from notebooks.simulated_futures import futures_market


@pytest.fixture(scope="session")
def market():
    return futures_market()
