"""From a file to a table of text cells. Nothing here knows what the cells mean."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from bayes_power.readers import ghcn
from bayes_power.readers.cells import DATE, NUMBER, decimal_mark
from bayes_power.readers.containers import unpack
from bayes_power.support.errors import InputError, require
from bayes_power.support.files import PathLike, checksum

_TOP_LINES = 60
_FOOTER = r"(?i)(grand )?(total|sum|summe|gesamt|average|mean|mittelwert):?|(source|quelle|notes?|stand):.*|[#©].*"
_UNIT = re.compile(r"(?i)[\[(]?((?!#?n/[ae]$)\S*/\S+|[kmgt]wh?|°[cf]|%|kg|eur|units?)[\])]?")


@dataclass(frozen=True)
class Table:
    source: str
    cells: pd.DataFrame  # text, indexed by the line number in the file
    checksum: str
    decimal: str | None  # the decimal mark, if it is known
    preamble: tuple[str, ...] = ()  # the lines above the header
    notes: tuple[str, ...] = ()
    metadata: str = ""
    part: str | None = None  # the sheet or member that the user named
    # Known for a service's export:
    origin: str = "table"
    zone: str | None = None  # of times without an offset
    day_first: bool | None = None
    price_of: str | None = None  # the columns that a column `price` was made from


def read_table(path: Path, part: str | None = None) -> Table:
    unpacked = unpack(path, part)
    text = unpacked.content.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    text = unicodedata.normalize("NFC", text)
    text = ghcn.as_csv(text) if ghcn.is_ghcn(text) else text
    require(text.strip(), f"{path} is empty.")
    require("\0" not in text, f"{path} is not a text file. Save it as CSV.")
    separator, first_rows = _split(text[:200_000].split("\n")[:_TOP_LINES])
    top, notes = _header_line(first_rows), []
    if _is_cut_short(text[-100_000:], separator):
        text = text[: text.rindex("\n")]
        notes.append(f"{path}: its last line is cut short, and was left out.")
    *above, body = text.split("\n", top)
    options: Any = {"dtype": str, "na_filter": False, "skip_blank_lines": False, "skipinitialspace": True}
    try:
        cells = pd.read_csv(io.StringIO(body), sep=separator, names=range(max(map(len, first_rows[top:]))), **options)
    except (pd.errors.ParserError, csv.Error) as error:
        raise InputError(f"{path} is not a table: {str(error).split('error: ')[-1].strip()}.") from error
    cells.index += 1 + top
    rows = _named(cells.apply(lambda column: column.fillna("").str.strip()), path)
    sample = pd.Series(rows.iloc[:: 1 + len(rows) // 300].to_numpy().ravel(), dtype=str)
    doubtful = sample.str.contains(",").any() or (separator != "," and not unpacked.typed)
    mark = decimal_mark(sample) or (None if doubtful else ".")
    return Table(str(path), rows, checksum(path), mark, tuple(above), tuple(notes), unpacked.metadata, unpacked.part)


def _is_cut_short(text: str, separator: str) -> bool:
    """With no line end, and fewer cells or decimals than every line before it."""
    *before, last = text.split("\n")[1:][-22:] or [""]
    if not last.strip() or len(before) < 2:
        return False
    *rows, cells = (next(csv.reader([line], delimiter=separator), []) for line in (*before, last))
    widths = {len(row) for row in rows}
    decimals = [len(re.sub(r"^[^.,]*[.,]?", "", row[-1])) for row in (*rows, cells) if row]
    fixed = len(rows) > 20 and len(set(decimals[:-1])) == 1 and cells[-1].strip() and NUMBER.fullmatch(rows[-1][-1])
    return bool(
        last.count('"') % 2 or (len(widths) == 1 and len(cells) < min(widths)) or (fixed and decimals[-1] < decimals[0])
    )


def _split(lines: list[str]) -> tuple[str, list[list[str]]]:
    """The separator and the lines' cells. A comma comes last, because it also stands inside numbers."""
    for separator in ";\t|,":
        readers = (csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True) for line in lines)
        rows = [[cell.strip() for cell in next(reader, [])] for reader in readers]
        # A bar also stands inside names, such as BZN|DE-LU.
        split = [len(row) > 1 and (separator != "|" or any(map(NUMBER.fullmatch, row))) for row in rows]
        if 2 * sum(split) >= sum(map(any, rows)) + (separator != "|"):
            break
    return separator, rows


def _header_line(rows: list[list[str]]) -> int:
    """The last line of names above the data. A title or an export's details may stand above it."""
    dated = [any(map(DATE.match, row)) for row in rows]
    numbers = [sum(bool(NUMBER.fullmatch(cell)) and not DATE.match(cell) for cell in row) for row in rows]
    # In a table without a column of dates, such as one of contracts, the data start at the first number.
    with_numbers = [i for i, count in enumerate(numbers) if count]
    data = [i for i in with_numbers if dated[i]]
    data = data if 2 * len(data) > len(with_numbers) else with_numbers
    by_hour = [count >= 23 and not dated[i] for i, count in enumerate(numbers)]  # hours as the names of columns
    names = [
        i for i in range(data[0] if data else 0) if any(rows[i]) and not dated[i] and (by_hour[i] or not numbers[i])
    ]
    if known := [i for i in names if len(rows[i]) > 2 and rows[i][0].lower() in ("contract", "station")]:
        return known[-1]  # a first row that lacks its number is still data
    if len(names) > 1 and _is_units(rows[names[-1]]) and sum(map(bool, rows[names[-2]])) >= len(rows[names[-1]]):
        names.pop()
    return names[-1] if names else 0


def _named(cells: pd.DataFrame, path: Path) -> pd.DataFrame:
    """The rows that hold something, under the first one's names and any units below those."""
    cells = cells[(cells != "").any(axis=1)]
    require(len(cells), f"{path} is empty.")
    header, rows = cells.iloc[0].str.split().str.join(" "), cells.iloc[1:]
    rows = rows[(rows != cells.iloc[0]).any(axis=1)]  # joined files repeat their header
    while len(rows) > 1 and re.fullmatch(_FOOTER, rows.iloc[-1, 0]):
        rows = rows[:-1]
    if len(rows) and _is_units(rows.iloc[0]):
        header, rows = header + rows.iloc[0].map(lambda unit: unit and f" [{unit.strip('[]()')}]"), rows.iloc[1:]
    require(len(rows), f"{path} has a header but no rows.")
    used = (header != "") | (rows != "").any()
    header, rows = header[used], rows.loc[:, used]
    nameless = (header == "").to_numpy() & (header.index > header.index[0])  # pandas writes its index without a name
    if len(lines := rows.index[(rows.loc[:, nameless] != "").any(axis=1)]):
        raise InputError(f"{path}, line {lines[0]}: a value has no column name. Is a decimal comma not in quotes?")
    return rows.set_axis(list(header), axis=1)


def _is_units(row: Iterable[str]) -> bool:
    """It has no data, and either a usual unit or nothing under the first column's name."""
    first, *_ = cells = list(row)
    plain = not any(DATE.match(cell) or NUMBER.fullmatch(cell) for cell in cells)
    return plain and (not first or any(_UNIT.fullmatch(cell) for cell in cells))


def to_table(source: PathLike | pd.DataFrame) -> Table:
    if not isinstance(source, pd.DataFrame):
        return read_table(Path(source))
    cells = source.astype(str).fillna("").map(str.strip).rename(columns=lambda name: str(name).strip())
    return Table("The table", cells.set_axis(range(1, len(cells) + 1)), "", ".")
