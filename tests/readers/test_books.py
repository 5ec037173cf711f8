"""Books of weather contracts, through `position` on a month that has settled."""

import pandas as pd
import pytest

import bayes_power as bp
from tests.support import ROOT

CASES = ROOT / "tests" / "cases"
BERLIN = f"{CASES / 'temps.csv'}::Berlin"
DAYS = pd.read_csv(CASES / "temps.csv").query("station == 'Berlin'")
PAYOFF = 20 * ((18 - (DAYS["tmin_c"] + DAYS["tmax_c"]) / 2).sum() - 400)  # of one lot of CALL
CALL = {"station": "berlin", "index": "hdd", "period": "Jan-24", "type": "call", "lots": 1, "tick": 20}
CALL |= {"strike": 400, "price": 300}


def position(*rows, **options):
    """Each row is CALL with these changes. None takes a column out."""
    book = pd.DataFrame([CALL | row for row in rows]).dropna(axis=1, how="all")
    return bp.position(book, BERLIN, **options)


@pytest.mark.parametrize(("name", "profit"), [("hash_ids", 31_785), ("side", -7000), ("dup_column", -7000)])
def test_saved_books(name, profit):
    assert bp.position(CASES / f"book_{name}.csv", BERLIN).total["profit"] == pytest.approx(profit, abs=0.5)


@pytest.mark.parametrize(
    ("row", "profit"),
    [
        ({"B/S": "S"}, 300 - PAYOFF),
        ({"side": "sell", "lots": -1}, 300 - PAYOFF),
        ({"sens": "Vente"}, 300 - PAYOFF),
        ({"trade": "sell"}, 300 - PAYOFF),
        ({"lots": None, "position": -1}, 300 - PAYOFF),
        ({"Position": "Short"}, 300 - PAYOFF),
        ({"Geschäft": "Verkauf"}, 300 - PAYOFF),
        ({"Direction": "Buy", "lots": None, "Quantity": 2}, 2 * (PAYOFF - 300)),
        ({"Max Payout": 1000}, 700),
        ({"cap (EUR)": 1000, "lots": 3}, 2100),
        ({"tick": None, "tick [-]": 10}, PAYOFF / 2 - 300),
        ({"price": None, "Premium": 100}, PAYOFF - 100),
        ({"Base Temperature [°C]": 19}, PAYOFF + 31 * 20 - 300),
        ({"period": None, "start": "2024-01-01", "end": "2024-02-01"}, PAYOFF - 300),
        ({"period": pd.Timestamp("2024-01-01 00:00").isoformat()}, PAYOFF - 300),
        ({"floor": "", "strategy": "short", "counterparty": "ACME"}, PAYOFF - 300),
    ],
)
def test_columns_are_applied(row, profit):
    assert position(row).total["profit"] == pytest.approx(profit)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([{"side": "buy", "lots": -1}], "bought or sold"),
        ([{"side": "sell", "lots": -1}, {"side": "sell"}], "bought or sold"),
        ([{"sold": "yes"}], "could change"),
        ([{"role": "writer"}], "could change"),
        ([{"dir": -1}], "could change"),
        ([{"upper": 500}], "could change"),
        ([{"side": "sell"}, {"side": ""}], "line 2: 'side' is empty"),
        ([{"side": "pay"}], "is not a known side"),
        ([{"counterparty side": "sell"}], "could change"),
        ([{"x": "V"}], "could change"),
        ([{"action": "sell"}, {"action": "write"}], "is not a known side"),
        ([{"floor": 100}], "'floor' could change"),
        ([{"total premium": 100}], "could change"),
        ([{"limit": 1000, "lots": 2}], "one lot or for the whole trade"),
        ([{"cap [points]": 50}], "whole currency units"),
        ([{"cap [kEUR]": 50}], "whole currency units"),
        ([{"cap_kEUR": 50}], "could change"),
        ([{"cap": 1000, "Cap": 2000}], "two columns for the cap"),
        ([{"cap": "#N/A"}], "spreadsheet error"),
        ([{"premium": 100}], "differ"),
        ([{"currency": "EUR"}, {"currency": "GBP"}], "EUR and GBP"),
        ([{"unit": "°F"}], "its temperatures are in °C"),
        ([{}, {"station": ""}], "line 2: 'station' is empty"),
        ([{"period": "Jan-24 Peak"}], "whole days"),
    ],
)
def test_books_are_refused(rows, cause):
    with pytest.raises(bp.InputError, match=cause):
        position(*rows)


def test_rows_and_columns_that_are_not_used_are_named():
    traded = {"status": "Confirmed", "trade date": "2023-12-01", "colour": "red"}
    rows = traded, traded | {"status": "Cancelled", "lots": 10}, traded | {"trade date": "2024-02-05", "lots": 100}
    result = position(*rows, as_of="2024-01-31")
    assert result.total["profit"] == pytest.approx(PAYOFF - 300)
    notes = " ".join(result.outputs().notes)
    assert all(said in notes for said in ("'status': line 2", "after 2024-01-31: line 3", "not used: colour"))


def test_a_book_keeps_its_own_currency():
    assert "GBP" in position({"ccy": "GBP"}).answer
    assert "USD" in position({"tick": None, "tick [$/point]": 20}).answer


def test_a_title_that_puts_the_amounts_in_thousands_is_refused(tmp_path):
    (tmp_path / "book.csv").write_text("Amounts in thousand USD\n" + pd.DataFrame([CALL]).to_csv(index=False))
    with pytest.raises(bp.InputError, match="whole currency units"):
        bp.position(tmp_path / "book.csv", BERLIN)
