"""Tables of quotes. A table is written on one line here, with | between its rows."""

import numpy as np
import pandas as pd
import pytest

import bayes_power as bp
from bayes_power.readers.contracts.quotes import read_quote_history, read_quotes
from bayes_power.readers.datasets import read_dataset
from bayes_power.readers.options import Reading
from tests.support import ROOT

CASES = ROOT / "tests" / "cases"
HOURS = pd.date_range("2026-09-01", "2026-10-15", freq="h", tz="Europe/Berlin", inclusive="left")
HISTORY = read_dataset(pd.Series(90 + np.sin(np.arange(len(HOURS))), HOURS, name="price_eur_mwh")).hourly({})
JAN, FEB, MAR = "2027-01-01 2027-01-31", "2027-02-01 2027-02-28", "2027-03-01 2027-03-31"


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        path = CASES / text
        if "|" in text:
            path = tmp_path / "quotes.csv"
            path.write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
        return read_quotes(path, Reading(**options), HISTORY)

    return read


def summary(board):
    return "|".join(
        f"{period.first.date()} {period.last.date()}{' peak' * period.peak} {price:g}" for period, price in board.quotes
    )


WHOLE_MONTHS = "2025-01-01 2025-01-31 110|2025-02-01 2025-02-28 100|2025-03-01 2025-03-31 80"


@pytest.mark.parametrize(
    ("text", "expected", "note"),
    [
        ("quotes_offsets.csv", "2026-02-01 2026-02-28 100|2026-03-01 2026-03-31 80", ""),
        ("quotes_end_exclusive.csv", WHOLE_MONTHS, "the day after"),
        ("quotes_end_is_next_start.csv", WHOLE_MONTHS, "the day after"),
        ("quotes_ct_kwh.csv", "2026-02-01 2026-02-28 104.5|2026-03-01 2026-03-31 95", "converted from ct/kWh"),
        ("quotes_product.csv", "2026-02-01 2026-02-28 100|2026-03-01 2026-03-31 peak 130", ""),
        ("quotes_price_change.csv", "2026-02-01 2026-02-28 100|2026-03-01 2026-03-31 95", ""),
        ("quotes_excel_months.xlsx", f"{JAN} 100|{FEB} 100", "read as months"),
        ("quotes_names.csv", "2024-10-01 2025-03-31 95|2025-04-01 2025-09-30 80", ""),
        # Prices
        ("contract,last,close,Settlement Price|Jan-27,91,92,93", f"{JAN} 93", "not from close, last"),
        ("contract,prev settle,Settle,chg|Jan-27,91,92,1", f"{JAN} 92", ""),
        ("contract,bid,ask,last|Jan-27,90,92,70|Feb-27,0,80,70", f"{JAN} 91", "no price: Feb-27 (line 3)"),
        ("Lieferzeitraum;Grundlast;Spitzenlast|Jan 27;90,5;110", f"{JAN} 90.5|{JAN} peak 110", ""),
        ("contract,price (base),price (peak)|Jan-27,90,110", f"{JAN} 90|{JAN} peak 110", ""),
        (",contract,price|0,Jan-27,90|1,Feb-27,80", f"{JAN} 90|{FEB} 80", ""),
        # Units
        ("contract,price,unit|Jan-27,9.1,ct/kWh|Feb-27,92,EUR/MWh", f"{JAN} 91|{FEB} 92", ""),
        ("contract,price,currency,unit|Jan-27,0.091,EUR,kWh", f"{JAN} 91", ""),
        ("contract,price_eur_per_kwh|Jan-27,0.091", f"{JAN} 91", ""),
        ("contract,price|,ct/kWh|Jan-27,9.1", f"{JAN} 91", ""),
        ("Prices in ct/kWh|contract,price|Jan-27,9.1|Feb-27,8", f"{JAN} 91|{FEB} 80", ""),
        ("contract,price [EUR/MWh]|Jan-27,985", f"{JAN} 985", ""),
        # Loads and areas
        ("contract,x,price|Jan-27,BL,90|Jan-27,PL,110", f"{JAN} 90|{JAN} peak 110", ""),
        ("contract,hours,price|Jan-27,peak,110", f"{JAN} peak 110", ""),
        ("contract,description,price|Jan-27,Phelix Peakload (cash settled),110", f"{JAN} peak 110", ""),
        ("contract,trader,price|Jan-27,PL,90", f"{JAN} 90", ""),
        ("contract,date,price|Jan-27,2027-01-01,90|Feb-27,2027-02-01,80", f"{JAN} 90|{FEB} 80", ""),
        ("contract,load,price|Jan-27,base,90|Feb-27,,80", f"{JAN} 90|{FEB} 80", ""),
        (
            "product,price|DE Peak Jan-27,110|FR Peak Jan-27,120",
            f"{JAN} peak 110",
            "outside the market DE: FR Peak Jan-27",
        ),
        ("zone,contract,price|PL,Jan-27,99|DE-LU,Jan-27,90", f"{JAN} 90", "outside the market DE"),
        ("product,maturity,price|DEPQ,2027-01,110", "2027-01-01 2027-03-31 peak 110", ""),
        # Rows and columns that are not used
        ("trade_date,contract,settle|2026-10-14,Jan-27,90|2026-10-14,Feb-27,0", f"{JAN} 90", "no price: Feb-27"),
        ("contract,include,price|Jan-27,True,90|Feb-27,False,80", f"{JAN} 90", "'include': Feb-27 (line 3)"),
        ("contract,flag,price|Jan-27,ok,90|Feb-27,cancelled,80", f"{JAN} 90", "'flag': Feb-27"),
        ("contract,price,colour|Jan-27,90,red", f"{JAN} 90", "not used: colour"),
        # Dates
        ("start,end,price|2026-12-31T23:00Z,2027-01-31T23:00Z,90", f"{JAN} 90", ""),
        ("start_utc,end_utc,price|2026-12-31 23:00,2027-01-31 23:00,90", f"{JAN} 90", ""),
        ("start,end,price|2027-02-28T23:00Z,2027-03-31T21:00Z,90", f"{MAR} 90", ""),
        ("start,end,price|2027-01-01T00:00+01:00,2027-01-31T00:00+01:00,90", f"{JAN} 90", ""),
        ("start,end,price|2027-01-01 08:00,2027-01-31 20:00,110", f"{JAN} peak 110", ""),
        ("start,end,price|2026-10-19,2026-10-26,90", "2026-10-19 2026-10-25 90", "the day after"),
        ("start,end_inclusive,price|2027-01-01,2027-02-01,90", "2027-01-01 2027-02-01 90", ""),
        ("contract,start,end,price|M+3,2027-01-01,2027-01-31,90", f"{JAN} 90", ""),
        ("tenor,delivery_start,price|year,2027-01-01,90", "2027-01-01 2027-12-31 90", ""),
        ("contract;price|01.01.2027;90|01.02.2027;80|Mar-27;70", f"{JAN} 90|{FEB} 80|{MAR} 70", "as months"),
        ("contract,price|46388,90|46419,80", f"{JAN} 90|{FEB} 80", "as months"),
        ("contract,price|2027-01-01 00:00:00,90|Feb-27,80", f"{JAN} 90|{FEB} 80", "as months"),
        ("contract,price|2026-10-31,90|2026-11-01,80", "2026-10-31 2026-10-31 90|2026-11-01 2026-11-01 80", ""),
        ("contract;price|26.10.2026;90", "2026-10-26 2026-10-26 90", ""),
    ],
)
def test_quotes_are_read(read, text, expected, note):
    board = read(text)
    assert summary(board) == expected
    assert note in " ".join(board.notes)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("quotes_merged_cells.csv", "line 5: 'load' is empty"),
        ("quotes_div0.csv", "line 2.*#DIV/0!"),
        ("contract,price|Jan-27,90|Feb-27,", "line 3: Feb-27 has no price"),
        ("contract,price|Jan-27,90|Feb-27,0", "line 3: Feb-27 has no price"),
        ("contract,price,peak|Jan-27,90,0|Feb-27,110,1", "only 0 and 1"),
        ("contract,price,B/P|Jan-27,90,B|Feb-27,110,P", "not known to be base or peak"),
        ("contract,price,block|Feb-27,110,5x16", "not known to be base or peak"),
        ("contract,price,fuel|Jan-27,90,power|Feb-27,30,gas", "line 3.*not a base or peak power future"),
        ("contract,price change|Jan-27,1.5", "has no prices"),
        ("contract,price,price|Jan-27,90,91", "two columns for the price"),
        ("contract,bid|Jan-27,90", "one side only"),
        ("contract,bid,ask|Jan-27,92,90", "above its ask"),
        ("contract,x,price|Jan-27,bid,90|Feb-27,ask,91", "a side"),
        ("contract,price,fx rate|Jan-27,90,1.1", "'fx rate' could change"),
        ("contract,price,ccy|Jan-27,90,GBP", "one currency"),
        ("contract,price|Jan-27,£90", "one currency"),
        ("contract,price [EUR/MWh],currency|Jan-27,90,CHF", "EUR.*CHF|CHF.*EUR"),
        ("contract,price|Jan-27,9.1", "1/10 of the size"),
        ("contract,price|Nov-26,9|Dec-26,12|Q1-27,25|Q2-27,25|Q3-27,25", "of the size"),
        ("contract,price|Jan-27,0.091", "of the size"),
        ("contract,product,price|Jan-27,Off-Peak,90", "base or peak"),
        ("contract,product,price|Jan-27,HT,90", "not known to be base or peak"),
        ("contract,hours,price|Jan-27,8-20,90", "not known to be base or peak"),
        ("contract,product,price|Jan-27,TTF Gas Base,90", "not a base or peak power future"),
        ("contract,load,price|Jan-27 Peak,base,90", "disagree on the load"),
        ("German Peak Futures|contract,price|Jan-27,90|Feb-27,80", "no row says base or peak"),
        ("contract,area,price|Jan-27,FR,90", "for FR, but the market is DE"),
        ("contract,status,price|Jan-27,pending,90", "does not say whether to include the row"),
        ("contract,price|M+1,90", "when it was traded"),
        ("contract,price|27-Jan,90", "a spreadsheet took for a day"),
        ("contract,price|2026-11-27,90|2026-12-27,80", "may be the month Nov-27"),
        ("contract,price|2027-01-01,90|2027-04-01,80", "a month or a longer contract"),
        ("contract,price|2027-01-01,90", "one day or the month"),
        ("contract,tenor,price|Feb-27,quarter,90", "is not a quarter"),
        ("contract,start,end,price|Jan-27,2027-02-01,2027-02-28,90", "but its dates are"),
        ("start,end,price|2027-01-01,2027-01-31,90|2027-03-01,2027-04-01,80", "on line 2, but the day after it on"),
        ("start,end,price|2027-01-01 06:00,2027-02-01 06:00,90", "not the start of a day"),
        ("trade_date,contract,price|2026-10-15,Jan-27,90", "after 2026-10-14"),
        ("trade_date,contract,price|2026-10-01,Jan-27,90", "stale"),
    ],
)
def test_quotes_are_refused(read, text, cause):
    with pytest.raises(bp.InputError, match=cause):
        read(text)


def test_a_given_unit_settles_the_size(read):
    assert summary(read("contract,price|Jan-27,9.1", unit="quotes=ct/kWh")) == f"{JAN} 91"
    assert summary(read("contract,price|Jan-27,9.1", unit="quotes=EUR/MWh")) == f"{JAN} 9.1"


def test_a_history_of_quotes_gives_its_last_trade_date_and_never_a_later_one(read):
    text = "trade_date,contract,price|2026-10-15,Jan-27,93|2026-10-09,Jan-27,91|2026-10-13,Jan-27,92"
    board = read(text)
    assert summary(board) == f"{JAN} 92"
    assert "trade date 2026-10-13. Its 2 quotes of other days" in " ".join(board.notes)
    assert summary(read(text, as_of="2026-10-11")) == f"{JAN} 91"


def test_the_whole_history_of_quotes_can_be_had():
    table = pd.DataFrame({"trade_date": pd.date_range("2026-10-12", periods=2), "contract": "Q1-27", "price": [9, 8]})
    rows = read_quote_history(table, Reading(), HISTORY.market).rows
    assert [(row.trade_date.day, row.period.last.month, row.price) for row in rows.itertuples()] == [
        (12, 3, 9),
        (13, 3, 8),
    ]
