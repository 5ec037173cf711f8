"""From a file to a table of text cells. Nothing here knows what the cells mean."""

import csv
import gzip
import io
import re
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from typing import Any

import pandas as pd

from bayes_power.data.cells import DATE, NUMBER, decimal_mark
from bayes_power.errors import InputError, require
from bayes_power.files import PathLike, decode

MOST_BYTES = 10**9
MOST_ROWS = 5_000_000
_TOP_LINES = 60
_UNIT = re.compile(r"(?i)[\[(]?(\S*/\S+|[kmgt]wh?|°[cf]|%|kg|eur|units?)[\])]?")


@dataclass(frozen=True)
class Table:
    source: str
    cells: pd.DataFrame  # text, indexed by the line number in the file
    checksum: str
    decimal: str | None  # the decimal mark, if it is known
    preamble: str = ""  # the lines above the header


def read_table(path: Path) -> Table:
    content = _content(path)
    text = decode(content).replace("\r\n", "\n").replace("\r", "\n")
    require(text.strip(), f"{path} is empty.")
    require("\0" not in text, f"{path} is not a text file. Save it as CSV.")
    require(text.count("\n") <= MOST_ROWS + 1, f"{path} has more than {MOST_ROWS:,} rows. Split it.")
    separator, first_rows = _split(text[:200_000].split("\n")[:_TOP_LINES])
    top = _header_line(first_rows)
    *above, body = text.split("\n", top)
    options: Any = {"dtype": str, "na_filter": False, "skip_blank_lines": False, "skipinitialspace": True}
    try:
        cells = pd.read_csv(io.StringIO(body), sep=separator, names=range(max(map(len, first_rows[top:]))), **options)
    except (pd.errors.ParserError, csv.Error) as error:
        raise InputError(f"{path} is not a table: {str(error).split('error: ')[-1].strip()}.") from error
    cells.index += 1 + top
    rows = _named(cells.apply(lambda column: column.str.strip()), path)
    sample = pd.Series(rows.iloc[:: 1 + len(rows) // 300].to_numpy().ravel(), dtype=str)
    mark = decimal_mark(sample) or (None if separator == ";" else ".")
    return Table(str(path), rows, sha256(content).hexdigest(), mark, " ".join(above))


def _split(lines: list[str]) -> tuple[str, list[list[str]]]:
    """The separator and the lines' cells. A comma comes last, because it also stands inside numbers."""
    for separator in ";\t|,":
        readers = (csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True) for line in lines)
        rows = [[cell.strip() for cell in next(reader, [])] for reader in readers]
        if 2 * sum(len(row) > 1 for row in rows) > sum(map(any, rows)):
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
    names = [i for i in range(data[0] if data else 0) if any(rows[i]) and not dated[i] and not numbers[i]]
    if len(names) > 1 and _is_units(rows[names[-1]]) and sum(map(bool, rows[names[-2]])) >= len(rows[names[-1]]):
        names.pop()
    return names[-1] if names else 0


def _named(cells: pd.DataFrame, path: Path) -> pd.DataFrame:
    """The rows that hold something, under the first one's names and any units below those."""
    cells = cells[(cells != "").any(axis=1)]
    require(len(cells), f"{path} is empty.")
    header, rows = cells.iloc[0], cells.iloc[1:]
    if len(rows) and _is_units(rows.iloc[0]):
        header, rows = header + rows.iloc[0].map(lambda unit: unit and f" [{unit.strip('[]()')}]"), rows.iloc[1:]
    require(len(rows), f"{path} has a header but no rows.")
    nameless = (header == "").to_numpy() & (header.index > 0)  # pandas writes its index without a name
    if len(lines := rows.index[(rows.loc[:, nameless] != "").any(axis=1)]):
        raise InputError(f"{path}, line {lines[0]}: a value has no column name. Is a decimal comma not in quotes?")
    return rows.set_axis(list(header), axis=1)


def _is_units(row: Iterable[str]) -> bool:
    """It has no data, and either a usual unit or nothing under the first column's name."""
    first, *_ = cells = list(row)
    plain = not any(DATE.match(cell) or NUMBER.fullmatch(cell) for cell in cells)
    return plain and (not first or any(_UNIT.fullmatch(cell) for cell in cells))


def _content(path: Path) -> bytes:
    too_large = f"{path} holds more than {MOST_BYTES // 10**9} GB. Keep only the columns that you need."
    try:
        require(path.stat().st_size <= MOST_BYTES, too_large)
        content = path.read_bytes()
        if content[:2] != b"\x1f\x8b":
            return content
        with gzip.open(io.BytesIO(content)) as packed:
            # Measured first, so that a huge archive is refused without being held in memory.
            require(packed.seek(MOST_BYTES + 1) <= MOST_BYTES, too_large)
        return gzip.decompress(content)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path} is a damaged gzip file: {error}. Copy or download it again.") from error
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error


def to_table(source: PathLike | pd.DataFrame) -> Table:
    if not isinstance(source, pd.DataFrame):
        return read_table(Path(source))
    cells = source.astype(str).fillna("").map(str.strip).rename(columns=lambda name: str(name).strip())
    return Table("The table", cells.set_axis(range(1, len(cells) + 1)), "", ".")
