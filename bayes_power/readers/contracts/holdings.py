"""Read a file or a table of weather contracts that are held."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from bayes_power.calendars.periods import Period
from bayes_power.data.units import UNSTATED, Unit
from bayes_power.pricing.contracts import TYPES, Contract
from bayes_power.pricing.indices import parse_days
from bayes_power.readers.contracts.books import SIGN_OF_SIDE, refuse_amounts_in_thousands, rows_that_count, signs_of
from bayes_power.readers.contracts.deliveries import read_deliveries
from bayes_power.readers.contracts.fields import SHARED_HEADINGS, Fields, Vocabulary, cannot_apply
from bayes_power.readers.contracts.holding_units import stated_currency, temperature_scales
from bayes_power.readers.files.tables import Table, to_table
from bayes_power.readers.options import Reading
from bayes_power.readers.text.cells import NUMBER
from bayes_power.support.errors import require
from bayes_power.support.files import PathLike
from bayes_power.support.lists import join_names

_NEEDED = ("station", "index", "period", "type", "lots", "tick")
_NUMERIC = ("lots", "tick", "cap", "limit", "price", "premium", "base")
_PARTIES = {"buyer", "seller", "writer", "holder", "payer", "receiver", "käufer", "verkäufer", "stillhalter"}

type _Strike = float | tuple[float, float] | None


def _field_by_values(heading: str, cells: list[str]) -> str | None:
    if heading == "position" and all(map(NUMBER.fullmatch, cells)):
        return "lots"
    values = {cell.lower() for cell in cells}
    if any(value in SIGN_OF_SIDE and len(value) > 2 for value in values):
        return "unclear side" if re.search(r"counter|cpty|client|customer|their", heading) else "side"
    if values & _PARTIES or (values <= set(SIGN_OF_SIDE) and values & {"s", "v", "-1"}):
        return "unclear side"
    if values <= set(TYPES):
        return "type"
    if values <= {"hdd", "cdd", "cat", "gtz"}:
        return "index"
    return None


VOCABULARY = Vocabulary(
    headings={
        **SHARED_HEADINGS,
        "station": r"(weather )?station( name)?|wetterstation",
        "place": r"location|city|site|ort|stadt",
        "index": r"(weather )?index( type)?",
        "contract": r"(delivery |contract |risk )?(period|month)|delivery|season|zeitraum|periode|monat",
        "type": r"(contract |option )?type|typ|call put|put call",
        "lots": r"lots?|quantity|qty|(number of )?contracts|anzahl|menge",
        "side": r"side|direction|buy ?sell|b ?s|long ?short|l s|seite|richtung|kauf verkauf|k v",
        "tick": r"tick( size| value)?|point value|multiplier",
        "strike": r"strike( price| level)?",
        "cap": r"cap( per lot)?|(limit|max(imum)? pay(out|ment|off)) per lot",
        "limit": r"(pay(out|ment) )?limit|max(imum)? ?pay(out|ment|off)|payout cap|höchstbetrag",
        "price": r"(traded? |entry )?price( per lot)?|preis",
        "premium": r"(option )?premium( per lot)?|prämie",
        "base": r"t ?base|base( ?temp(erature)?)?|(reference|ref|threshold) temp(erature)?|threshold"
        r"|basis(temperatur)?",
    },
    by_values=_field_by_values,
    risky=r"side|buy(er)?|sell(er)?|bought|sold|written|long|short|sign|position|cap(ped)?|limit|max(imum)?|min(imum)?|floor|pay\w+"
    r"|strike\d?|barrier|knock\w*|trigger|deductible|attachment|exhaustion|premium|tick|notional|lots|factor|weight"
    r"|upper|lower|ceiling|plafond|deckel|\w*grenze|\w*zahlung|threshold|schwelle|sockel"
    r"|share|%|leverage|fx|currency|unit|base|start|end|closed|as of|(valuation|report) date",
)


@dataclass(frozen=True)
class Holding:
    station: str
    index: str
    period: Period
    contract: Contract
    lots: float = 1.0  # negative if sold
    premium: float = 0.0  # paid for one lot
    base: float | None = None
    degrees: Unit = UNSTATED  # of its base and its index, if the book says


@dataclass(frozen=True)
class Book:
    holdings: list[Holding]
    currency: str | None = None  # if it states one
    notes: list[str] = field(default_factory=list)


def read_book(source: PathLike | pd.DataFrame, reading: Reading) -> Book:
    """From `station,index,period,type,lots,tick` rows, which may also have a strike, cap, price, base and side."""
    return book_in(to_table(source).settled_by(reading), reading)


def book_in(table: Table, reading: Reading) -> Book:
    require(len(table.cells), f"{table.source} has no contracts.")
    fields = Fields.of(table, VOCABULARY)
    _check_fields(fields)
    notes = fields.notes
    fields = rows_that_count(fields, reading.last_day, notes)

    rows = pd.DataFrame({name: fields.numbers(fields.text(name)) for name in _NUMERIC}, fields.table.cells.index)
    station = fields.text("station" if "station" in fields else "place")
    texts = {"station": station, "index": fields.text("index"), "type": fields.text("type")}
    for name, column in texts.items():
        fields.require_filled(column)
        rows[name] = column
    rows["strike"], rows["high_strike"] = _strikes(fields)
    rows["lots"] *= signs_of(fields, rows["lots"])
    rows["period"] = [delivery.period for delivery in read_deliveries(fields, reading.market_or(), None, notes)]
    rows["degrees"] = temperature_scales(fields)
    currency = stated_currency(fields, rows["type"])

    holdings = []
    for line, row in rows.iterrows():
        with table.blaming(line):
            holdings.append(_holding(row))
    return Book(holdings, currency, [*notes, *_note_on_seasons(rows["period"])])


def _check_fields(fields: Fields) -> None:
    has = {name: name in fields for name in _NEEDED}
    has["station"] |= "place" in fields
    has["period"] = "contract" in fields or ("start" in fields and "end" in fields)
    absent = [name for name in _NEEDED if not has[name]]
    header = ",".join([*_NEEDED, "strike", "cap", "price"])
    require(
        not absent,
        f"{fields.table.source} lacks these columns, or they are empty: {join_names(absent, len(absent))}. "
        f"The usual header is {header}.",
    )
    refuse_amounts_in_thousands(fields)
    lone_ends = [] if "start" in fields else fields.all("end")
    for column in (*fields.all("unclear side"), *lone_ends):
        raise cannot_apply(fields.table, column.name)


def _strikes(fields: Fields) -> tuple[np.ndarray, np.ndarray]:
    """The only strike, or the low one and the high one where two are written LOW..HIGH or LOW/HIGH."""
    column = fields.text("strike")
    parts = column.str.replace(r"(?<=\d) ?/ ?(?=[-\d])", "..", regex=True).str.partition("..")
    return fields.numbers(parts[0].rename(column.name)), fields.numbers(parts[2].rename(column.name))


def _note_on_seasons(periods: pd.Series) -> list[str]:
    names = dict.fromkeys(period.name for period in periods if re.match(r"(?i)win|s[ou]m", period.name))
    rule = "Seasons follow the power market, where winter is October to March and summer is April to September"
    return [f"{rule}: {join_names(names)}."] if names else []


def _holding(row: pd.Series) -> Holding:
    require(np.isfinite(row.lots), "its number of lots is empty. Fill it in, with a negative number if they were sold.")
    kind = row["type"].strip().lower()
    strike = _strike(row)
    price, premium = _if_given(row.price), _if_given(row.premium)
    if kind in ("future", "swap"):
        require(not premium, f"A {kind} has no premium. Give the index level that it was traded at as its price.")
        strike = _traded_level(kind, row["index"], strike, price)
        premium = 0.0
    else:
        premium = _either("price", price, "premium", premium)
    contract = Contract(kind, row.tick, strike, _cap(row))
    require(strike is not None, f"A {kind} needs a strike.")
    require(premium is not None, f"A {kind} needs its price: the premium for one lot, or 0.")
    period = parse_days(row.period)
    base = _if_given(row.base)
    return Holding(row.station, row["index"], period, contract, row.lots, premium or 0.0, base, Unit(row.degrees))


def _if_given(number: float) -> float | None:
    return None if np.isnan(number) else number


def _either(name: str, value: float | None, other_name: str, other: float | None) -> float | None:
    require(
        None in (value, other) or value == other,
        f"its {name} and its {other_name} differ ({value} and {other}), but mean the same here. Give one.",
    )
    return other if value is None else value


def _cap(row: pd.Series) -> float | None:
    limit = _if_given(row.limit)
    require(
        limit is None or abs(row.lots) == 1,
        "its limit may be for one lot or for the whole trade. Give the maximum payout of one lot in a 'cap' column.",
    )
    return _either("cap", _if_given(row.cap), "limit", limit)


def _strike(row: pd.Series) -> _Strike:
    if np.isnan(row.strike):
        return None
    return row.strike if np.isnan(row.high_strike) else (row.strike, row.high_strike)


def _traded_level(kind: str, index: str, strike: _Strike, price: float | None) -> _Strike:
    """The price of a future or a swap is an index level, so the same thing as its strike."""
    agree = not strike or not price or strike == price
    require(
        agree,
        f"A {kind}'s strike and price both mean the index level that it was traded at, but they differ. Give one.",
    )
    is_truly_zero = strike == 0 and index.lower() == "cat"  # a sum of temperatures, which can be 0
    require(strike or price or is_truly_zero, f"A {kind} needs the index level that it was traded at, as its price.")
    return strike or price or 0.0
