"""Read a file or a table of futures quotes: those of one trading day, or a history of many."""

import re
from dataclasses import dataclass

import pandas as pd

from bayes_power.calendars.markets import DAY, Market
from bayes_power.calendars.names import BASE, is_area_of
from bayes_power.calendars.periods import Period, names_days
from bayes_power.data.dataset import Dataset
from bayes_power.data.matching import in_unit_of
from bayes_power.data.units import Quantity, Unit
from bayes_power.pricing.quotes import Quote
from bayes_power.readers.contracts.deliveries import (
    area_label,
    label_of,
    names_other_product,
    read_deliveries,
    with_load,
)
from bayes_power.readers.contracts.fields import HARMLESS, SHARED_HEADINGS, Fields, Vocabulary
from bayes_power.readers.contracts.quoted_prices import NOT_A_PRICE, PriceColumn, kind_of_price, read_prices
from bayes_power.readers.files.tables import Table, to_table
from bayes_power.readers.options import Reading
from bayes_power.readers.text.cells import NUMBER
from bayes_power.support.errors import InputError, require
from bayes_power.support.files import PathLike
from bayes_power.support.lists import join_names
from bayes_power.support.wording import option

MOST_QUOTES = 300
_OLDEST_QUOTES = 7 * DAY  # the exchanges close for up to six days at Christmas
_SHORTEST_MONTH = 27 * DAY  # from its first day to its last
_FRONT_CONTRACTS = 3
_SIDES = {"bid", "ask", "offer", "buy", "sell", "geld", "brief", "kauf", "verkauf"}


def _field_by_values(heading: str, cells: list[str]) -> str | None:
    if re.fullmatch(NOT_A_PRICE, heading) and not any(label_of(cell).load or _is_block(cell) for cell in cells):
        return HARMLESS
    if label_of(heading).load and {cell.removesuffix(".0") for cell in cells} <= {"0", "1"}:
        return "load flag"
    if kind := kind_of_price(heading, cells):
        return kind
    if all(cell.lower() in _SIDES for cell in cells):
        return "side"
    labels = [label_of(cell) for cell in cells if not NUMBER.fullmatch(cell)]
    if not labels:
        return None
    if all(names_days(label) and label.rest[:1].isalpha() for label in labels):
        return "contract"
    if all(label.area and not (label.rest or label.load) for label in labels):
        return "area"
    is_of_a_product = any(label.load or names_other_product(label) for label in labels) or any(map(_is_block, cells))
    are_tenors = all(label.tenor and not label.rest for label in labels) and any(len(cell) > 1 for cell in cells)
    return "product" if is_of_a_product or are_tenors else None


def _is_block(cell: str) -> bool:
    """Some hours of the week, such as 8-20, 5x16, P for peak or the tariffs HT and NT."""
    return bool(re.fullmatch(r"[HN]T|H[PC]|P|[1-7] ?[xX] ?\d\d?|(HE ?)?\d\d?(:00)? ?- ?\d\d?(:00)?", cell))


_VOCABULARY = Vocabulary(
    headings={
        **SHARED_HEADINGS,
        "trade date": SHARED_HEADINGS["trade date"] + r"|settle(ment)? (date|day)|as ?of( date)?|stand|timestamp",
        "contract": r"(contract|delivery)( name| period| month| date| day)?|period|name|maturity|month|strip"
        r"|kontrakt|liefer(periode|zeitraum|monat|ung)|zeitraum|monat|fälligkeit",
        "product": r"(product|instrument)( name| type| code)?|produkt|commodity|(contract )?type|typ",
        "load": r"load( type| profile| shape)?|profile?|shape|lastprofil|lastart",
        "tenor": r"tenor|term|period type|granularity|duration|laufzeit",
        "area": r"(market |delivery |price |bidding )?(area|zone)|market|country|region|hub|land|markt(gebiet)?",
        "side": r"side|direction|buy sell|bid ask|seite|richtung",
    },
    by_values=_field_by_values,
    risky=r"peak|load|strike|option|call|put|cap|floor|factor|multiplier|fx|currency|unit|start|end|scenario|spread",
)


@dataclass(frozen=True)
class QuotesOfADay:
    """The quotes of one trading day, in the unit of the history."""

    quotes: list[Quote]
    trade_date: pd.Timestamp | None  # None if the table has none
    notes: list[str]
    checksums: dict[str, str]


@dataclass(frozen=True)
class QuoteHistory:
    """Every quote of a table, of all its trading days.

    `rows` is indexed by the line in the file. It has `trade_date` (NaT if the table has none), `period`, `price`,
    its `unit` as stated, and `left_out`: why the row does not count, or empty text if it does.
    """

    source: str
    rows: pd.DataFrame
    notes: list[str]
    checksums: dict[str, str]

    @property
    def is_dated(self) -> bool:
        return bool(self.rows["trade_date"].notna().all())

    @property
    def is_a_history(self) -> bool:
        return self.is_dated and self.rows["trade_date"].nunique() > 1

    def last_trade_date(self, today: pd.Timestamp) -> pd.Timestamp:
        """The latest one up to `today`, because later quotes would look ahead. It is refused if it is stale."""
        dates = self.rows["trade_date"]
        known = dates[dates <= today]
        start = str(dates.min().date())
        require(
            len(known),
            f"{self.source}: its first trade date is {start}, after {today.date()}, the last day that may be used. "
            f"Bring the history up to date, or use {option('as_of', start)}.",
        )
        require_recent(known.max(), today, self.source)
        return known.max()


def require_recent(trade_date: pd.Timestamp, today: pd.Timestamp, source: str) -> None:
    require(
        today - trade_date <= _OLDEST_QUOTES,
        f"{source}: its last trade date up to {today.date()} is {trade_date.date()}, so its quotes are stale. "
        f"Give newer ones or, for the curve of that day, use {option('as_of', str(trade_date.date()))}.",
    )


type Quotes = PathLike | pd.DataFrame | QuoteHistory


def read_quotes(source: Quotes, reading: Reading, history: Dataset) -> QuotesOfADay:
    """The quotes that go with a price history: of the last trade date up to `as_of`, or else up to its last day."""
    today = reading.last_day or history.last
    table = read_quote_history(source, reading, history.market, today)
    rows, notes, trade_date = table.rows, list(table.notes), None
    if table.is_dated:
        trade_date = table.last_trade_date(today)
        rows = rows[rows["trade_date"] == trade_date]
        others = len(table.rows) - len(rows)
        unused = f" Its {others:,} quotes of other days are not part of the curve." if others else ""
        notes.append(f"{table.source}: the curve uses the quotes of the trade date {trade_date.date()}.{unused}")
        require(
            history.days[0] <= trade_date,
            f"The price history starts on {history.days[0].date()}, after the quotes' trade date {trade_date.date()}. "
            "Give earlier prices or later quotes.",
        )
        history = history.between(None, trade_date)

    for reason, left_out in rows[rows["left_out"] != ""].groupby("left_out"):
        names = (f"{period.name} (line {line})" for line, period in left_out["period"].items())
        notes.append(f"{table.source}: quotes are left out {reason}: {join_names(names, MOST_QUOTES)}.")
    reasons = " and ".join(rows["left_out"].unique())
    rows = rows[rows["left_out"] == ""]
    require(len(rows), f"{table.source}: every quote is left out, {reasons}.")
    require(len(rows) <= MOST_QUOTES, f"{table.source} must hold 1 to {MOST_QUOTES} quotes a day, not {len(rows)}.")
    prices = in_unit_of_history(rows, reading, history, notes)
    quotes = [Quote(period, float(price)) for period, price in zip(rows["period"], prices, strict=True)]
    return QuotesOfADay(quotes, trade_date, notes, table.checksums)


def read_quote_history(
    source: Quotes, reading: Reading, market: Market, today: pd.Timestamp | None = None
) -> QuoteHistory:
    """All the rows. `today` stands in for a missing trade date, where that tells a day contract from a month."""
    if isinstance(source, QuoteHistory):
        return source
    if isinstance(source, pd.DataFrame) and any(name and name not in source for name in source.index.names):
        source = source.reset_index()  # such as the trade date
    table = to_table(source).settled_by(reading)
    require(len(table.cells), f"{table.source} has no quotes.")
    fields = Fields.of(table, _VOCABULARY)
    _check_fields(fields)
    notes = fields.notes
    lines = table.cells.index
    trade_dates = fields.days("trade date") if "trade date" in fields else pd.Series(pd.NaT, lines)
    traded = trade_dates.fillna(today) if today or "trade date" in fields else None
    deliveries = read_deliveries(fields, market, traded, notes)

    if _is_start_of_delivery(fields, trade_dates, deliveries):
        trade_dates = pd.Series(pd.NaT, lines)
    prices = read_prices(fields, notes)
    if not any(one.load for one in (*prices, *deliveries)):
        _refuse_peak_in_remarks(table)

    rows = pd.concat([_rows(column, deliveries, fields) for column in prices])
    rows = rows.sort_index(kind="stable")
    rows.insert(0, "trade_date", trade_dates[rows.index].to_numpy())
    rows["price"] = rows["price"].mask(_is_placeholder(rows))
    rows["left_out"] = _reasons_to_leave_out(rows, fields, market, notes)
    checksums = {table.source: table.checksum} if table.checksum else {}
    return QuoteHistory(table.source, rows.drop(columns="area"), notes, checksums)


def _check_fields(fields: Fields) -> None:
    source = fields.table.source
    require(
        any(field in fields for field in ("contract", "product", "start")),
        f"{source} has the columns {join_names(fields.table.cells.columns, 9)}, and none gives the delivery period. "
        "The usual header is contract,load,price or start,end,load,price.",
    )
    if "side" in fields:
        heading = fields.all("side")[0].name
        raise InputError(
            f"{source}: the column {heading!r} gives each row a side, such as bid or ask. "
            "Give one row for each contract, with a 'price' column or with 'bid' and 'ask'."
        )
    if "load flag" in fields:
        heading = fields.all("load flag")[0].name
        raise InputError(
            f"{source}: the column {heading!r} holds only 0 and 1. Write base or peak in a 'load' column instead."
        )
    if "end" in fields and "start" not in fields:
        raise InputError(f"{source} has the column {fields.all('end')[0].name!r}, but no 'start' column. Add one.")


def _is_start_of_delivery(fields: Fields, dates: pd.Series, deliveries: pd.Series) -> bool:
    """Whether a column that is only called `date` holds each contract's first day, and so is not a trade date."""
    is_vague = fields.text("trade date").name.lower() in ("date", "datum")
    return is_vague and all(day == one.period.first for day, one in zip(dates, deliveries, strict=True))


def _refuse_peak_in_remarks(table: Table) -> None:
    for remark in table.remarks:
        require(
            label_of(remark).load in ("", BASE),
            f"{table.quoting(remark)}, but no row says base or peak. Add a 'load' column.",
        )


def _rows(column: PriceColumn, deliveries: pd.Series, fields: Fields) -> pd.DataFrame:
    periods = []
    for line, delivery in deliveries.items():
        if not column.load:
            periods.append(delivery.period)
            continue
        with fields.table.blaming(line):
            periods.append(with_load(delivery, column.load))
    areas = _areas(periods, column.area, fields)
    return pd.DataFrame({"period": periods, "price": column.prices, "unit": column.units, "area": areas})


def _is_placeholder(rows: pd.DataFrame) -> pd.Series:
    """Some tables give 0 for a contract that was not traded. A day can really settle at 0, but a month cannot."""
    is_placeholder = (rows["price"] == 0).to_numpy(copy=True)
    at_zero = rows["period"][is_placeholder]
    is_placeholder[is_placeholder] = [_lasts_a_month(period) for period in at_zero]
    return pd.Series(is_placeholder, rows.index)


def _lasts_a_month(period: Period) -> bool:
    return period.last - period.first >= _SHORTEST_MONTH


def _areas(periods: list[Period], in_heading: str, fields: Fields) -> list[str]:
    """Of each row: by its code where it is known, and else as it is written."""
    column = fields.filled("area")
    codes = {cell: _area_code(cell) for cell in column.unique()}
    areas = []
    for line, cell, period in zip(column.index, column.tolist(), periods, strict=True):
        stated = {codes[cell], period.area, in_heading} - {""}
        if len(stated) > 1:
            raise InputError(
                f"{fields.table.source}, line {line}: it names more than one area: {join_names(sorted(stated))}. "
                "Keep one."
            )
        areas.append(stated.pop() if stated else "")
    return areas


def _area_code(cell: str) -> str:
    label = area_label(cell)
    return label.area if label.area and not label.rest else cell


def _reasons_to_leave_out(rows: pd.DataFrame, fields: Fields, market: Market, notes: list[str]) -> pd.Series:
    is_off = fields.is_switched_off()[rows.index].to_numpy()
    is_elsewhere = rows["area"].isin(_other_areas(rows["area"], fields.table.source, market, notes))
    has_no_price = rows["price"].isna()

    # An exchange's table has gaps, but in a user's own short list a missing price is probably a mistake.
    is_a_list = "trade date" not in fields and "bid" not in fields and rows.index.is_unique
    unpriced = rows[has_no_price & ~is_off & ~is_elsewhere]
    if is_a_list and len(unpriced):
        with fields.table.blaming(unpriced.index[0]):
            raise InputError(
                f"{unpriced['period'].iloc[0].name} has no price, or a price of 0. Fill it in, or delete the row."
            )

    reasons = pd.Series("", rows.index).mask(has_no_price, "for having no price")
    reasons = reasons.mask(is_elsewhere, f"for being outside the market {market.code}")
    return reasons.mask(is_off, fields.why_switched_off)


def _other_areas(areas: pd.Series, source: str, market: Market, notes: list[str]) -> list[str]:
    """The areas whose rows are not for this market. One area that cannot be compared with it is taken as its own."""
    is_own = {area: is_area_of(area, market) for area in areas.unique() if area}
    if not is_own or any(is_own.values()):
        return [area for area, own in is_own.items() if not own]
    names = join_names(is_own)
    require(
        list(is_own.values()) == [None],
        f"{source} has quotes for {names}, but the market is {market.code}. "
        f"Give quotes for the same area as the price history, and name that area with {option('market')}.",
    )
    notes.append(f"{source}: its quotes are for {names}, which is assumed to be the area of the price history.")
    return []


def in_unit_of_history(rows: pd.DataFrame, reading: Reading, history: Dataset, notes: list[str]) -> pd.Series:
    rows = rows.reset_index(drop=True)
    spot = history.values.mean(axis=1).dropna()
    prices = rows["price"].copy()
    for stated, quotes in rows.groupby("unit"):
        unit = reading.beside(history.market).unit_for("quotes", stated=Unit(stated), kind=Quantity.PRICE)
        # Without a whole unit nothing is converted, and only the size is checked.
        matched = quotes["price"] if unit.energy else _front_prices(quotes, history.last)
        prices[matched.index] = in_unit_of(
            matched, unit, spot, history.unit, "quotes", notes, reference_assumed=history.unit_assumed
        )
    return prices


def _front_prices(quotes: pd.DataFrame, today: pd.Timestamp) -> pd.Series:
    """The front contracts of a month or more, which follow the recent spot price more closely than days or years."""
    ends = {
        row: period.last for row, period in quotes["period"].items() if period.last > today and _lasts_a_month(period)
    }
    front = sorted(ends, key=ends.__getitem__)[:_FRONT_CONTRACTS]
    return quotes["price"][front] if front else quotes["price"]
