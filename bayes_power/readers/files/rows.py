"""Tell a row of data from a header, a title or a footer, by how it compares with the rows that are surely data."""

import re
from collections import Counter
from collections.abc import Sequence

from bayes_power.data.spellings import is_unit
from bayes_power.readers.text.cells import COMPACT_TIME, DATE, NUMBER, is_mark_for_missing

type Row = list[str]

FEWEST_HOURS = 23  # of a day, and so of a table with a column for each
_COMPARED_COLUMNS = 120  # enough for a day of quarter-hours
_COMPARED_ROWS = 20
_TOTAL = re.compile(r"(?i)(grand )?(total|sum|summe|gesamt|average|avg|mean|mittelwert|min(imum)?|max(imum)?):?")
_OTHER_UNITS = re.compile(r"(?i)[\[(]?((?!#|n/[ae]$)\S*/\S+|%|kg|units?)[\])]?")
_DATE, _NUMBER, _MISSING = "<date>", "<number>", "<missing>"


class Pattern:
    """The shapes of the cells in each column of the data."""

    def __init__(self, data: Sequence[Row]) -> None:
        sample = data[:: 1 + len(data) // _COMPARED_ROWS]
        self._shapes = {(column, _shape(cell)) for row in sample for column, cell in _filled(row)}
        self._usual_count = _commonest([len(_filled(row)) for row in sample])

    def is_header(self, row: Row) -> bool:
        """It names most columns, with cells that are unlike those below."""
        if counts_hours(row):
            return True
        if any(_shape(cell) == _DATE and (column, _DATE) in self._shapes for column, cell in _filled(row)):
            return False
        filled = len(_filled(row))
        if row and not row[0] and filled and (0, _DATE) in self._shapes:  # pandas writes its index without a name
            return 2 * (filled + 1) > self._usual_count
        is_wide_enough = filled > 1 and 2 * filled > self._usual_count
        return is_wide_enough and 2 * len(self._alike(row)) < filled

    def is_units(self, row: Row) -> bool:
        """A first row of data that lacks its number is no row of units."""
        return _looks_like_units(row) and set(self._alike(row)) <= {_MISSING} and not any(map(_is_error, row))

    def is_footer(self, row: Row) -> bool:
        """It is a total, or none of its numbers, dates and names with digits stands where the data have theirs."""
        if not any(row) or _TOTAL.fullmatch(row[0]):
            return True
        is_cut_date = row[0][:1].isdigit() and (0, _DATE) in self._shapes
        return not is_cut_date and not self._alike(row)

    def _alike(self, row: Row) -> list[str]:
        shapes = ((column, _shape(cell)) for column, cell in _filled(row))
        return [shape for column, shape in shapes if shape == _MISSING or (column, shape) in self._shapes]


def data_lines(rows: Sequence[Row]) -> list[int]:
    """Those with a date in the usual column. Without dates, as among contracts, those of the usual width."""
    with_numbers = [line for line, row in enumerate(rows) if has_number(row) and not counts_hours(row)]
    candidates = with_numbers or [line for line, row in enumerate(rows) if len(row) > 1 and has_date(row)]
    date_columns = {line: _date_column(rows[line]) for line in candidates}
    usual_column = _commonest(list(date_columns.values()))
    if usual_column is not None:
        return [line for line in candidates if date_columns[line] == usual_column]
    usual_width = _commonest([len(rows[line]) for line in reversed(candidates)])
    return [line for line in candidates if len(rows[line]) == usual_width]


def has_date(row: Row) -> bool:
    return _date_column(row) is not None


def has_number(row: Row) -> bool:
    return any(NUMBER.fullmatch(cell) and not _is_date(cell) for cell in row[:_COMPARED_COLUMNS])


def counts_hours(row: Row) -> bool:
    """As the header of a table with a column for each hour does: 1, 2, 3 and so on."""
    if len(row) < FEWEST_HOURS or has_date(row):
        return False
    numbers = [int(cell) for cell in row[:_COMPARED_COLUMNS] if cell.isdecimal()]
    rises_from_the_start = numbers == sorted(numbers) and numbers[:1] in ([0], [1])
    return rises_from_the_start and len(set(numbers)) >= FEWEST_HOURS - 1  # the repeated hour may be 3a and 3b


def _looks_like_units(row: Row) -> bool:
    """It has no data, and either a usual unit or nothing under the first column's name."""
    if has_date(row) or has_number(row):
        return False
    return not row[0] or any(is_unit(cell) or _OTHER_UNITS.fullmatch(cell) for cell in row[:_COMPARED_COLUMNS])


def _commonest[T](items: Sequence[T]) -> T:
    return Counter(items).most_common(1)[0][0] if items else None  # type: ignore[return-value]


def _filled(row: Row) -> list[tuple[int, str]]:
    return [(column, cell) for column, cell in enumerate(row[:_COMPARED_COLUMNS]) if cell]


def _is_date(cell: str) -> bool:
    return bool(DATE.match(cell) or COMPACT_TIME.fullmatch(cell))


def _date_column(row: Row) -> int | None:
    return next((column for column, cell in enumerate(row[:_COMPARED_COLUMNS]) if _is_date(cell)), None)


def _is_error(cell: str) -> bool:
    """A spreadsheet's, such as #DIV/0!."""
    return bool(re.fullmatch(r"#[A-Z/0]+[!?]", cell))


def _shape(cell: str) -> str:
    """Jan-27 and Feb-27 have one shape. A text without digits is its own."""
    if _is_date(cell):
        return _DATE
    if NUMBER.fullmatch(cell):
        return _NUMBER
    if is_mark_for_missing(cell) or _is_error(cell):
        return _MISSING
    with_any_digits = re.sub(r"\d+", "9", cell)
    return re.sub(r"[^\W\d]+", "a", with_any_digits) if "9" in with_any_digits else cell.casefold()
