"""What the first and last lines of a text tell: its separator, its header, and whether it is complete."""

import csv
import re
from dataclasses import dataclass

from bayes_power.readers.cells import DATE, NUMBER

type Row = list[str]

FEWEST_HOURS = 23  # of a day, and so of a table with a column for each
_TOP_LINES = 60
_LINES_BEFORE_LAST = 21
_LONGEST_LINE = 100_000
_UNIT = re.compile(r"(?i)[\[(]?((?!#?n/[ae]$)\S*/\S+|[kmgt]wh?|°[cf]|%|kg|eur|units?)[\])]?")


@dataclass(frozen=True)
class Outline:
    separator: str
    header_line: int  # counted from 0
    width: int  # the most cells in a line


def outline_of(text: str) -> Outline:
    lines = text[: 2 * _LONGEST_LINE].split("\n")[:_TOP_LINES]
    # A comma comes last, because it also stands inside numbers.
    for separator in ";\t|,":
        rows = [_cells(line, separator) for line in lines]
        if _separates(separator, rows):
            break
    header_line = _header_line(rows)
    return Outline(separator, header_line, width=max(map(len, rows[header_line:])))


def _cells(line: str, separator: str) -> Row:
    reader = csv.reader([line[:_LONGEST_LINE]], delimiter=separator, skipinitialspace=True)
    return [cell.strip() for cell in next(reader, [])]


def _separates(separator: str, rows: list[Row]) -> bool:
    filled = [row for row in rows if any(row)]
    split = [row for row in rows if len(row) > 1]
    if separator == "|":  # it also stands inside names, such as BZN|DE-LU
        with_numbers = [row for row in split if any(map(NUMBER.fullmatch, row))]
        return 2 * len(with_numbers) >= len(filled)
    return 2 * len(split) > len(filled)


def _header_line(rows: list[Row]) -> int:
    """The last line of names above the data. A title or an export's details may stand above it."""
    lines = [line for line in range(_first_data_line(rows)) if _is_names(rows[line])]
    if not lines:
        return 0
    known = [line for line in lines if len(rows[line]) > 2 and rows[line][0].lower() in ("contract", "station")]
    if known:  # a first row that lacks its number is still data
        return known[-1]
    if len(lines) > 1 and _is_units_of(rows[lines[-1]], rows[lines[-2]]):
        return lines[-2]
    return lines[-1]


def _first_data_line(rows: list[Row]) -> int:
    """In a table without a column of dates, such as one of contracts, the data start at the first number."""
    with_numbers = [line for line, row in enumerate(rows) if _count_numbers(row)]
    dated = [line for line in with_numbers if _has_date(rows[line])]
    data = dated if 2 * len(dated) > len(with_numbers) else with_numbers
    return data[0] if data else 0


def _has_date(row: Row) -> bool:
    return any(map(DATE.match, row))


def _count_numbers(row: Row) -> int:
    return sum(1 for cell in row if NUMBER.fullmatch(cell) and not DATE.match(cell))


def _is_names(row: Row) -> bool:
    numbers = _count_numbers(row)
    names_are_hours = numbers >= FEWEST_HOURS
    return any(row) and not _has_date(row) and (numbers == 0 or names_are_hours)


def _is_units_of(row: Row, header: Row) -> bool:
    return is_units(row) and sum(map(bool, header)) >= len(row)


def is_units(row: Row) -> bool:
    """It has no data, and either a usual unit or nothing under the first column's name."""
    if _has_date(row) or _count_numbers(row):
        return False
    return not row[0] or any(map(_UNIT.fullmatch, row))


def is_cut_short(text: str, separator: str) -> bool:
    """The last line has no line end, and an open quote, or fewer cells or decimals than every line before it."""
    whole_lines = text[-_LONGEST_LINE:].split("\n")[1:]
    lines = whole_lines[-_LINES_BEFORE_LAST - 1 :]
    if len(lines) < 3 or not lines[-1].strip():
        return False
    *before, last = (next(csv.reader([line], delimiter=separator), []) for line in lines)
    has_open_quote = lines[-1].count('"') % 2 == 1
    return has_open_quote or _lacks_cells(last, before) or _lacks_decimals(last, before)


def _lacks_cells(last: Row, before: list[Row]) -> bool:
    widths = {len(row) for row in before}
    return len(widths) == 1 and len(last) < min(widths)


def _lacks_decimals(last: Row, before: list[Row]) -> bool:
    usual = {_count_decimals(row[-1]) for row in before if row}
    if len(before) < _LINES_BEFORE_LAST or len(usual) != 1 or not last[-1].strip():
        return False
    ends_in_number = before[-1] and NUMBER.fullmatch(before[-1][-1])
    return bool(ends_in_number) and _count_decimals(last[-1]) < min(usual)


def _count_decimals(cell: str) -> int:
    return len(re.sub(r"^[^.,]*[.,]?", "", cell))
