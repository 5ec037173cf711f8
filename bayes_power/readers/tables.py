"""From a file to a table of text cells. Nothing here knows what the cells mean."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path

import pandas as pd

from bayes_power.data.spellings import unit_in
from bayes_power.data.units import Unit
from bayes_power.readers import ghcn
from bayes_power.readers.cells import decimal_mark
from bayes_power.readers.containers import Text, unpack
from bayes_power.readers.lines import is_cut_short, is_units, outline_of
from bayes_power.readers.options import Reading
from bayes_power.support.errors import InputError, require
from bayes_power.support.files import PathLike, checksum

PLAIN = "table"  # the origin of a table that is no service's export
_FOOTER = r"(?i)(grand )?(total|sum|summe|gesamt|average|mean|mittelwert):?|(source|quelle|notes?|stand):.*|[#©].*"
_SAMPLED_ROWS = 300
_RUN_BEYOND_ASCII = re.compile(r"[^\x00-\x7f][^\x00-\x7f]+[A-Za-z]*")  # with letters after it, for context


@dataclass(frozen=True)
class Table:
    source: str
    cells: pd.DataFrame  # text, indexed by the line number in the file
    checksum: str = ""
    preamble: tuple[str, ...] = ()  # the lines above the header
    notes: tuple[str, ...] = ()
    metadata: str = ""  # of a DWD archive
    part: str | None = None  # the sheet or member that the user named

    # As in `Reading`, and None while it is open:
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
        """The user's word counts only where the file leaves a matter open."""
        return replace(
            self,
            decimal=self.decimal or reading.decimal,
            dates=self.dates or reading.dates,
            stamps=self.stamps or reading.stamps,
        )

    def unit_of(self, heading: str) -> Unit:
        return self.units[heading] if heading in self.units else unit_in(heading)

    @contextmanager
    def blaming(self, line: int) -> Iterator[None]:
        """An error inside this block names the file and this line."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.source}, line {line}: {error}") from error

    def noting(self, note: str) -> "Table":
        return replace(self, notes=(*self.notes, note))


def to_table(source: PathLike | pd.DataFrame) -> Table:
    if not isinstance(source, pd.DataFrame):
        return parse_table(unpack(Path(source), None), Path(source))
    cells = source.astype(str).fillna("").map(str.strip)
    cells = cells.rename(columns=lambda name: str(name).strip())
    return Table("The table", cells.set_axis(range(1, len(cells) + 1)), decimal=".")


def parse_table(unpacked: Text, path: Path) -> Table:
    text = _tidied(unpacked.content)
    origin = PLAIN
    if ghcn.is_ghcn(text):
        text = ghcn.as_csv(text)
        origin = ghcn.ORIGIN
    require(text.strip(), f"{path} is empty.")
    require("\0" not in text, f"{path} is not a text file. Save it as CSV.")

    outline = outline_of(text)
    notes = []
    if is_cut_short(text, outline.separator):
        text = text[: text.rindex("\n")]
        notes.append(f"{path}: its last line is cut short, and was left out.")
    *preamble, body = text.split("\n", outline.header_line)
    cells = _split_into_cells(body, outline.separator, outline.width, path)
    cells.index += 1 + outline.header_line
    rows = _under_header(cells, path)

    return Table(
        str(path),
        rows,
        checksum=checksum(path),
        preamble=tuple(preamble),
        notes=tuple(notes),
        metadata=unpacked.metadata,
        part=unpacked.part,
        decimal=_decimal_mark(rows, point_is_usual=outline.separator == "," or unpacked.typed),
        origin=origin,
    )


def _tidied(text: str) -> str:
    """Without DOS's mark for the end of a file, and with each character in one spelling."""
    text = text.rstrip("\x1a")
    if text.isascii():
        return text
    text = _RUN_BEYOND_ASCII.sub(lambda run: _without_mojibake(run[0]), text)
    return unicodedata.normalize("NFC", text)


@lru_cache(maxsize=1024)
def _without_mojibake(text: str) -> str:
    """In a file that mixes UTF-8 with cp1252, € arrives as â‚¬. ftfy needs 0.2 s for each MB, so it sees only these."""
    from ftfy import fix_encoding  # takes 0.07 s, and few files get here

    return fix_encoding(text)


def _split_into_cells(body: str, separator: str, width: int, path: Path) -> pd.DataFrame:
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
        raise InputError(f"{path} is not a table: {str(error).split('error: ')[-1].strip()}.") from error
    return cells.apply(lambda column: column.fillna("").str.strip())


def _under_header(cells: pd.DataFrame, path: Path) -> pd.DataFrame:
    """The rows of data, under the first row's names and any units below those."""
    cells = cells[(cells != "").any(axis=1)]
    require(len(cells), f"{path} is empty.")
    header = cells.iloc[0].str.split().str.join(" ")
    rows = cells[(cells != cells.iloc[0]).any(axis=1)]  # joined files repeat their header
    while len(rows) > 1 and re.fullmatch(_FOOTER, rows.iloc[-1, 0]):
        rows = rows[:-1]
    if len(rows) and is_units(list(rows.iloc[0])):
        header = header + rows.iloc[0].map(_in_brackets)
        rows = rows.iloc[1:]
    require(len(rows), f"{path} has a header but no rows.")

    in_use = (header != "") | (rows != "").any()
    rows = rows.loc[:, in_use].set_axis(list(header[in_use]), axis=1)
    _refuse_nameless_values(rows, path)
    return rows


def _in_brackets(unit: str) -> str:
    return f" [{unit.strip('[]()')}]" if unit else ""


def _refuse_nameless_values(rows: pd.DataFrame, path: Path) -> None:
    after_first = rows.iloc[:, 1:]  # pandas writes its index without a name
    nameless = after_first.loc[:, after_first.columns == ""]
    lines = rows.index[(nameless != "").any(axis=1)]
    if len(lines):
        raise InputError(f"{path}, line {lines[0]}: a value has no column name. Is a decimal comma not in quotes?")


def _decimal_mark(rows: pd.DataFrame, point_is_usual: bool) -> str | None:
    some_rows = rows.iloc[:: 1 + len(rows) // _SAMPLED_ROWS]
    sample = pd.Series(some_rows.to_numpy().ravel(), dtype=str)
    proven = decimal_mark(sample)
    if proven:
        return proven
    return "." if point_is_usual and not sample.str.contains(",").any() else None
