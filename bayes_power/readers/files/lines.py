"""Where the tables stand in a text: their separator, headers and footers, and whether the last line is complete."""

import csv
import re
from dataclasses import dataclass
from itertools import islice, pairwise

from bayes_power.readers.files.rows import Pattern, Row, data_lines, has_date, has_number
from bayes_power.readers.text.cells import NUMBER

_SEPARATORS = ";\t|,"  # a comma comes last, because it also stands inside numbers
_TOP_LINES = (60, 1000)  # the first look mostly finds the data
_TOP_CHARACTERS = 2_000_000
_LINES_BEFORE_LAST = 21
_LONGEST_LINE = 100_000
_LONGEST_FOOTER = 60
_MOST_GAPS = 50
_LONGEST_DETAILS = 2  # a table of so few rows above another describes it, as one of stations does
_ONE_QUOTED_CELL = re.compile(r'(?m)^"((?:[^"\n]|"")*)"[,;\t]*$')
_BLANK_LINES_BEFORE_TEXT = re.compile(r"\n(?:[,;\t| ]*\n)+(?=[\"']?[^\W\d])")


@dataclass(frozen=True)
class Outline:
    separator: str
    header_line: int  # counted from 0
    width: int  # the most cells in a line
    pattern: Pattern | None  # None if there are no data
    dated_rows: int  # among the top lines
    has_row_of_units: bool  # under the header


def outline_of(text: str) -> Outline:
    for count in _TOP_LINES:
        lines = text[:_TOP_CHARACTERS].split("\n", count)[:count]
        tried = {separator: _rows(lines, separator) for separator in _separators_in(lines)}
        separator = _best_separator(tried)
        rows = tried[separator]
        data = data_lines(rows)
        dated_rows = sum(has_date(rows[line]) for line in data)
        if 2 * dated_rows > count:
            break

    pattern = Pattern([rows[line] for line in data]) if data else None
    header_line = _header_line(rows, data, pattern) if pattern else 0
    below = next((row for row in rows[header_line + 1 :] if any(row)), None)
    has_row_of_units = bool(pattern and below and pattern.is_units(below))
    return Outline(separator, header_line, max(map(len, rows[header_line:])), pattern, dated_rows, has_row_of_units)


def _rows(lines: list[str], separator: str) -> list[Row]:
    """One for each line. Where a quoted cell runs over a line's end, the row stands on its first line."""
    rows = [_cells(line, separator) for line in lines]
    for line, (text, following) in enumerate(pairwise(lines)):
        if rows[line] and text.count('"') % 2 and following.count('"') % 2:
            rows[line], rows[line + 1] = _cells(f"{text} {following}", separator), []
    return rows


def _cells(line: str, separator: str) -> Row:
    try:
        reader = csv.reader([line], delimiter=separator, skipinitialspace=True)
        return [cell.strip() for cell in next(reader, [])]
    except csv.Error:  # a cell that is too long, so this is not the separator
        return [line[:_LONGEST_LINE]]


def _separators_in(lines: list[str]) -> list[str]:
    return [separator for separator in _SEPARATORS if any(separator in line for line in lines)] or [","]


def _best_separator(tried: dict[str, list[Row]]) -> str:
    """The first that sets numbers apart about as often as any does. Dated rows count most, for titles have few."""
    split = {separator: [row for row in rows if len(row) > 1] for separator, rows in tried.items()}
    scores = {
        separator: sum(5 if has_date(row) else 1 for row in rows if has_number(row))
        for separator, rows in split.items()
    }
    if not any(scores.values()):
        scores = {separator: len(rows) for separator, rows in split.items() if separator != "|"} or scores
    return next(separator for separator, score in scores.items() if 2 * score >= max(scores.values()))


def _header_line(rows: list[Row], data: list[int], pattern: Pattern) -> int:
    """The nearest line above the data that names their columns. Titles, comments and details may stand above it."""
    for first in data[:1] if has_date(rows[data[0]]) else data[:5]:
        line = next((line for line in reversed(range(first)) if pattern.is_header(rows[line])), None)
        if line is None:
            continue
        if line > 0 and pattern.is_units(rows[line]) and pattern.is_header(rows[line - 1]):
            line -= 1
        return rows.index(rows[line])  # joined files repeat their header
    above = [line for line in range(data[0]) if any(rows[line]) and not has_date(rows[line])]
    return above[-1] if above else 0


def unquoted(text: str) -> str:
    """A spreadsheet that did not split the lines saves each as one quoted cell."""
    if '"' not in text[:_LONGEST_LINE]:
        return text
    lines = [line for line in text[:_LONGEST_LINE].split("\n")[:20] if line]
    if 2 * sum(bool(_ONE_QUOTED_CELL.fullmatch(line)) for line in lines) <= len(lines):
        return text
    return _ONE_QUOTED_CELL.sub(lambda line: line[1].replace('""', '"'), text)


def table_spans(text: str) -> list[tuple[int, int]]:
    """Where each table of dated rows starts and ends. After a blank line, a new header starts a new table."""
    gaps = [gap.end() for gap in islice(_BLANK_LINES_BEFORE_TEXT.finditer(text), _MOST_GAPS)]
    if not gaps:
        return [(0, len(text))]
    starts: list[int] = []
    last_header = None
    for start, end in pairwise([0, *gaps, len(text)]):
        block = text[start : min(end, start + _LONGEST_LINE)]
        outline = outline_of(block)
        header = _cells(block.split("\n")[outline.header_line], outline.separator)
        is_details = outline.dated_rows <= _LONGEST_DETAILS and not starts and end < len(text)
        has_own_header = outline.pattern and outline.pattern.is_header(header) and header != last_header
        if outline.dated_rows and has_own_header and not is_details:
            starts.append(start)
            last_header = header
    return list(pairwise([*starts, len(text)])) or [(0, len(text))]


def without_footer(body: str, outline: Outline) -> tuple[str, list[str]]:
    """The header and rows, and the lines of totals, legends and credits under them."""
    lines = body.rsplit("\n", _LONGEST_FOOTER)
    kept = len(lines)
    while kept > 2 and _is_footer(lines[kept - 1], outline):
        kept -= 1
    footer = [line for line in lines[kept:] if any(_cells(line, outline.separator))]
    return ("\n".join(lines[:kept]) + "\n", footer) if footer else (body, [])


def _is_footer(line: str, outline: Outline) -> bool:
    ends_a_quoted_cell = line.count('"') % 2 == 1
    return bool(
        outline.pattern and not ends_a_quoted_cell and outline.pattern.is_footer(_cells(line, outline.separator))
    )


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
