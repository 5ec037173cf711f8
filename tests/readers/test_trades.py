"""A book of mixed trades, as desks save it."""

import pytest

import bayes_power as bp
from bayes_power.calendars.markets import get_market
from bayes_power.readers.contracts.holdings import read_book
from bayes_power.readers.contracts.trades import read_trades
from bayes_power.readers.options import Reading
from tests.support import ROOT

HEADER = "id,type,period,load,volume,price,strike"


@pytest.fixture
def read(tmp_path):
    def of(text, **reading):
        (tmp_path / "trades.csv").write_text(text, "utf-8")
        return read_trades(tmp_path / "trades.csv", Reading(**reading), get_market())

    return of


@pytest.mark.parametrize(
    "text",
    [
        f"{HEADER}\nA,future,Q1-27,peak,-5,90.5,",
        "Trade ID;Type;Period;Load;Side;Volume (MW);Price (EUR/MWh)\nA;Future;Q1-27;Peak;Sell;5;90,5",
        "id,type,contract,side,quantity [MW],price [ct/kWh]\nA,forward,Peak Q1-27,S,5,9.05",
        "id,type,start,end,profile,volume_kw,strike\nA,swap,2027-01-01,2027-03-31,peak,-5000,90.5",
        "id,type,period,volume,unit,price,currency,area,trader\nA,future,Q1-27:peak,-0.005,GW,90.5,EUR,DE,PL",
        "id,type,period,quantity,unit,price,market,MWh\nA,future,Q1-27:peak,-5,MW,90.5,EEX,3840",
    ],
)
def test_every_way_to_write_a_sold_peak_quarter_gives_the_same_trade(read, text):
    trades = read(text)
    (row,) = trades.power
    assert (row.kind, str(row.period.first.date()), str(row.period.last.date())) == (
        "future",
        "2027-01-01",
        "2027-03-31",
    )
    assert (row.period.peak, row.volume, row.price) == (True, pytest.approx(-5), pytest.approx(90.5))
    assert list(trades.ids) == ["A"]


def test_each_type_takes_its_own_columns(read):
    trades = read(
        f"{HEADER},expiry,file,mwh,station,index,lots,tick,price_strike\n"
        "a,call,Cal-27,peak,10,4.5,100,2026-12-10,,,,,,,\n"
        "b,profile,,,-1,95,,,load.csv::mw,,,,,,\n"
        "c,battery,Cal-27,,10,,,,,20,,,,,\n"
        "d,put,Jan-27,,,300,450,,,,berlin,hdd,-2,20,\n"
        "d,quanto call,Jan-27,,,900,500,,,,berlin,hdd,1,50,110\n"
    )
    option, profile, battery = trades.power
    assert (option.price, option.terms["strike"], str(option.terms["expiry"].date())) == (4.5, 100, "2026-12-10")
    assert (profile.period, profile.terms, battery.terms) == (None, {"file": "load.csv::mw"}, {"mwh": 20})
    put, quanto = trades.weather
    assert (put.holding.lots, put.holding.premium, put.is_quanto) == (-2, 300, False)
    assert (quanto.holding.contract.type, quanto.price_strike, quanto.is_quanto) == ("call", 110, True)
    assert list(trades.ids) == ["a", "b", "c", "d (line 5)", "d (line 6)"]


@pytest.mark.parametrize("name", ["book_side.csv", "book_hash_ids.csv"])
def test_a_file_that_position_reads_is_a_book(name):
    path = ROOT / "tests/cases" / name
    trades = read_trades(path, Reading(), get_market())
    assert [row.holding for row in trades.weather] == read_book(path, Reading()).holdings
    assert not trades.power


def test_rows_that_are_cancelled_or_traded_later_are_named(read):
    trades = read(
        "type,period,volume,price,status,trade_date\nfuture,Jan-27,1,90,active,2026-05-04\n"
        "future,Jan-27,2,90,cancelled,2026-05-04\nfuture,Jan-27,3,90,active,2026-07-01\n",
        as_of="2026-06-30",
    )
    assert [row.volume for row in trades.power] == [1]
    assert [note.rpartition(": ")[2] for note in trades.notes] == ["line 3.", "line 4."]


@pytest.mark.parametrize(
    ("more", "row", "message"),
    [
        ("", "B,futur,Jan-27,base,1,90,", "line 3: Unknown type of power trade 'futur'"),
        ("", "B,future,Jan-27,base,,90,", "line 3: its volume is empty"),
        ("", "B,future,Jan-27,base,ten,90,", "line 3"),
        ("", "B,future,Jan-27,base,1,,", "line 3: a future needs the price"),
        ("", "B,future,Jan-27,base,1,90,95", "line 3: its price and its strike differ"),
        ("", "B,future,,base,1,90,", "line 3: it names no period"),
        ("", "B,future,Jan-27,offpeak,1,90,", "line 3: the load must be base or peak"),
        ("", "B,call,Jan-27,base,1,5,", "line 3: a call needs its strike"),
        ("", "B,put,Jan-27,base,1,,90", "line 3: a put needs its price"),
        ("", "B,profile,Jan-27,base,1,90,", "line 3: a profile needs its file"),
        ("", "B,,Jan-27,base,1,90,", "line 3: 'type' is empty"),
        (",mwh", "B,battery,Jan-27,peak,1,,,2", "line 3: a battery runs in all hours"),
        (",wear", "B,future,Jan-27,base,1,90,,7", "line 3.*does not apply to this type"),
        (",hub", "B,future,Jan-27,base,1,30,,TTF", "line 3.*is not power in the market DE"),
        (",index", "B,swap,Jan-27,base,1,30,,TTF", "line 3.*is not power in the market DE"),
        (",location", "B,future,Jan-27,base,1,90,,FR", "line 3.*is not power in the market DE"),
        (",file", "B,profile,,,-0.49,90,,a.csv", "line 3: its volume of -0.49 may or may not multiply"),
        (",premium (EUR)", "B,call,Jan-27,base,1,,90,900", "must be a price per unit of energy"),
        ("", "B,option,Jan-27,base,1,5,90", "line 3.*if it is a call or a put"),
        (",station,index,lots,tick", "B,call,Jan-27,,5,5,400,berlin,hdd,1,20", "line 3.*in a 'lots' column"),
        (",cap", "B,call,Jan-27,base,1,5,90,1000", "line 3.*does not apply to this type"),
        (",side", "B,future,Jan-27,base,1,90,,sell", "line 2: 'side' is empty"),
        (",market", "B,future,Jan-27,base,1,90,,FR", "line 3.*is not power in the market DE"),
        (",commodity", "B,future,Jan-27,base,1,30,,gas", "line 3.*not a base or peak power future"),
        (",unit", "B,future,Jan-27,base,744,90,,MWh", "is not a unit of power or price"),
        (",barrier", "B,call,Jan-27,base,1,5,90,200", "could change what a row means"),
        (",station,index,tick", "B,call,Jan-27,,1,5,400,berlin,hdd,20", "line 3.*in a 'lots' column"),
    ],
)
def test_a_bad_row_is_named(read, more, row, message):
    with pytest.raises(bp.InputError, match=message):
        read(f"{HEADER}{more}\nA,future,Feb-27,base,1,90,{',' * more.count(',')}\n{row}\n")


@pytest.mark.parametrize("heading", ["volume_mwh,price", "volume,price (ct)", "volume,price per kWh"])
def test_a_unit_that_could_be_misread_is_refused(read, heading):
    with pytest.raises(bp.InputError, match=r"must be in MW|the full unit|could change"):
        read(f"type,period,{heading}\nfuture,Jan-27,1,9\n")


TWO_FUTURES = "future,Jan-27,500,9.05\nfuture,Feb-27,100,8\n"


@pytest.mark.parametrize(
    ("title", "message"),
    [
        ("Prices in ct/kWh", "mentions ct/kWh, so the unit of 'price' is unclear"),
        ("Volumes in kW", "mentions kW, so the unit of 'volume' is unclear"),
        ("Volumes in MWh", "mentions MWh, so the unit of 'volume' is unclear"),
    ],
)
def test_a_unit_in_a_title_is_not_ignored(read, title, message):
    with pytest.raises(bp.InputError, match=message):
        read(f"{title}\ntype,period,volume,price\n{TWO_FUTURES}")
    first, _ = read(f"{title}\ntype,period,volume (kW),price (ct/kWh)\n{TWO_FUTURES}").power
    assert (first.volume, first.price) == pytest.approx((0.5, 90.5))


@pytest.mark.parametrize(
    ("title", "currencies"),
    [("Prices in GBP/MWh and volumes in MW", {"GBP"}), ("Trades of the 500 kW roof", set()), ("Buch KW 41", set())],
)
def test_a_title_may_state_the_usual_units(read, title, currencies):
    trades = read(f"{title}\ntype,period,volume,price\n{TWO_FUTURES}")
    assert (trades.power[0].volume, trades.power[0].price, trades.currencies) == (500, 9.05, currencies)


def test_a_row_whose_unit_contradicts_the_heading_is_refused(read):
    with pytest.raises(bp.InputError, match=r"line 3.*another unit in its row"):
        read("type,period,volume (MW),unit,price\nfuture,Jan-27,5,MW,90\nfuture,Feb-27,500,kW,80\n")


def test_a_strike_with_no_unit_beside_a_price_in_cents_is_refused(read):
    with pytest.raises(bp.InputError, match="give 'strike' a unit too"):
        read("type,period,volume,price (ct/kWh),strike\ncall,Jan-27,1,1.2,14\n")


def test_a_desks_mixed_file_with_units_sides_and_two_columns_of_types(read):
    trades = read(
        "type,put call,period,start,end,side,volume (kW),price (EUR/MWh),strike,file,mwh,efficiency,"
        "station,index,lots,tick\n"
        "option,put,Jan-27,,,buy,2000,5,90,,,,,,,\n"
        "future,,,2027-02-01,2027-02-28,sell,500,90,,,,,,,,\n"
        "profile,,,,,sell,-1,95,,a.csv,,,,,,\n"
        "battery,,Jan-27,,,buy,1000,,,,2,88%,,,,\n"
        "option,call,Jan-27,,,sell,,300,450,,,,berlin,hdd,2,20\n"
    )
    assert [(row.kind, row.volume) for row in trades.power] == [
        ("put", 2),
        ("future", -0.5),
        ("profile", -1),
        ("battery", 1),
    ]
    assert trades.power[-1].terms == {"mwh": 2, "efficiency": 0.88}
    (weather,) = trades.weather
    assert (weather.holding.contract.type, weather.holding.lots, weather.holding.premium) == ("call", -2, 300)
