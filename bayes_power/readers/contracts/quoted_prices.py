"""The prices in a table of quotes: which columns hold them, and in which unit."""

import re
from typing import NamedTuple

import pandas as pd

from bayes_power.calendars.names import OFF_PEAK
from bayes_power.data.spellings import PRICE, energy_in, named_unit
from bayes_power.data.units import UNSTATED, Quantity, Unit
from bayes_power.readers.contracts.deliveries import label_of
from bayes_power.readers.contracts.fields import Fields, only_one, plain_heading
from bayes_power.readers.text.cells import NUMBER, refuse
from bayes_power.readers.text.headings import in_brackets
from bayes_power.support.errors import require
from bayes_power.support.lists import join_names

_WORD = r"(price|preis|prix|precio|prezzo|prijs|pris|px|kurs)"
# The first kind that a table has is used. A bid and an ask count together.
_KINDS = {
    "price": rf"{_WORD}|quote",
    "settlement": rf"(daily |final )?(settle(ment)?|settl?|fix(ing)?|abrechnungs) ?{_WORD}?|{_WORD} settle(ment)?",
    "close": rf"(clos(e|ing)|schluss) ?{_WORD}?|{_WORD} close",
    "mid": rf"mid ?{_WORD}?|{_WORD} mid",
    "bid": rf"(best )?(bid|geld) ?{_WORD}?|{_WORD} bid",
    "ask": rf"(best )?(ask|offer|brief) ?{_WORD}?|{_WORD} (ask|offer)",
    "last": rf"(last( traded?)?|letzter) ?{_WORD}?|{_WORD} last",
    "other price": rf"|value|wert|.*({PRICE}).*",
}
NOT_A_PRICE = (  # the other figures of an exchange's table
    r"(.* )?(change|chg|diff|difference|delta|%|pct|prev|previous|prior|yesterday|open|opening|high|low|volume|vol"
    r"|volatility|size|qty|oi|trades|turnover|hours|vortag|umsatz|volumen|\w*änderung)( .*)?"
)


class PriceColumn(NamedTuple):
    load: str  # that its heading names, if any
    area: str
    prices: pd.Series  # NaN where there is none
    units: pd.Series  # of each price


def kind_of_price(heading: str, cells: list[str]) -> str | None:
    """For a plain heading, which may also name a load or an area, and its column's cells."""
    rest = label_of(heading).rest
    kind = next((kind for kind, pattern in _KINDS.items() if re.fullmatch(pattern, rest)), None)
    is_vague = kind == "other price"
    return None if is_vague and not any(map(NUMBER.fullmatch, cells)) else kind


def read_prices(fields: Fields, notes: list[str]) -> list[PriceColumn]:
    """One column, or one for each load and area that the headings name."""
    groups: dict[tuple[str, str], dict[str, list[pd.Series]]] = {}
    for kind in _KINDS:
        for column in fields.all(kind):
            label = label_of(" ".join([plain_heading(column.name), *in_brackets(column.name)]))
            is_nameless = not column.name  # the index that pandas writes
            if label.load != OFF_PEAK and not is_nameless:
                groups.setdefault((label.load, label.area), {}).setdefault(kind, []).append(column)
    source = fields.table.source
    require(
        groups,
        f"{source} has no prices. It needs values in a 'price', 'settlement' or 'close' column, or in 'bid' and 'ask'. "
        f"Its columns are {join_names(fields.table.cells.columns, 12)}.",
    )

    chosen = {key: _best(by_kind, source) for key, by_kind in groups.items()}
    used = [column.name for columns in chosen.values() for column in columns]
    unused = [column.name for kind in _KINDS for column in fields.all(kind) if column.name and column.name not in used]
    if unused:
        notes.append(f"{source}: prices come from {join_names(used)}, and not from {join_names(unused)}.")
    return [PriceColumn(load, area, *_read(columns, fields, notes)) for (load, area), columns in chosen.items()]


def _best(by_kind: dict[str, list[pd.Series]], source: str) -> list[pd.Series]:
    """One column, or the bid and the ask."""
    has_both_sides = "bid" in by_kind and "ask" in by_kind
    usable = [kind for kind in by_kind if has_both_sides or kind not in ("bid", "ask")]
    require(usable, f"{source} has prices of one side only. Give both 'bid' and 'ask', or a 'price' column.")
    kinds = ["bid", "ask"] if usable[0] == "bid" else usable[:1]
    return [only_one(by_kind[kind], "price", source) for kind in kinds]


def _read(columns: list[pd.Series], fields: Fields, notes: list[str]) -> tuple[pd.Series, pd.Series]:
    source = fields.table.source
    prices = [pd.Series(fields.numbers(column), column.index) for column in columns]
    units = _units(columns, fields)
    if len(columns) == 1:
        return prices[0], units
    bids, asks = (side.mask(side == 0) for side in prices)  # screens show a side without orders as 0
    refuse(columns[0][bids > asks], source, "is a bid above its ask. Correct one of them")
    notes.append(f"{source}: each price is the midpoint of {columns[0].name} and {columns[1].name}.")
    return (bids + asks) / 2, units


def _units(columns: list[pd.Series], fields: Fields) -> pd.Series:
    """Each row's, from the heading, the columns of units and currencies, and a sign such as € beside the number."""
    in_headings = [unit for one in columns for unit in (fields.unit_of(one.name), energy_in(one.name))]
    signs = columns[0].str.replace(r"[^$€£]", "", regex=True)
    cells = pd.concat([fields.filled("currency"), fields.filled("unit"), signs], axis=1, ignore_index=True)
    keys = cells[0] + "|" + cells[1] + "|" + cells[2]
    units = {}
    for line, *texts in cells.drop_duplicates().itertuples():
        with fields.table.blaming(line):
            units[keys[line]] = _one_unit([*in_headings, *(named_unit(text) for text in texts if text)])
    return pd.Series([units[key] for key in keys], cells.index, dtype=object)


def _one_unit(stated: list[Unit]) -> Unit:
    """A currency and an energy that are stated apart make one unit. MW is the size of a lot, and says nothing."""
    stated = [unit for unit in stated if unit and unit.quantity is not Quantity.POWER]
    for unit in stated:
        require(
            unit.quantity in (Quantity.PRICE, Quantity.ENERGY),
            f"{unit} is not a unit of a power price, such as EUR/MWh.",
        )
    prices = [unit for unit in stated if unit.quantity is Quantity.PRICE]
    energies = {unit.energy if unit in prices else unit for unit in stated} - {UNSTATED}
    if not prices:
        require(
            energies <= {"MWh"},
            f"the prices are per {join_names(energies)}, but no currency is stated. "
            "Give the full unit, such as ct/kWh.",
        )
        return UNSTATED
    # Beside ct/kWh, a currency of EUR only says whose cents they are.
    moneys = {unit.currency for unit in prices if unit.energy} or {unit.currency for unit in prices}
    currencies = set.intersection(*(set(unit.currencies) for unit in prices))
    agree = currencies and len(moneys) == 1 and len(energies) < 2
    require(agree, f"its units disagree: {join_names(dict.fromkeys(stated))}. Keep one.")
    money = moneys.pop()
    is_foreign_cent = money == "ct" and "EUR" not in currencies
    return Unit("/".join(["¢" if is_foreign_cent else money, *energies]))
