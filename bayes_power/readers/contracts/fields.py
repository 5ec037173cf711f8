"""What each column of a book or of a table of quotes is for.

A column is known by its heading, or else by its values. One that is not known is refused if its heading has a word
that could change what a row means, and is named in a note if not.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayes_power.data.spellings import named_unit, unit_in
from bayes_power.data.units import Quantity, Unit
from bayes_power.readers.files.tables import Table
from bayes_power.readers.text.cells import refuse, to_numbers
from bayes_power.readers.text.headings import words
from bayes_power.readers.text.times import from_digits, to_wall_times
from bayes_power.support.errors import InputError, require
from bayes_power.support.lists import join_names

HARMLESS = "harmless"
_HARMLESS_HEADINGS = (
    r"(.+ )?(id|ref|reference|isin|ric)|(trade |deal |ticket |row )?(no|nr|number)|ticket"
    r"|comments?|notes?|remarks?|kommentar|bemerkung|counter ?party|cpty|kontrahent|broker|trader|book"
    r"|portfolio|desk|account|strategy|source|exchange|venue|expiry( date)?|last trad(e|ing) (day|date)"
)
_VAGUE_HEADINGS = r"|unnamed \d+|trade|deal|description|bezeichnung"  # harmless, unless their values say otherwise
_DELIVERY = r"(delivery|period|contract|risk)"
SHARED_HEADINGS = {
    "start": rf"({_DELIVERY} )?(start|begin|from|first day)( date| day| time| of delivery)?( utc| local| cet)?"
    r"|(liefer)?beginn|(lieferung |datum )?von|date from",
    "end": rf"({_DELIVERY} )?(end|to|until|last day)( date| day| time| of delivery)?( utc| local| cet)?"
    r"( (ex|in)cl(usive)?)?|(liefer)?ende|(lieferung |datum )?bis|date to",
    "trade date": r"(trade|trading|deal|quote|price|business) ?(date|day)|traded( on)?|handels(tag|datum)|date|datum",
    "currency": r"(price )?(currency|ccy|curr?)|währung|waehrung",
    "unit": r"(price |temperature |temp )?units?|uom|einheit|scale",
    "include": r"included?|incl|used?|(is )?active|aktiv|enabled|valid",
    "exclude": r"excluded?|ignored?|skip|(is )?(cancell?ed|deleted)|storniert|inactive",
    "status": r"(trade |deal )?(status|state)",
}

_YES = ("true", "yes", "y", "1", "1.0", "x", "ja", "j", "wahr")
_NO = ("false", "no", "n", "0", "0.0", "nein", "falsch")
_LIVE = "active aktiv live open offen ok valid confirmed verified booked done final settled expired matured".split()  # noqa: SIM905
_DEAD = "cancelled canceled void voided deleted rejected inactive inaktiv invalid storniert storno".split()  # noqa: SIM905
_KEEPS_ROW = {
    "include": dict.fromkeys(_YES, True) | dict.fromkeys(_NO, False),
    "exclude": dict.fromkeys(_YES, False) | dict.fromkeys([*_NO, ""], True),
    "status": dict.fromkeys([*_LIVE, ""], True) | dict.fromkeys(_DEAD, False),
}
_SPREADSHEET_ERROR = r"#[^\W\d_][\w/]*[!?]?|Err:\d+"
_BRACKETS = re.compile(r"\[.*?\]|\(.*?\)")
_MOST_COLUMNS = 200
_SAMPLED_VALUES = 200


@dataclass(frozen=True)
class Vocabulary:
    """How the columns of one kind of table are known. Patterns are for headings as `plain_heading` gives them."""

    headings: Mapping[str, str]  # for each field, a pattern of the whole heading
    by_values: Callable[[str, list[str]], str | None]  # the field, from a heading and its distinct cells
    risky: str  # words of a heading that could change what a row means


@dataclass(frozen=True)
class Fields:
    table: Table
    columns: Mapping[str, list[pd.Series]]  # of each field that the table has. None of them is empty
    unknown: list[str]  # the headings of the rest, unless they are harmless

    @classmethod
    def of(cls, table: Table, vocabulary: Vocabulary) -> "Fields":
        count = table.cells.shape[1]
        require(
            count <= _MOST_COLUMNS,
            f"{table.source} has {count:,} columns, and the limit is {_MOST_COLUMNS}. "
            "Give each contract a row, not a column.",
        )
        columns: dict[str, list[pd.Series]] = {}
        unknown = []
        for heading, column in table.cells.items():
            cells = [cell for cell in column.unique()[:_SAMPLED_VALUES] if cell]
            if not cells:
                continue
            plain = plain_heading(heading)
            field = _field_of(plain, cells, vocabulary)
            if field is None and re.search(rf"\b(?:{vocabulary.risky})\b", plain):
                raise cannot_apply(table, heading)
            if field is None:
                unknown.append(heading)
            elif field != HARMLESS:
                columns.setdefault(field, []).append(column)
        return cls(table, columns, unknown)

    def __contains__(self, field: str) -> bool:
        return field in self.columns

    @property
    def notes(self) -> list[str]:
        unknown = (
            f"{self.table.source}: these columns were not recognised, and were not used: {join_names(self.unknown, 9)}."
        )
        return [*self.table.notes, *([unknown] if self.unknown else [])]

    def all(self, field: str) -> list[pd.Series]:
        return self.columns.get(field, [])

    def text(self, field: str) -> pd.Series:
        """The one column of a field. Empty cells if there is none."""
        if field not in self:
            return pd.Series("", self.table.cells.index, dtype=str, name=field)
        return only_one(self.columns[field], field, self.table.source)

    def filled(self, field: str) -> pd.Series:
        """The column of a field that every row needs. One value among empty cells stands for all, as if merged."""
        column = self.text(field)
        if (column != "").any():
            column = spread_single_value(column)
            self.require_filled(column)
        return column

    def require_filled(self, column: pd.Series) -> None:
        empty = column.index[column == ""]
        if len(empty):
            place = f"{self.table.source}, line {empty[0]}"
            raise InputError(
                f"{place}: {column.name!r} is empty. Fill it in on every row, even where cells were merged."
            )

    def numbers(self, column: pd.Series) -> np.ndarray:
        """NaN for a missing value."""
        errors = column[column.str.fullmatch(_SPREADSHEET_ERROR)]
        refuse(errors, self.table.source, "is a spreadsheet error, not a number. Correct its formula")
        return to_numbers(column, self.table.source, self.table.decimal)

    def unit_of(self, heading: str) -> Unit:
        """As the heading or the lines around the table state it. Columns of units are read row by row."""
        of_units = [column.name for field in ("unit", "currency") for column in self.all(field)]
        return replace(self.table, cells=self.table.cells.drop(columns=of_units)).unit_of(heading)

    def days(self, field: str) -> pd.Series:
        """The dates of a field, as they are written."""
        times = to_wall_times(from_digits(self.filled(field)), self.table.source, self.table.dates)
        return pd.Series(times.normalize(), self.table.cells.index)

    def is_switched_off(self) -> pd.Series:
        """The rows that a column such as `include` or `status` takes out."""
        off = pd.Series(False, self.table.cells.index)
        for field, keeps_row in _KEEPS_ROW.items():
            for column in self.all(field):
                keeps = column.str.lower().map(keeps_row)
                choices = "active or cancelled" if field == "status" else "true or false"
                refuse(
                    column[keeps.isna()], self.table.source, f"does not say whether to include the row. Write {choices}"
                )
                off |= ~keeps.astype(bool)
        return off

    @property
    def why_switched_off(self) -> str:
        """The words that follow "left out" in a note on the rows of `is_switched_off`."""
        headings = join_names(repr(column.name) for field in _KEEPS_ROW for column in self.all(field))
        return f"because of the column {headings}"

    def without(self, lines: pd.Series) -> "Fields":
        """Without the rows where `lines` is true."""
        table = replace(self.table, cells=self.table.cells[~lines])
        columns = {field: [column[~lines] for column in found] for field, found in self.columns.items()}
        return Fields(table, columns, self.unknown)


def plain_heading(heading: str) -> str:
    """Words in lower case, without brackets or a unit: `SettlementPrice_EUR_MWh` gives `settlement price`."""
    text = words(re.sub(r"(?i)[kmg]wh", " ", _BRACKETS.sub(" ", heading))).lower()
    found = re.findall(r"[^\W_]+|%", text)
    if unit := unit_in(heading):
        # Beside money alone a letter is kept, because kEUR are thousands.
        of_a_unit = ("in",) if unit.is_money else ("in", "per", "pro", "deg", "c", "f", "p", "celsius", "fahrenheit")
        found = [word for word in found if word not in of_a_unit and not named_unit(word).is_money]
    return " ".join(found)


def spread_single_value(column: pd.Series) -> pd.Series:
    """A column that has only one distinct value holds it in its empty cells too, as if they were merged."""
    given = column[column != ""]
    return column.mask(column == "", given.iloc[0]) if given.nunique() == 1 else column


def only_one(columns: list[pd.Series], field: str, source: str) -> pd.Series:
    """The column of a field, which a table may repeat if the copies are equal."""
    first, *others = columns
    for other in others:
        differ = first.index[first != other]
        if len(differ):
            raise InputError(
                f"{source} has two columns for the {field}, {first.name!r} and {other.name!r}, "
                f"and they differ on line {differ[0]}. Keep one."
            )
    return first


def cannot_apply(table: Table, heading: str) -> InputError:
    return InputError(
        f"{table.source}: the column {heading!r} could change what a row means, but it is not supported. "
        "If it changes nothing, delete it or rename it to 'comment'."
    )


def _field_of(heading: str, cells: list[str], vocabulary: Vocabulary) -> str | None:
    for field, pattern in vocabulary.headings.items():
        if re.fullmatch(pattern, heading):
            return field
    names_a_load = any(re.fullmatch(r"(?i)(base|peak) ?(load)?", cell) for cell in cells)
    if re.fullmatch(_HARMLESS_HEADINGS, heading) and not names_a_load:
        return HARMLESS  # a trader may be called PL, and a strategy short
    if re.fullmatch(f"{_HARMLESS_HEADINGS}|{_VAGUE_HEADINGS}", heading):
        return vocabulary.by_values(heading, cells) or HARMLESS
    return vocabulary.by_values(heading, cells) or _shared_field(cells)


def _shared_field(cells: list[str]) -> str | None:
    """A column of statuses, currencies or units, which is known by its values in every kind of table."""
    if any(cell.lower() in _DEAD for cell in cells):
        return "status"
    if any(character.isdigit() for cell in cells for character in cell):  # 20 EUR is an amount
        return None
    units = [named_unit(cell) for cell in cells]
    if all(unit.is_money for unit in units):
        return "currency"
    if all(unit.quantity is Quantity.PRICE for unit in units) or all(cell.startswith("°") for cell in cells):
        return "unit"
    return None
