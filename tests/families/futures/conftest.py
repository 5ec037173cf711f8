import pytest

from tests.futures_market import futures_market


@pytest.fixture(scope="session")
def market():
    return futures_market()
