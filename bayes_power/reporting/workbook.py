"""A workbook with a sheet for each table of a result."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from bayes_power.reporting.page import Report
from bayes_power.support.files import PathLike, replacing

_WIDEST, _WIDTH_OF_TEXT = 40, 110  # characters


def write_workbook(report: Report, tables: Mapping[str, pd.DataFrame], path: PathLike) -> None:
    """The first sheet has the report's answer and warnings. Numbers keep all their digits."""
    from openpyxl import Workbook  # takes 0.2 s

    book = Workbook()
    _write_summary(book.active, report)
    for title, table in tables.items():
        _write_table(book.create_sheet(title), table)
    for sheet in book:
        _set_up_printing(sheet)
    with replacing(path) as scratch:
        book.save(scratch)


def _write_summary(sheet: Any, report: Report) -> None:
    from openpyxl.styles import Alignment, Font

    sheet.title = "Summary"
    tiles = [f"{tile.label}: {tile.figure}" for tile in report.tiles]
    for row, line in enumerate([report.title, *report.warnings, *tiles, report.answer], 1):
        _put(sheet.cell(row, 1), line).alignment = Alignment(wrap_text=True, vertical="top")
    sheet["A1"].font = Font("Calibri", 14, bold=True)
    sheet.column_dimensions["A"].width = _WIDTH_OF_TEXT


def _write_table(sheet: Any, table: pd.DataFrame) -> None:
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    for position, (heading, column) in enumerate(table.reset_index().items(), 1):
        number_format = _number_format(column)
        alignment = Alignment("left" if number_format == "General" else "right", "top", wrap_text=True)
        top = _put(sheet.cell(1, position), heading)
        top.font = Font("Calibri", 11, bold=True)
        top.alignment = alignment
        for row, value in enumerate(column.tolist(), 2):
            cell = _put(sheet.cell(row, position), value)
            cell.number_format = number_format
            cell.alignment = alignment

        text_lengths = [len(value) for value in column if isinstance(value, str)]
        is_last = position == table.shape[1] + 1
        widest = _WIDTH_OF_TEXT if is_last else _WIDEST
        sheet.column_dimensions[get_column_letter(position)].width = min(max([12, *text_lengths]), widest) + 3
    sheet.freeze_panes = "B2"
    sheet.print_title_rows = "1:1"


def _set_up_printing(sheet: Any) -> None:
    """In landscape, one page wide and as many pages long as it needs."""
    sheet.oddHeader.left.text = "&A"  # the sheet's name
    sheet.page_setup.orientation = "landscape"
    sheet.page_setup.fitToHeight = 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True


def as_lines(lines: Any, heading: str) -> pd.DataFrame:
    """Numbered lines of text as a table, for a sheet of notes."""
    return pd.DataFrame({heading: list(lines)}, pd.RangeIndex(1, len(lines) + 1, name="No."))


def _put(cell: Any, value: Any) -> Any:
    """Text stays text, even if it starts with =."""
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    if isinstance(value, str):
        cell.value, cell.data_type = ILLEGAL_CHARACTERS_RE.sub("\ufffd", value), "s"
    elif not pd.isna(value):
        cell.value = value
    return cell


def _number_format(column: pd.Series) -> str:
    if not pd.api.types.is_numeric_dtype(column) or pd.api.types.is_bool_dtype(column):
        return "General"
    is_whole = pd.api.types.is_integer_dtype(column) or column.abs().max() >= 10_000
    return "#,##0" if is_whole else "#,##0.00"
