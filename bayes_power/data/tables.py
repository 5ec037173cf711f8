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

import numpy as np
import pandas as pd

from bayes_power.data.cells import DATE, NUMBER, decimal_mark
from bayes_power.errors import InputError, require
from bayes_power.files import decode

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
    separator, top = _layout(text)
    try:
        options: Any = {"header": None, "dtype": str, "na_filter": False, "skip_blank_lines": False}
        *above, rest = text.split("\n", top)
        body = io.StringIO(rest)
        cells = pd.read_csv(
            body, sep=separator, names=range(_widest(text, separator, top)), skipinitialspace=True, **options
        )
    except (pd.errors.ParserError, csv.Error) as error:
        raise InputError(f"{path} is not a table: {str(error).split('error: ')[-1].strip()}.") from error
    cells.index += 1 + top
    cells = cells.apply(lambda column: column.str.strip())
    cells = cells[(cells != "").any(axis=1)]
    header, rows = cells.iloc[0], cells.iloc[1:]
    if len(rows) and _is_units(rows.iloc[0]):
        header, rows = header + rows.iloc[0].map(lambda unit: unit and f" [{unit.strip('[]()')}]"), rows.iloc[1:]
    require(len(rows), f"{path} has a header but no rows.")
    if len(
        beyond := rows.index[
            (rows.loc[:, header.to_numpy() == ""].iloc[:, int(header.iloc[0] == "") :] != "").any(axis=1)
        ]
    ):
        raise InputError(f"{path}, line {beyond[0]}: a value has no column name. Is a decimal comma not in quotes?")
    mark = decimal_mark(rows.iloc[:: 1 + len(rows) // 300].stack()) or (None if separator == ";" else ".")
    return Table(str(path), rows.set_axis(list(header), axis=1), sha256(content).hexdigest(), mark, " ".join(above))


def _top_rows(text: str, separator: str) -> list[list[str]]:
    lines = text[:200_000].split("\n")[:_TOP_LINES]
    return [
        [cell.strip() for cell in next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True), [])]
        for line in lines
    ]


def _widest(text: str, separator: str, top: int) -> int:
    return max(map(len, _top_rows(text, separator)[top:]))


def _layout(text: str) -> tuple[str, int]:
    """The separator, and the number of lines above the header."""
    # A comma comes last, because it also stands inside numbers.
    shares = {mark: np.mean([len(row) > 1 for row in _top_rows(text, mark) if any(row)] or [0]) for mark in ";\t|,"}
    separator = next((mark for mark, share in shares.items() if share > 0.5), max(shares, key=shares.__getitem__))
    rows = [(line, row) for line, row in enumerate(_top_rows(text, separator)) if any(row)]
    require(rows, "The file has separators but no values.")
    is_data = [any(DATE.match(cell) or NUMBER.fullmatch(cell) for cell in row) for _, row in rows]
    # The data are the last run of such rows near the top: a title or an export's details may have a date too.
    wide = [
        i
        for i, (_, row) in enumerate(rows[:-1])
        if not is_data[i] and is_data[i + 1] and sum(map(bool, row)) > (len(row) == 1)
    ]
    named = [i for i in wide if i < len(rows) / 2 + 3 and len(rows[i][1]) >= len(rows[i + 1][1]) - 1]
    header = named[-1] if named else 0
    return separator, rows[
        header
        - (header > 0 and _is_units(rows[header][1]) and sum(map(bool, rows[header - 1][1])) >= len(rows[header][1]))
    ][0]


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
