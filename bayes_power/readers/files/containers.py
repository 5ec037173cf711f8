"""From a file to text: plain, gzip, zip, xlsx or Parquet. Sizes are measured before anything is held in memory."""

import csv
import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple

import pandas as pd
import pyarrow as pa

from bayes_power.data.timeline import MOST_ROWS
from bayes_power.support.errors import InputError, require
from bayes_power.support.files import decode
from bayes_power.support.lists import join_names

MOST_BYTES = 10**9
MOST_COLUMNS = 10_000
_BLOCK = 1 << 22
_LARGEST_WITH_MERGED_CELLS = 5_000_000  # bytes of sheets, which is far more than a book or a curve's quotes need
_LAST_MERGED_ROW = 20_000
_MERGED_ROWS = re.compile(rb'mergeCell ref="[A-Z]+(\d+):[A-Z]+(\d+)"')

# The first bytes of each kind of file.
_GZIP = b"\x1f\x8b"
_ZIP = b"PK\x03\x04"
_PARQUET = b"PAR1"
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"


class Text(NamedTuple):
    content: str  # its lines end in \n
    metadata: str = ""  # of a DWD archive
    part: str | None = None  # the sheet or member, if the user had to name it
    typed: bool = False  # written out from typed cells, so a point is a decimal point


def unpack(path: Path, part: str | None) -> Text:
    """`part` picks a sheet or a member where there are several."""
    try:
        require(path.stat().st_size <= MOST_BYTES, _too_large(path))
        with path.open("rb") as file:
            magic = file.read(4)
        require(
            magic != _OLD_WORKBOOK, f"{path} is an old (xls) or password-protected workbook. Save it as xlsx or CSV."
        )
        if magic == _PARQUET:
            return _parquet(path)
        if magic == _ZIP:
            return _archive(path, part)
        opener = gzip.open if magic.startswith(_GZIP) else open
        return Text(_text(partial(opener, path, "rb"), path))
    except (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile, RuntimeError) as error:
        raise InputError(
            f"{path} is a damaged or password-protected archive: {error}. Copy or download it again."
        ) from error
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from error


def _too_large(path: Path) -> str:
    return f"{path} holds more than {MOST_BYTES // 10**9} GB. Keep only the columns that you need."


def _check_rows(rows: int, path: Path) -> None:
    require(rows <= MOST_ROWS + 1, f"{path} has more than {MOST_ROWS:,} rows. Split it.")


def _check_columns(columns: int, path: Path) -> None:
    require(columns <= MOST_COLUMNS, f"{path} has more than {MOST_COLUMNS:,} columns. Keep only those that you need.")


def _text(opened: Callable[[], Any], path: Path) -> str:
    with opened() as file:
        _measure(file, path)
    with opened() as file:
        return decode(file.read())


def _measure(file: IO[bytes], path: Path) -> None:
    """Refuse what is too large or is no text, holding one block at a time."""
    size = 0
    rows = 0
    while block := file.read(_BLOCK):
        if size == 0:
            require("\0" not in decode(block[:4096]), f"{path} is not a text file. Save it as CSV.")
            top_lines = block.splitlines()[:1000]
            _check_columns(1 + max(line.count(separator) for line in top_lines for separator in b";\t|,"), path)
        lines = block.count(b"\n") or block.count(b"\r")
        require(lines or len(block) < _BLOCK, f"{path} is not a table: it has a line of several megabytes.")
        size += len(block)
        rows += lines
        require(size <= MOST_BYTES, _too_large(path))
        _check_rows(rows, path)


def _archive(path: Path, part: str | None) -> Text:
    with zipfile.ZipFile(path) as archive:
        require(sum(member.file_size for member in archive.infolist()) <= MOST_BYTES, _too_large(path))
        names = [name for name in archive.namelist() if not name.endswith("/") and not name.startswith("__MACOSX")]
        if "xl/workbook.xml" in names:
            return _workbook(path, part, _has_merged_rows(archive))

        def text(name: str) -> str:
            return _text(partial(archive.open, name), path)

        def starting(prefix: str) -> list[str]:
            return [name for name in names if PurePosixPath(name).name.startswith(prefix) and name.endswith(".txt")]

        tables = starting("produkt_") or [name for name in names if name.lower().endswith((".csv", ".tsv", ".dly"))]
        name, named = _one_of(tables or names, part, path, "member")
        return Text(text(name), "".join(map(text, starting("Metadaten_Parameter"))), named)


def _one_of(names: list[str], part: str | None, path: Path, what: str) -> tuple[str, str | None]:
    """The sheet or member to read, and `part` if that is what named it."""
    require(names, f"{path} is empty.")
    for name in names:
        if part and part.casefold() in (name.casefold(), PurePosixPath(name).stem.casefold()):
            return name, part
    choices = join_names(names, 20)
    require(len(names) == 1, f"{path}: name a {what}, as FILE::{what.upper()}::COLUMN. Choose from: {choices}.")
    return names[0], None


def _has_merged_rows(workbook: zipfile.ZipFile) -> bool:
    """Merged cells show only in a workbook that is loaded whole, so they are ignored in a large one."""
    sheets = [member for member in workbook.infolist() if member.filename.startswith("xl/worksheets/")]
    if sum(sheet.file_size for sheet in sheets) > _LARGEST_WITH_MERGED_CELLS:
        return False
    spans = [span for sheet in sheets for span in _MERGED_ROWS.findall(workbook.read(sheet))]
    return any(first != last for first, last in spans) and all(int(last) < _LAST_MERGED_ROW for _, last in spans)


def _unmerged(sheet: Any) -> Any:
    """A cell that is merged downwards holds for each of its rows."""
    for merged in list(sheet.merged_cells.ranges):
        value = sheet.cell(merged.min_row, merged.min_col).value
        sheet.unmerge_cells(merged.coord)
        for row in range(merged.min_row, merged.max_row + 1):
            sheet.cell(row, merged.min_col, value)
    return sheet


def _workbook(path: Path, part: str | None, may_have_merged_rows: bool) -> Text:
    from openpyxl import load_workbook  # takes 0.2 s

    def has_numbers(sheet: Any) -> bool:
        cells = (cell for row in sheet.iter_rows(max_row=100, values_only=True) for cell in row)
        return sum(isinstance(cell, int | float) or str(cell)[:1].isdigit() for cell in cells) > 1

    with path.open("rb") as file:
        try:
            sheets = {sheet.title: sheet for sheet in load_workbook(file, read_only=True, data_only=True).worksheets}
            for sheet in sheets.values():
                sheet.reset_dimensions()  # some programs state a wrong size
            filled = [name for name, sheet in sheets.items() if has_numbers(sheet)]
            name, named = _one_of(filled or list(sheets)[:1], part, path, "sheet")
            sheet = _unmerged(load_workbook(file, data_only=True)[name]) if may_have_merged_rows else sheets[name]
            return Text(_as_csv(sheet.iter_rows(values_only=True), path), part=named, typed=True)
        except InputError:
            raise
        except (KeyError, ValueError, TypeError, SyntaxError, IndexError) as error:
            raise InputError(f"{path} is a damaged workbook: {error}. Save it again.") from error


def _as_csv(rows: Iterable[Iterable[Any]], path: Path) -> str:
    def written(cell: Any) -> Any:
        if isinstance(cell, datetime):  # a spreadsheet adds up hours with rounding errors
            return (cell + timedelta(seconds=0.5)).replace(microsecond=0)
        if isinstance(cell, timedelta):
            return "{:02}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
        return " ".join(cell.split()) if isinstance(cell, str) else cell

    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    for count, row in enumerate(rows):
        _check_rows(count, path)
        cells = [written(cell) for cell in row]
        _check_columns(sum(cell is not None for cell in cells), path)
        writer.writerow([*cells, None])
    return text.getvalue()


def _parquet(path: Path) -> Text:
    import pyarrow.parquet as pq  # takes 0.05 s

    try:
        about = pq.read_metadata(path)
        _check_rows(about.num_rows, path)
        _check_columns(about.num_columns, path)
        size = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        require(max(size, 8 * about.num_rows * about.num_columns) <= MOST_BYTES, _too_large(path))
        table = pd.read_parquet(path)
    except pa.ArrowException as error:
        raise InputError(f"{path} is a damaged Parquet file: {error}. Copy it again.") from error
    has_own_index = table.index.name is not None or not pd.api.types.is_integer_dtype(table.index)
    text = table.to_csv(sep="\t", index=has_own_index, lineterminator="\r\n")  # so that a cell's \r is quoted
    return Text(io.StringIO(text, newline=None).read(), typed=True)
