"""The report of a book, for a risk committee: the value, the risk and the recommended hedge come first."""

from typing import TYPE_CHECKING

import pandas as pd

from bayes_power.inference.sections import describe, diagnostics_table
from bayes_power.reporting.page import Report, Section, Tile, long_date
from bayes_power.reporting.tables import in_whole_money, monte_carlo_note, orders_table, titled
from bayes_power.tasks.book.plots import plot_position, plot_results, plot_shares
from bayes_power.tasks.book.stress import REAL_MOVE
from bayes_power.tasks.book.words import POSITION_HEADINGS, trading_days

if TYPE_CHECKING:
    from bayes_power.tasks.book.result import Book

_SHOWN_TRADES = 25
_CAUSES = {
    "new_trades": "New, changed or removed trades",
    "curve": "Moves of the forward curve",
    "delivery": "Delivered days: actual less expected",
    "rest": "Other: time, volatility, volumes, shape and Monte Carlo error",
}


def book_report(book: "Book") -> Report:
    has_risk = book.held.profits.any()
    sections = [
        *([_hedge(book)] if book.hedging.trades else []),
        *([_risk(book)] if has_risk else []),
        *([_change(book, book.change)] if book.change is not None else []),
        *([_months(book), Section("", picture=plot_position(book))] if len(book.open_position) else []),
        *(_pictures(book) if has_risk else []),
        *([_stress(book)] if len(book.stress) else []),
        _trades(book),
        *([_weather(book.correlations)] if book.correlations is not None else []),
        *_models(book),
        *([Section("Notes", items=book.notes)] if book.notes else []),
    ]
    return Report(f"The book on {long_date(book.day)}", book.answer, sections, book.warnings, _tiles(book))


def risk_lines(book: "Book") -> pd.DataFrame:
    """A row for each holding period, and again with the hedge."""
    tables = {"": book.risk, **({", hedged": book.hedged_risk} if book.hedging.trades else {})}
    table = pd.concat([risk.rename(lambda days, end=end: _horizon(days) + end) for end, risk in tables.items()])
    columns = ["var_95", "var_95_error", "var_99", "var_99_error", "es_95", "es_95_error"]
    return titled(in_whole_money(table[columns]), "Over", var_95_error="±", var_99_error="± ", es_95_error=" ±")


def _horizon(days: int | str) -> str:
    return "To delivery" if isinstance(days, str) else trading_days(days)


def _tiles(book: "Book") -> list[Tile]:
    total = book.total
    days = book.holding_days[0]
    count = len(book.held.trades)
    about = f"{count:,} trade{'s' * (count > 1)}"
    if book.change is not None and book.before:
        about += f"; change since {book.before.day}: {book.money(book.change.sum(axis=None))}"
    shortfall, hedged = (risk["es_95"].iloc[-1] for risk in (book.risk, book.hedged_risk))
    return [
        Tile("Value", book.money(total["value"]), about),
        Tile("Value at risk, 99 %", book.money(book.risk.loc[days, "var_99"]), f"over {_horizon(days)}"),
        Tile("Expected shortfall", book.money(shortfall), "95 %, to delivery"),
        *([Tile("With the hedge", book.money(hedged), "expected shortfall, 95 %")] if book.hedging.trades else []),
    ]


def _hedge(book: "Book") -> Section:
    aim = "variance" if book.objective == "variance" else "expected shortfall"
    text = (
        f"These listed contracts, in lots of {book.lot:g} MW, are chosen to reduce the {aim} to delivery without "
        "taking large opposite positions in base and peak. Trading costs are not included."
    )
    return Section("The recommended hedge", text, table=orders_table(book.hedge, f"{book.currency}/MWh"))


def _risk(book: "Book") -> Section:
    text = (
        f"Risk is in {book.currency}, measured from the expected result, on {book.held.shape[1]:,} paths. "
        f"{monte_carlo_note()}"
    )
    return Section("Risk", text, table=risk_lines(book))


def _change(book: "Book", change: pd.DataFrame) -> Section:
    assert book.before
    parts = change.sum().rename(_CAUSES)
    table = pd.concat([parts, pd.Series({"Total": parts.sum()})]).to_frame(book.currency)
    return Section(f"The change since {book.before.day}", table=in_whole_money(table).rename_axis("Cause"))


def _months(book: "Book") -> Section:
    text = (
        "The base and peak futures that have the same expected volumes as the book. Positive is long, and the peak "
        "position is in addition to base. Options count by their deltas. Prices are from the curve, in "
        f"{book.currency}/MWh."
    )
    table = book.open_position.round(2).dropna(axis=1, how="all").round({"mwh": 0}).astype({"mwh": int})
    if not book.hedging.trades:
        table = table.drop(columns=["hedged_base_mw", "hedged_peak_mw"])
    return Section("Open position by month", text, table=titled(table, "Month", **POSITION_HEADINGS), decimals=2)


def _pictures(book: "Book") -> list[Section]:
    results = "Each panel has its own scale, and shows the central 98 % of the paths."
    shares = (
        "Each trade's mean loss in the book's worst 5 % of outcomes. A trade that gains in those outcomes, shown in "
        "blue, acts as a hedge."
    )
    return [
        Section("The result at delivery", results, plot_results(book)),
        Section("Where the risk comes from", shares, plot_shares(book)),
    ]


def _stress(book: "Book") -> Section:
    text = f"The change in value, in {book.currency}."
    if book.stress.index.str.contains("winter").any():
        text += (
            " The winter test is the mean over the 5 % of paths with the most severe winter, with futures prices held "
            "constant."
        )
    if book.stress.index.str.startswith(REAL_MOVE).any():
        text += (
            " The real moves are the historical changes in the quotes that would hurt this book most, matched by the "
            "number of months to delivery."
        )
    table = book.stress if book.hedging.trades else book.stress[["book"]]
    return Section("Stress tests", text, table=titled(in_whole_money(table), "Test", hedged="With the hedge"))


def _trades(book: "Book") -> Section:
    shares = book.shares.loc[book.risk.index[-1], "es_95"]
    table = book.trades.assign(share=shares)
    text = (
        f"Amounts are in {book.currency}. The mark is the current price per MWh, or the expected level of a weather "
        "index."
    )
    if len(table) > _SHOWN_TRADES:
        sizes = table[["share", "value"]].abs().sort_values(["share", "value"], ascending=False)
        text += f" These are the {_SHOWN_TRADES} of {len(table):,} with the most risk. The workbook has them all."
        table = table.loc[sizes.index[:_SHOWN_TRADES]]
    money = in_whole_money(table[["value", "profit", "delivered", "share"]])
    shown = table[["type", "period", "mark"]].round(2).join(money)
    return Section("Trades", text, table=titled(shown, "Trade", value="Value", share="Share of shortfall"), decimals=2)


def _weather(correlations: pd.DataFrame) -> Section:
    text = (
        "The correlation of each series with temperature on the simulated paths. In brackets is the historical "
        "correlation, from weeks in the same season. On the paths, the price is the spot price relative to the "
        "month's last quote."
    )
    cells = correlations.apply(
        lambda row: f"{row['paths']:+.2f} ({row['history']:+.2f})".replace("+nan", "none"), axis=1
    )
    return Section("How the weather moves the market", text, table=titled(cells.unstack(sort=False), "Days"))


def _models(book: "Book") -> list[Section]:
    fits = {"prices": book.fit, "temperatures": book.weather_fit}
    sections = []
    for name, fit in fits.items():
        if not fit:
            continue
        title = f"The model of {name}"
        if fit.data.complete.any():
            text = f"{fit.model.name}, fitted to {describe(fit.data)}."
            sections.append(Section(title, text, table=diagnostics_table(fit.diagnostics)))
        else:
            sections.append(Section(title, f"{fit.model.name}, using only its priors, as there are no data to fit."))
    return sections
