"""From a file to a table of text cells. Nothing here knows what the cells mean."""

import csv
import gzip
import io
import zlib
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path

import pandas as pd

from bayes_power.errors import InputError, require
from bayes_power.files import decode

MOST_BYTES = 10**9
MOST_ROWS = 5_000_000


@dataclass(frozen=True)
class Table:
    source: str
    cells: pd.DataFrame  # text, indexed by the line number in the file
    checksum: str


def read_table(path: Path) -> Table:
    content = _content(path)
    text = decode(content).replace("\r\n", "\n").replace("\r", "\n")
    require(text.strip(), f"{path} is empty.")
    require("\0" not in text, f"{path} is not a text file. Save it as CSV.")
    require(text.count("\n") <= MOST_ROWS + 1, f"{path} has more than {MOST_ROWS:,} rows. Split it.")
    body = text.lstrip("\n")
    separator = max(",;\t", key=body[: body.find("\n")].count)
    try:
        cells = pd.read_csv(
            io.StringIO(body), sep=separator, header=None, dtype=str, na_filter=False, skip_blank_lines=False
        )
    except (pd.errors.ParserError, csv.Error) as error:
        raise InputError(f"{path} is not a table: {str(error).split('error: ')[-1].strip()}.") from error
    cells.index += 1 + len(text) - len(body)
    cells = cells.apply(lambda column: column.str.strip())
    rows = cells.iloc[1:].set_axis(list(cells.iloc[0]), axis=1)
    rows = rows[(rows != "").any(axis=1)]
    require(len(rows), f"{path} has a header but no rows.")
    return Table(str(path), rows, sha256(content).hexdigest())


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
