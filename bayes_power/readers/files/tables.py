"""From a file to a table of text cells. Nothing here knows what the cells mean."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np
import pandas as pd

from bayes_power.data.units import Unit
from bayes_power.readers.files import ghcn
from bayes_power.readers.files.containers import Text, unpack
from bayes_power.readers.files.lines import is_cut_short, outline_of, table_spans, unquoted, without_footer
from bayes_power.readers.files.remarks import Remarks
from bayes_power.readers.files.stated_units import StatedUnits
from bayes_power.readers.options import Reading
from bayes_power.readers.text.cells import decimal_mark
from bayes_power.support.errors import InputError, require
from bayes_power.support.files import PathLike, checksum
from bayes_power.support.lists import join_names

PLAIN = "table"  # the origin of a table that is no service's export
_SAMPLED_CELLS = 10_000
_RUN_BEYOND_ASCII = re.compile(r"[^\x00-\x7f][^\x00-\x7f]+[A-Za-z]*")  # with letters after it, for context


@dataclass(frozen=True)
class Table:
    source: str
    cells: pd.DataFrame  # text, indexed by the line number in the file
    checksum: str = ""
    remarks: tuple[str, ...] = ()  # the lines above the header and under the rows
    notes: tuple[str, ...] = ()
    metadata: str = ""  # of a DWD archive
    part: str | None = None  # the sheet or member that the user named

    # As in `Reading`, and None while they are unknown:
    decimal: str | None = None
    dates: str | None = None
    stamps: str | None = None

    # Known for a service's export:
    origin: str = PLAIN
    zone: str | None = None  # of times without an offset
    units: Mapping[str, Unit] = field(default_factory=dict)  # by heading
    usual_column: str | None = None  # what is read if the user names nothing
    extremes: tuple[str, str] | None = None  # the headings of the day's maximum and minimum temperature
    made_from: Mapping[str, list[str]] = field(default_factory=dict)  # the file's columns behind an added one

    def settled_by(self, reading: Reading) -> "Table":
        """With the user's options for whatever the file itself leaves ambiguous."""
        return replace(
            self,
            decimal=self.decimal or reading.decimal,
            dates=self.dates or reading.dates,
            stamps=self.stamps or reading.stamps,
        )

    def unit_of(self, heading: str) -> Unit:
        """As its heading, a column of units or the remarks state it."""
        return self.units[heading] if heading in self.units else self._stated_units.of(heading)

    @cached_property
    def said(self) -> Remarks:
        return Remarks(self.remarks, list(self.cells.columns))

    @cached_property
    def _stated_units(self) -> StatedUnits:
        return StatedUnits(self.cells, self.said, self.source)

    @contextmanager
    def blaming(self, line: int) -> Iterator[None]:
        """An error inside this block names the file and this line."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.source}, line {line}: {error}") from error

    def quoting(self, remark: str) -> str:
        """The start of a message about one of the `remarks`."""
        return f"{self.source} says {remark.strip(',;')[:60]!r}"

    def noting(self, note: str) -> "Table":
        return replace(self, notes=(*self.notes, note))


def to_table(source: PathLike | pd.DataFrame) -> Table:
    if not isinstance(source, pd.DataFrame):
        path = Path(source)
        return _parsed(unpack(path, None), path, may_be_stacked=False)[0]
    cells = source.astype(str).fillna("").map(str.strip)
    cells = cells.rename(columns=lambda name: str(name).strip())
    return Table("The table", _without_copied_columns(cells.set_axis(range(1, len(cells) + 1))), decimal=".")


def parse_tables(unpacked: Text, path: Path) -> list[Table]:
    """One table, or several that stand one under another, as Open-Meteo's hours and days do."""
    return _parsed(unpacked, path, may_be_stacked=True)


def _parsed(unpacked: Text, path: Path, may_be_stacked: bool) -> list[Table]:
    text = unquoted(_tidied(unpacked.content))
    empty = Table(str(path), pd.DataFrame(), checksum(path), metadata=unpacked.metadata, part=unpacked.part)
    if ghcn.is_ghcn(text):
        text, flagged = ghcn.as_csv(text)
        empty = replace(empty, origin=ghcn.ORIGIN, notes=ghcn.flag_notes(flagged, str(path)))
    require(text.strip(), f"{path} is empty.")
    require("\0" not in text, f"{path} is not a text file. Save it as CSV.")

    spans = table_spans(text) if may_be_stacked else [(0, len(text))]
    above_all = replace(empty, remarks=tuple(text[: spans[0][0]].splitlines()))
    return [_filled(above_all, text[start:end], text.count("\n", 0, start), unpacked.typed) for start, end in spans]


def _filled(table: Table, text: str, lines_above: int, typed: bool) -> Table:
    """With the cells, remarks and decimal mark of this text."""
    source = table.source
    outline = outline_of(text)
    *preamble, body = text.split("\n", outline.header_line)
    body, footer = without_footer(body, outline)
    if footer:
        table = table.noting(f"{source}: the lines under the table are left out: {_quoted(footer)}.")
    if is_cut_short(body, outline.separator):
        body = body[: body.rindex("\n")]
        table = table.noting(f"{source}: its last line is cut short, and was left out.")

    cells = _split_into_cells(body, outline.separator, outline.width, source)
    cells.index += 1 + lines_above + outline.header_line
    is_comment = _is_comment(cells)
    if is_comment.any():
        table = table.noting(f"{source}: the comments on line {join_names(cells.index[is_comment])} are left out.")
    comments = list(cells.iloc[is_comment, 0])
    rows = _under_header(cells[~is_comment], outline.has_row_of_units, source)

    decimal = _decimal_mark(rows, point_is_usual=outline.separator == "," or typed)
    return replace(table, cells=rows, remarks=(*table.remarks, *preamble, *comments, *footer), decimal=decimal)


def _quoted(lines: list[str]) -> str:
    return join_names((repr(line.strip(",;\t| ")[:40]) for line in lines), 3)


def _tidied(text: str) -> str:
    """Without DOS's mark for the end of a file, and with each character in one spelling."""
    text = text.rstrip("\x1a")
    if text.isascii():
        return text
    text = _RUN_BEYOND_ASCII.sub(lambda run: _without_mojibake(run[0]), text)
    text = text.replace("\u00a0", " ").replace("\u202f", " ")  # spaces that do not break
    return unicodedata.normalize("NFC", text)


@lru_cache(maxsize=1024)
def _without_mojibake(text: str) -> str:
    """In a file that mixes UTF-8 with cp1252, € arrives as â‚¬. ftfy needs 0.2 s for each MB, so it sees only these."""
    from ftfy import fix_encoding  # takes 0.07 s, and few files get here

    return fix_encoding(text)


def _split_into_cells(body: str, separator: str, width: int, source: str) -> pd.DataFrame:
    try:
        cells = pd.read_csv(
            io.StringIO(body),
            sep=separator,
            names=range(width),
            dtype=str,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except (pd.errors.ParserError, csv.Error) as error:
        raise InputError(f"{source} is not a table: {str(error).split('error: ')[-1].strip()}.") from error
    return cells.apply(lambda column: column.fillna("").str.strip())


def _is_comment(cells: pd.DataFrame) -> np.ndarray:
    """A line that starts with # and fills one cell. A trade whose id is #101 fills more."""
    is_comment = cells.iloc[:, 0].str.startswith("#").to_numpy(bool, copy=True)
    is_comment[0] = False
    if is_comment.any():
        is_comment[is_comment] = (cells.iloc[is_comment, 1:] == "").all(axis=1)
    return is_comment


def _under_header(cells: pd.DataFrame, has_row_of_units: bool, source: str) -> pd.DataFrame:
    """The rows of data, under the first row's names and any units below those."""
    is_filled = (cells != "").to_numpy(bool)
    cells = cells.iloc[is_filled.any(axis=1), is_filled.any(axis=0)]
    require(len(cells), f"{source} is empty.")
    header = cells.iloc[0].str.split().str.join(" ").str.replace(r"^# ?(?=\w)", "", regex=True)
    rows = _without_repeated_header(cells)
    if has_row_of_units and len(rows):
        header = header + rows.iloc[0].map(_in_brackets)
        rows = rows.iloc[1:]
    require(len(rows), f"{source} has a header but no rows.")

    rows = rows.set_axis(list(header), axis=1)
    _refuse_nameless_values(rows, source)
    return _without_copied_columns(rows)


def _without_repeated_header(cells: pd.DataFrame) -> pd.DataFrame:
    """Joined files repeat their header."""
    header = cells.iloc[0].to_numpy()
    is_header = (cells.iloc[:, 0] == header[0]).to_numpy(bool, copy=True)
    is_header &= (cells.iloc[:, -1] == header[-1]).to_numpy(bool)
    is_header[is_header] = (cells[is_header].to_numpy() == header).all(axis=1)
    return cells[~is_header]


def _in_brackets(unit: str) -> str:
    is_in_brackets = unit.startswith(("[", "(")) and unit.endswith(("]", ")"))
    return f" [{unit[1:-1] if is_in_brackets else unit}]" if unit else ""


def _refuse_nameless_values(rows: pd.DataFrame, source: str) -> None:
    after_first = rows.iloc[:, 1:]  # pandas writes its index without a name
    nameless = after_first.loc[:, after_first.columns == ""]
    lines = rows.index[(nameless != "").any(axis=1)]
    if len(lines):
        raise InputError(
            f"{source}, line {lines[0]}: a value has no column name. "
            "If the file has decimal commas, put those numbers in quotes."
        )


def _without_copied_columns(rows: pd.DataFrame) -> pd.DataFrame:
    """Columns of one name that hold the same are one column."""
    first_of_name: dict[str, pd.Series] = {}
    is_copy = np.zeros(rows.shape[1], bool)
    for position in np.flatnonzero(rows.columns.duplicated(keep=False)):
        column = rows.iloc[:, position]
        first = first_of_name.setdefault(column.name, column)
        is_copy[position] = first is not column and first.equals(column)
    return rows.loc[:, ~is_copy] if is_copy.any() else rows


def _decimal_mark(rows: pd.DataFrame, point_is_usual: bool) -> str | None:
    some_rows = rows.iloc[:: 1 + rows.size // _SAMPLED_CELLS]
    sample = pd.Series(some_rows.to_numpy().ravel(), dtype=str)
    proven = decimal_mark(sample)
    if proven:
        return proven
    return "." if point_is_usual and not sample.str.contains(",").any() else None
