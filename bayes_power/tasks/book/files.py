"""The files of a book: its tables, its workbook and its summary."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from bayes_power.inference.outputs import fit_outputs
from bayes_power.reporting.result import Content, Outputs, Record
from bayes_power.reporting.tables import titled
from bayes_power.reporting.workbook import as_lines
from bayes_power.tasks.book import change
from bayes_power.tasks.book.report import risk_lines
from bayes_power.tasks.book.words import POSITION_HEADINGS

if TYPE_CHECKING:
    from bayes_power.tasks.book.result import Book


def book_outputs(book: "Book") -> Outputs:
    trades = _trades(book)
    figures: dict[str, Any] = {
        "day": book.day.date(),
        "currency": book.currency,
        "paths": book.held.shape[1],
        "total": book.total,
        "trades": _rows(trades),
        "open_position": _rows(book.open_position),
        "risk": _rows(book.risk),
        "hedge": _rows(book.hedge),
        "hedged_risk": _rows(book.hedged_risk),
        "stress": _rows(book.stress),
        "warnings": book.warnings,
    }
    if book.change is not None and book.before:
        parts = book.change.sum().to_dict()
        figures["change"] = {"since": book.before.day, **parts, "total": sum(parts.values())}
    if book.correlations is not None:
        figures["correlations"] = _rows(book.correlations)
    files: dict[str, Content] = {
        "values.csv": trades.reset_index(),
        "open_position.csv": book.open_position.reset_index(),
        "hedge.csv": _hedge_as_trades(book),
        "book.xlsx": book.workbook,
        change.FILE: book.marks.model_dump_json(),
    }
    if book.weather_fit:
        files["fit-temperature.nc"] = book.weather_fit.save
        figures["weather"] = {name: fit_outputs(book.weather_fit).figures[name] for name in ("model", "diagnostics")}
    own = fit_outputs(book.fit) if book.fit else Outputs(pd.DataFrame(), [], {}, {}, Record({}))
    companions = {Path(book.given.rows.table.source): book.given.companions}
    own = replace(own, record=replace(own.record, companions=companions))
    return own.adding(
        table=risk_lines(book), notes=book.notes, files=files, figures=figures, inputs=book.given.checksums
    )


def book_sheets(book: "Book") -> dict[str, pd.DataFrame]:
    headings = POSITION_HEADINGS | {"value": "Value", "var_95_error": "± VaR 95 %", "var_99_error": "± VaR 99 %"}
    for days in book.risk.index:
        over = "to delivery" if isinstance(days, str) else f"over {days} d"
        headings |= {f"var_95_{days}": f"Share of VaR 95 % {over}", f"es_95_{days}": f"Share of shortfall {over}"}
    tables = {
        "Hedge": book.hedge,
        "Risk": book.risk,
        "Risk with the hedge": book.hedged_risk,
        "Open position": book.open_position,
        "Stress tests": book.stress,
        "Trades": _trades(book),
        **({} if book.change is None else {"Change": book.change}),
    }
    sheets = {name: titled(table, str(table.index.name).capitalize(), **headings) for name, table in tables.items()}
    return sheets | {"Notes": as_lines(book.notes, "Note")}


def _rows(table: pd.DataFrame) -> list[dict[str, Any]]:
    return table.reset_index().to_dict("records")


def _trades(book: "Book") -> pd.DataFrame:
    """The trades with their contributions to the risk, in columns such as `var_95_1` or `es_95_delivery`."""
    shares = [book.shares.loc[days].add_suffix(f"_{days}") for days in book.risk.index]
    return pd.concat([book.trades, *shares], axis=1)


def _hedge_as_trades(book: "Book") -> pd.DataFrame:
    """The hedge, as rows that can be added to the file of trades."""
    rows = []
    for trade in book.hedging.trades:
        contract = trade.leg.period.name.removesuffix(":peak")
        load = "peak" if trade.leg.period.peak else "base"
        rows.append((trade.id, trade.kind, contract, load, trade.amount, round(trade.price, 6)))
    return pd.DataFrame(rows, columns=["id", "type", "period", "load", "volume", "price"])
