"""Tables and TOML files as editors and spreadsheets save them, and with a stray byte of another encoding."""

import pytest

import bayes_power as bp
from bayes_power.calendars.markets import get_market
from bayes_power.support.files import decode

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]
STRAY_LINE = "Quelle: Börse\n".encode("cp1252")


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("heading", ["t °C", "t [°F]", "Preis €", "£/MWh", "Österreich [€/MWh];Dänemark", "price"])
def test_a_very_short_file_is_decoded(encoding, heading):
    text = f"date;{heading}\n2024-01-01;1\n"
    assert decode(text.encode(encoding)) == text


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_the_only_special_character_may_come_last(encoding):
    text = "2024-01-01;1,5\n" * 50_000 + "2024-01-02;4,5 €\n"
    assert decode(text.encode(encoding)).endswith(";4,5 €\n")


def test_a_short_dos_file_keeps_its_unit(tmp_path):
    (tmp_path / "t.csv").write_bytes("date;t °F\r\n2024-01-01;20\r\n\x1a".encode("cp1252"))
    assert bp.read(tmp_path / "t.csv").attrs["unit"] == "°F"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig"])
@pytest.mark.parametrize(
    ("text", "column", "name", "unit"),
    [
        ("Datum;Preis [€/MWh]\n2024-01-01;−1,5 €\n2024-01-02;2\n", "", "Preis [€/MWh]", "EUR/MWh"),
        ("Datum;Köln;Ulm\nTag;°C;°C\n2024-01-01;-1,5;0\n2024-01-02;2;0\n", "::Köln", "Köln [°C]", "°C"),
        ("date,station,t °F\n2024-01-01,München,-1.5\n2024-01-02,München,2\n", "::München", "München", "°F"),
    ],
)
def test_a_stray_byte_does_not_garble_a_table(tmp_path, encoding, text, column, name, unit):
    (tmp_path / "p.csv").write_bytes(text.encode(encoding) + STRAY_LINE)
    series = bp.read(f"{tmp_path / 'p.csv'}{column}")
    assert (series.name, series.attrs["unit"], series.tolist()) == (name, unit, [-1.5, 2])


def test_an_export_with_a_stray_byte_is_still_recognised(tmp_path):
    text = '"MTU (UTC)","Price [€/MWh]"\n"01/02/2025 01:00 - 01/02/2025 02:00","7"\n'
    (tmp_path / "p.csv").write_bytes(text.encode("utf-8-sig") + STRAY_LINE)
    assert bp.read(tmp_path / "p.csv").attrs["origin"] == "ENTSO-E"


def test_a_stray_byte_in_a_number_is_refused(tmp_path):
    (tmp_path / "p.csv").write_bytes("date,price €\n2024-01-01,1\n".encode() + b"2024-01-02,1\xf65\n")
    with pytest.raises(bp.InputError, match=r"line 3, column 'price €'.*is not a number"):
        bp.read(tmp_path / "p.csv")


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_market_file_opens_however_it_was_saved(tmp_path, encoding, line_end):
    text = '# Süden\nlike = "DE"\ncurrency = "€"\n'
    (tmp_path / "south.toml").write_bytes(text.replace("\n", line_end).encode(encoding))
    assert get_market(tmp_path / "south.toml").currency == "€"
