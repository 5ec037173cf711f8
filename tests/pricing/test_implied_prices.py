"""The price of a contract from one day's quotes."""

import pytest

from bayes_power.calendars.markets import get_market
from bayes_power.calendars.periods import parse_period
from bayes_power.pricing.quotes import Quote, implied_price

QUOTED = {"Jan-27:peak": 100, "Feb-27:peak": 110, "Mar-27:peak": 90, "Jan-27": 80, "W02-27": 70, "Cal-27": 60}


@pytest.mark.parametrize(
    ("name", "price"),
    [("W02-27", 70), ("Q1-27:peak", (21 * 100 + 20 * 110 + 23 * 90) / 64), ("Q1-27", None), ("Jun-27", None)],
)
def test_it_is_its_own_quote_or_the_mean_of_its_parts_or_nothing(name, price):
    quotes = [Quote(parse_period(contract), quote) for contract, quote in QUOTED.items()]
    assert implied_price(parse_period(name), quotes, get_market()) == pytest.approx(price)
