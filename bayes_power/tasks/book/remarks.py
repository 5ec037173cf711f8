"""What a reader of a book's figures must know: its warnings, and its notes."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from bayes_power.calendars.markets import DAY
from bayes_power.inference.sections import warnings_of
from bayes_power.support.lists import join_names
from bayes_power.support.wording import option
from bayes_power.tasks.book.draws import futures_in
from bayes_power.tasks.book.expiries import last_trading_day
from bayes_power.tasks.book.legs import Leg, Option, ProfileLeg, Storage

if TYPE_CHECKING:
    from bayes_power.tasks.book.result import Book

_LATE = 7  # days between the last price and the last temperature


def book_warnings(book: "Book") -> list[str]:
    simulated = book.simulated
    found = [text for fit in (book.fit, book.weather_fit) if fit for text in warnings_of(fit)]
    found += simulated.plan.warnings if simulated.plan else []
    found += simulated.position.warnings if simulated.position else []
    found += simulated.draws.shift.warnings if simulated.draws and simulated.draws.shift else []
    if book.fit and not futures_in(book.fit).has_returns:
        found.append(
            f"The risk of futures comes from the priors alone. Give {option('quotes')} with a history of trade dates."
        )
    if simulated.pairing and simulated.pairing.table["history"].isna().any():
        found.append(
            "In some seasons, temperatures and prices overlap for too few weeks, so they are treated as independent."
        )
    if fixed := _named(book, _is_fixed_but_like_weather):
        found.append(
            f"The volume of {fixed} is treated as fixed, but it varies like wind or solar, which earn less than a "
            "fixed volume would. To simulate it, fill in the column past_volume or like."
        )
    if book.given.quoted_day < last_trading_day(book.day - DAY, book.given.market):
        found.append(
            f"The latest quotes are from {book.given.quoted_day.date()}, so the value is based on an old curve."
        )
    for station in book.given.stations:
        if book.given.history and (book.day - station.last).days > _LATE and simulated.temperatures:
            found.append(
                f"{station.name} ends on {station.last.date()}, and the prices on {book.day.date()}. Bring both to "
                f"the same day, or use {option('as_of')}."
            )
    return list(dict.fromkeys([*found, *book.hedging.warnings]))


def book_notes(book: "Book") -> list[str]:
    simulated, given = book.simulated, book.given
    notes = [*book.given.notes, *(simulated.plan.forwards.quotes.notes if simulated.plan else [])]
    notes += _assumptions(book)
    notes += [simulated.draws.shift.note] if simulated.draws and simulated.draws.shift else []
    if book.fit:
        notes += book.fit.notes
    elif given.history:
        notes += given.history.notes
    notes += simulated.position.forecast.notes if simulated.position and simulated.position.forecast else []
    return list(dict.fromkeys(notes))


def _assumptions(book: "Book") -> list[str]:
    """What the valuation assumes of each kind of trade, with the trades' ids."""
    is_running = book.given.is_running_option
    running = _named(book, is_running)
    exercised = _named(book, lambda leg: isinstance(leg, Option) and not is_running(leg))
    batteries = _named(book, lambda leg: isinstance(leg, Storage))
    fixed = _named(book, lambda leg: isinstance(leg, ProfileLeg) and not leg.uncertain)
    notes = []
    if running:
        notes.append(f"These options are valued at the model's volatility, not the market's implied one: {running}.")
    if exercised:
        notes.append(
            "These options expired in the money and count as futures at their strikes, so do not list those futures "
            f"too: {exercised}."
        )
    if batteries:
        notes.append(
            "These batteries are valued with perfect foresight of each day's prices, which real bids lack, and "
            f"without intraday or reserve markets: {batteries}."
        )
    if fixed:
        notes.append(f"The volumes of these trades are treated as fixed: {fixed}.")
    return notes


def _named(book: "Book", applies: Callable[[Leg], bool]) -> str:
    """The ids of the open trades whose leg meets the condition, or empty text."""
    names = [trade.id for trade in book.given.open_trades if applies(trade.leg)]
    return join_names(names) if names else ""


def _is_fixed_but_like_weather(leg: Leg) -> bool:
    """No load falls so often to a small part of its peak, and a contract's blocks have few levels."""
    if not isinstance(leg, ProfileLeg) or leg.uncertain:
        return False
    sizes = leg.energy.abs()
    return bool(sizes.nunique() > 50 and sizes.quantile(0.1) < 0.25 * sizes.quantile(0.9))
