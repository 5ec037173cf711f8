"""Read a file or a table of power and weather trades. `holdings.py` reads the weather rows."""

import re
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import Market
from bayes_power.calendars.names import is_area_of
from bayes_power.calendars.periods import Period
from bayes_power.data.spellings import unit_in
from bayes_power.data.units import UNSTATED, Quantity
from bayes_power.readers.contracts import holdings
from bayes_power.readers.contracts.books import refuse_amounts_in_thousands, rows_that_count
from bayes_power.readers.contracts.deliveries import area_label, label_of, read_deliveries
from bayes_power.readers.contracts.fields import Fields, Vocabulary, cannot_apply
from bayes_power.readers.contracts.holdings import Holding
from bayes_power.readers.contracts.trade_amounts import prices_per_mwh, read_amounts, units_by_row
from bayes_power.readers.files.tables import Table, to_table
from bayes_power.readers.options import Reading
from bayes_power.readers.text.cells import refuse
from bayes_power.support.errors import InputError, require, unknown
from bayes_power.support.files import PathLike
from bayes_power.support.lists import join_names

MOST_TRADES = 100_000
FUTURE, CALL, PUT, PROFILE, BATTERY = _POWER_TYPES = ("future", "call", "put", "profile", "battery")
_OTHER_NAMES = {"futures": FUTURE, "forward": FUTURE, "swap": FUTURE, "call option": CALL, "put option": PUT}
_QUANTO = r"(?i)^quanto[ _-]*|[ _-]*quanto$"
_WEATHER_INDICES = ("hdd", "cdd", "cat", "gtz", "gradtagzahl")
_NOTHING = r"0?([.,]0+)?|-"
_VENUES = r"(?i)eex|epex( spot)?|ice( endex)?|otc|nasdaq|nord ?pool|omip|cme|nodal|bilateral|exchange|broker|power"
_NO_POWER = r"(?i)\b(?:gas|ttf|nbp|the|peg|psv|henry hub|coal|api ?2|oil|brent|wti|eua|co2)\b"
_TEXTS = ("file", "past volume", "like")
_OF_WEATHER = ("lots", "tick", "cap", "limit", "base", "price strike")
# What each type of power trade takes besides its period, volume and price. Any other column must be empty on its row.
_TAKES = {
    FUTURE: ("strike", "mwh"),
    CALL: ("strike", "premium", "mwh"),
    PUT: ("strike", "premium", "mwh"),
    PROFILE: (*_TEXTS, "scale"),
    BATTERY: ("mwh", "efficiency", "wear", "cycles", "scale"),
}


def _field_by_values(heading: str, cells: list[str]) -> str | None:
    if all(label_of(cell).load and not label_of(cell).rest for cell in cells):
        return "load"
    if re.fullmatch(r"profile?|shape", heading):
        return "file"
    if all(_kind(cell) in _POWER_TYPES for cell in cells):
        return "type"
    return holdings.VOCABULARY.by_values(heading, cells)


_VOCABULARY = Vocabulary(
    headings={
        "id": r"(trade |deal |ticket )?(id|no|nr|number|ref|reference)|ticket",
        **holdings.VOCABULARY.headings,
        "contract": holdings.VOCABULARY.headings["contract"] + r"|contract( name)?|kontrakt|liefer(periode|zeitraum)",
        "type": holdings.VOCABULARY.headings["type"] + r"|(trade|deal|instrument) type",
        "product": r"product( name)?|produkt|commodity",
        "load": r"load( type| shape)?|lastart",
        "tenor": r"tenor",
        "area": r"(market |delivery |price |bidding )?(area|zone)|market|country|hub",
        "volume": r"(volume|volumen|power|leistung|size)( in)?( [kmg]w)?|mw",
        "lots": rf"({holdings.VOCABULARY.headings['lots']})( [kmg]w)?",
        "expiry": r"expiry( date)?|expiration( date)?|exercise date|verfall(stag)?",
        "price strike": r"price strike|strike on price",
        "file": r"(profile )?(file|path)( name)?|datei",
        "past volume": r"past volume( file)?",
        "like": r"like",
        "mwh": r"(battery )?(energy|capacity|storage)( [kmg]w)?",
        "efficiency": r"((round trip )?efficiency|wirkungsgrad)( %)?",
        "wear": r"wear",
        "cycles": r"(max )?cycles( per day)?|zyklen",
        "scale": r"scale",
        "unit": r"(price |volume |temperature |temp )?units?|uom|einheit",
    },
    by_values=_field_by_values,
    risky=holdings.VOCABULARY.risky
    + r"|volume|mw|peak|load|price|fee|multiplier|option|call|put|spread|exercise|style",
)


@dataclass(frozen=True)
class PowerRow:
    """Prices are per MWh. `terms` holds the other fields that its type takes, where the row gives them."""

    line: int
    kind: str
    period: Period | None  # a profile may have none
    volume: float  # MW, and negative if sold
    price: float | None
    terms: dict[str, float | str | pd.Timestamp]


class WeatherRow(NamedTuple):
    line: int
    holding: Holding
    is_quanto: bool
    price_strike: float | None


@dataclass(frozen=True)
class Trades:
    table: Table
    ids: pd.Series  # by line, of the rows that count
    power: list[PowerRow]
    weather: list[WeatherRow]
    currencies: set[str]  # that it states
    notes: list[str]
    folder: Path  # from which the files that it names are found


def read_trades(source: PathLike | pd.DataFrame, reading: Reading, market: Market) -> Trades:
    table = _with_energy_named(to_table(source).settled_by(reading))
    require(
        0 < len(table.cells) <= MOST_TRADES,
        f"{table.source} must hold 1 to {MOST_TRADES:,} trades, but has {len(table.cells):,}.",
    )
    fields = Fields.of(table, _VOCABULARY)
    require(
        "type" in fields, f"{table.source} needs a 'type' column. The usual header is id,type,period,load,volume,price."
    )
    refuse_amounts_in_thousands(fields)
    notes = fields.notes
    fields = rows_that_count(fields, reading.last_day, notes)
    fields = _with_one_type(fields)

    is_weather = (fields.text("station") != "") | fields.text("index").str.lower().isin(_WEATHER_INDICES)
    is_weather |= fields.text("type").str.contains(_QUANTO)
    currencies: set[str] = set()
    power: list[PowerRow] = []
    weather: list[WeatherRow] = []
    if not is_weather.all():
        power = _power_rows(_only(fields, ~is_weather), market, currencies, notes)
    if is_weather.any():
        weather = _weather_rows(_only(fields, is_weather), bool(power), reading, currencies, notes)
    folder = Path() if isinstance(source, pd.DataFrame) else Path(source).parent
    return Trades(table, _ids(fields, notes), power, weather, currencies, list(dict.fromkeys(notes)), folder)


def _with_energy_named(table: Table) -> Table:
    """Rename a column `MWh` to `energy (MWh)`, because headings are matched without their units."""
    names = {name: f"energy ({name})" for name in table.cells if re.fullmatch(r"(?i)[km]wh", name)}
    return replace(table, cells=table.cells.rename(columns=names))


def _with_one_type(fields: Fields) -> Fields:
    """One column may say option, and another call or put."""
    columns = [column.mask(column.str.lower() == "option", "") for column in fields.all("type")]
    merged = columns[0]
    for other in columns[1:]:
        differs = (merged != "") & (other != "") & (merged.str.lower() != other.str.lower())
        refuse(other[differs], fields.table.source, f"contradicts the column {merged.name!r}")
        merged = merged.mask(merged == "", other)
    written = fields.all("type")[0]
    refuse(
        written[(merged == "") & (written != "")],
        fields.table.source,
        "does not say if it is a call or a put. Write one of those",
    )
    fields.require_filled(merged)
    table = replace(fields.table, cells=fields.table.cells.drop(columns=[column.name for column in columns[1:]]))
    return replace(fields, table=table, columns={**fields.columns, "type": [merged]})


def _only(fields: Fields, lines: pd.Series) -> Fields:
    """These rows, without the columns that are empty in them."""
    rest = fields.without(~lines)
    filled = {field: [x for x in columns if (x != "").any()] for field, columns in rest.columns.items()}
    return replace(rest, columns={field: columns for field, columns in filled.items() if columns})


def _ids(fields: Fields, notes: list[str]) -> pd.Series:
    """A row without one is named by its line."""
    column = min(fields.all("id"), key=lambda one: one.name.lower() != "id") if "id" in fields else fields.text("id")
    ids = column.mask(column == "", "line " + column.index.astype(str).to_series(index=column.index))
    is_repeated = ids.duplicated(keep=False)
    if is_repeated.any():
        notes.append(
            f"Several rows share an id, so their line numbers are added to it: {join_names(ids[is_repeated].unique())}."
        )
    return ids.mask(is_repeated, ids + [f" (line {line})" for line in ids.index])


def _kind(text: str) -> str:
    return _OTHER_NAMES.get(text.lower(), text.lower())


def _weather_rows(
    fields: Fields, is_mixed: bool, reading: Reading, currencies: set[str], notes: list[str]
) -> list[WeatherRow]:
    """Where the book `is_mixed`, a heading's unit such as EUR/MWh is that of the power rows."""
    types, table = fields.text("type"), fields.table
    is_quanto, strikes = types.str.contains(_QUANTO), fields.text("price strike")
    refuse(
        strikes[(strikes != "") & ~is_quanto],
        table.source,
        "is a strike on the power price, but the row is not a quanto",
    )
    plain_types = types.str.replace(_QUANTO, "", regex=True)
    refuse(
        types[plain_types == ""],
        table.source,
        "does not say which kind of quanto it is. Write quanto swap, quanto call or quanto put",
    )
    volumes = fields.text("volume")
    is_stray = (volumes != "") & (fields.numbers(volumes) != fields.numbers(fields.text("lots")))
    if is_mixed or "lots" not in fields:
        cause = "is a volume in MW, but the row is a weather contract. Give its size in a 'lots' column"
        refuse(volumes[is_stray], table.source, cause)
    for field in (*_TEXTS, "mwh", "efficiency", "wear", "cycles", "scale") if is_mixed else ():
        for column in fields.all(field):
            refuse(
                column[~column.str.fullmatch(_NOTHING)],
                table.source,
                "does not apply to a weather contract. Leave it empty",
            )

    own_columns = [column.name for field in ("price strike", "load", "area") for column in fields.all(field)]
    cells = table.cells.drop(columns=own_columns).assign(**{column.name: plain_types for column in fields.all("type")})
    if is_mixed:
        cells = cells.rename(columns={x.name: name for name in ("price", "premium") for x in fields.all(name)[:1]})
    book = holdings.book_in(replace(table, cells=cells), reading)
    notes += book.notes
    currencies.update([book.currency] if book.currency else [])
    price_strikes = [None if np.isnan(x) else x for x in prices_per_mwh(fields, "price strike", currencies)]
    return [WeatherRow(*row) for row in zip(cells.index, book.holdings, is_quanto, price_strikes, strict=True)]


def _power_rows(fields: Fields, market: Market, currencies: set[str], notes: list[str]) -> list[PowerRow]:
    table, kinds = fields.table, fields.text("type").map(_kind)
    for line, kind in kinds[~kinds.isin(_POWER_TYPES)].head(1).items():
        with table.blaming(line):
            raise unknown("type of power trade", kind, _POWER_TYPES)
    for column in fields.all("unclear side"):
        raise cannot_apply(table, column.name)
    fields = _with_quantities_in_megawatts(fields)
    _refuse_what_does_not_apply(fields, kinds)
    _check_markets(fields, kinds, market, notes)

    numbers = read_amounts(fields, kinds == PROFILE, currencies)
    periods = _periods(fields, kinds, market, notes)
    texts = [fields.text(name).rename(name).replace("", None) for name in _TEXTS]
    given = pd.concat([numbers, *texts, _expiries(fields, kinds)], axis=1)
    rows = []
    for line, values in given.to_dict("index").items():
        with table.blaming(line):
            terms = {name: value for name, value in values.items() if pd.notna(value)}
            rows.append(_power_row(line, kinds[line], periods.get(line), terms))
    return rows


def _with_quantities_in_megawatts(fields: Fields) -> Fields:
    """A quantity is a number of lots, and a capacity an energy, unless the file says that it is a power."""
    columns = {field: list(found) for field, found in fields.columns.items()}
    rows_are_powers = "volume" not in fields and (units_by_row(fields, Quantity.POWER) != UNSTATED).all()
    for field in ("lots", "mwh"):
        for column in fields.all(field):
            if unit_in(column.name).quantity is Quantity.POWER or (field == "lots" and rows_are_powers):
                columns[field] = [other for other in columns[field] if other is not column]
                columns.setdefault("volume", []).append(column)
    return replace(fields, columns={field: found for field, found in columns.items() if found})


def _refuse_what_does_not_apply(fields: Fields, kinds: pd.Series) -> None:
    for field in dict.fromkeys(chain(_OF_WEATHER, *_TAKES.values())):
        applies = kinds.isin([kind for kind, taken in _TAKES.items() if field in taken])
        for column in fields.all(field):
            stray = column[~applies & ~column.str.fullmatch(_NOTHING)]
            advice = "Leave it empty"
            if field in _OF_WEATHER:
                advice = "Give its MW in a 'volume' column or, for a weather contract, give its station"
            refuse(stray, fields.table.source, f"does not apply to this type of power trade. {advice}")


def _check_markets(fields: Fields, kinds: pd.Series, market: Market, notes: list[str]) -> None:
    """A desk's file may also hold gas, or the power of another country. A site's place may be called anything."""
    source, is_listed = fields.table.source, kinds.isin([FUTURE, CALL, PUT])
    others = [column[is_listed] for field in ("place", "index") for column in fields.all(field)]
    for column in (*fields.all("area"), *others):
        column = column[(column != "") & ~column.str.fullmatch(_VENUES)]
        areas = {cell: area_label(cell).area for cell in column.unique()}
        is_own = column.map({cell: is_area_of(area, market) if area else None for cell, area in areas.items()})
        is_another = is_own.eq(False) | column.str.contains(_NO_POWER)
        refuse(
            column[is_another],
            source,
            f"is not power in the market {market.code}. Value each market as a separate book",
        )
        unclear = column[is_own.isna()]
        if column.nunique() > 1:
            refuse(
                unclear,
                source,
                f"is not a known area, so it may be outside the market {market.code}. "
                "Write the area's code, or delete the column",
            )
        if len(unclear):
            notes.append(f"{source}: {column.name!r} says {unclear.iloc[0]}, which is assumed to mean {market.code}.")


def _periods(fields: Fields, kinds: pd.Series, market: Market, notes: list[str]) -> dict[int, Period]:
    """By line. A profile that names no period is left out, because it takes the days of its file."""
    names_days = pd.Series(False, kinds.index)
    for column in (column for field in ("contract", "start", "end") for column in fields.all(field)):
        names_days |= column != ""
    needs_one = names_days | (kinds != PROFILE)
    # Rows are read in groups, by whether they have a load and a start date.
    # Otherwise a cell that is rightly empty, such as a profile's load, would be taken for a merged cell.
    has_a_load = kinds.isin([FUTURE, CALL, PUT]) | (fields.text("load") != "")
    layouts = (2 * has_a_load + (fields.text("start") != ""))[needs_one]
    periods: dict[int, Period] = {}
    for layout in layouts.unique():
        lines = (layouts == layout).reindex(kinds.index, fill_value=False)
        deliveries = read_deliveries(_only(fields, lines), market, None, notes)
        periods |= {line: delivery.period for line, delivery in deliveries.items()}
    return periods


def _expiries(fields: Fields, kinds: pd.Series) -> pd.Series:
    """The expiry of each option. A future's is ignored, because it changes nothing."""
    has_one = kinds.isin([CALL, PUT]) & (fields.text("expiry") != "")
    days = _only(fields, has_one).days("expiry") if has_one.any() else pd.Series(dtype="datetime64[ns]")
    return days.reindex(kinds.index).rename("expiry")


def _power_row(line: int, kind: str, period: Period | None, terms: dict) -> PowerRow:
    volume, price = terms.pop("volume", None), terms.pop("price", None)
    _check_volume(kind, volume)
    price = _one_price(kind, price, terms)
    needed = {CALL: "strike", PUT: "strike", PROFILE: "file", BATTERY: "mwh"}.get(kind)
    require(needed is None or needed in terms, f"a {kind} needs its {needed}, in a column of that name.")
    if kind in (PROFILE, BATTERY):
        require(not (period and period.peak), f"a {kind} runs in all hours, so its load cannot be peak.")
    else:
        what = "the price that it was traded at" if kind == FUTURE else "its price: the premium per MWh, or 0"
        require(price is not None, f"a {kind} needs {what}.")
    taken = {name: value for name, value in terms.items() if name in (*_TAKES[kind], "expiry")}
    return PowerRow(line, kind, period, volume, price, taken)


def _check_volume(kind: str, volume: float | None) -> None:
    """A profile's energy comes from its file, so its volume is only a sign."""
    expected = "its MW, negative if sold"
    if kind == PROFILE:
        expected = "1 for energy that you receive or -1 for energy that you supply"
    if volume is None:
        raise InputError(f"its volume is empty. Give {expected}.")
    require(
        kind != PROFILE or abs(volume) in (0, 1),
        f"its volume of {volume:g} may or may not multiply its file. "
        f"Give {expected}, and put any factor in a 'scale' column.",
    )


def _one_price(kind: str, price: float | None, terms: dict) -> float | None:
    """A future's price may be given as its strike, and an option's as its premium. That is taken out of `terms`."""
    other_name = "strike" if kind == FUTURE else "premium"
    other = terms.pop(other_name, None)
    if price and other and price != other:
        raise InputError(
            f"its price and its {other_name} differ ({price:g} and {other:g}), but mean the same here. Give one."
        )
    return other if price is None or (other and not price) else price
