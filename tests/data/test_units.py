import pytest

from bayes_power import InputError
from bayes_power.data.spellings import named_unit, unit_in
from bayes_power.data.units import Quantity, Unit, convert

SPELLINGS = {
    "EUR/MWh": ["price_eur_mwh", "Preis [€/MWh]", "Price (Euro per MWh)", "PriceEURMWh", "EURperMWh", "€ / MWh",
                "Precio (EUR/MWh)", "Price in EUR per megawatt hour", "EUR excl. VAT per MWh", "eurmwh"],
    "EUR/kWh": ["EUR_per_kWh", "price (EUR/kWh)", "€/kWh", "PriceEURPerKWh", "Eur Per K Wh"],
    "ct/kWh": ["price_ct_kwh", "Preis in Cent/kWh", "ct./kWh", "Hinta (snt/kWh)", "c/kWh", "Preis [ct pro kWh]"],
    "EURct/kWh": ["c€/kWh", "€ct/kWh", "Euro-Cent/kWh", "eurocent per kWh"],
    "SEK/kWh": ["SEK_per_kWh"],
    "öre/kWh": ["Pris (öre/kWh)"],
    "øre/kWh": ["Pris øre/kWh", "price_ore_kwh"],
    "p/kWh": ["Price (p/kWh)", "price_p_kwh", "pence per kWh"],
    "GBP/MWh": ["£/MWh", "price_gbp_mwh"],
    "PLN/MWh": ["Cena [zł/MWh]", "RCE [PLN/MWh]"],
    "CHF/MWh": ["price_chf_mwh"],
    "USD/MWh": ["LBMP ($/MWHr)", "US$/MWh", "$/MWh"],
    "AUD/MWh": ["A$/MWh"],
    "DKK": ["SpotPriceDKK", "price_dkk", "Base [DKK]"],
    "EUR/t": ["eua_eur_t"],
    "EUR/MW": ["Capacity price [EUR/MW]"],
    "W": ["P [W]", "power_w", "PV system power (W)", "Leistung in Watt"],
    "kW": ["kW", "Power (KW)", "electricity in kW", "PowerKW", "loadkW", "kWh/h"],
    "MW": ["load_mw", "Actual Total Load [MW] - BZN|DE-LU", "TotalLoadMW", "de_50hertz_mw", "no1_mw"],
    "GW": ["Wind (GW)"],
    "Wh": ["Energy (Wh)"],
    "kWh": ["Production [kWh]", "Park 50 MW, output [kWh]", "ConsumptionkWh", "Kilowattstunden"],
    "MWh": ["Netzlast [MWh] Originalauflösungen", "volume_mwh"],
    "TWh": ["stored_twh"],
    "°C": ["berlin_c", "Temp (°C)", "Temp ºC", "T ℃", "temp degC", "Temperatur (Grad C)", "air (degree Celsius)"],
    "°F": ["tmax_f", "Temp (F)", "TempF", "Mean Temperature Fahrenheit", "deg_F"],
    "K": ["temp_k", "t2m [K]", "Temperature (Kelvin)"],
    "0.1 °C": ["Mean temperature in 0.1 &#176;C", "(in 0.1 degrees Celsius)", "TMAX (tenths of degrees C)", "1/10 °C"],
    "m/s": ["hamburg_wind_ms", "wind (m/s)"],
    "": ["price", "price_mwh", "price_c", "value", "Zone C", "G [W/m2]", "Park 50 MW", "F", "load_k", "Tempelhof",
         "Frankfurt W", "Iron ore", "kWh/kWp"],
}  # fmt: skip


@pytest.mark.parametrize("unit", SPELLINGS)
def test_spellings(unit):
    assert {text: unit_in(text) for text in SPELLINGS[unit]} == dict.fromkeys(SPELLINGS[unit], unit)


def test_an_option_may_name_a_unit_by_one_letter():
    assert [named_unit(text) for text in ("c", "F", "k", "w", "mwh", "sek")] == ["°C", "°F", "K", "W", "MWh", "SEK"]


def test_price_power_and_energy_are_different_kinds():
    kinds = [unit_in(text).quantity for text in ("EUR_per_kWh", "Production [kWh]", "kW", "EUR/MW")]
    assert kinds == [Quantity.PRICE, Quantity.ENERGY, Quantity.POWER, Quantity.OTHER]


@pytest.mark.parametrize(
    ("value", "source", "target", "expected"),
    [
        (10.45, "ct/kWh", "EUR/MWh", 104.5),
        (0.09, "EUR/kWh", "EUR/MWh", 90),
        (55, "öre/kWh", "SEK/MWh", 550),
        (120, "GBP/MWh", "p/kWh", 12),
        (2_500_000, "W", "MW", 2.5),
        (273.15, "K", "°F", 32),
        (-22, "0.1 °C", "°C", -2.2),
    ],
)
def test_conversions(value, source, target, expected):
    assert convert(value, Unit(source), Unit(target)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("source", "target"), [("SEK/MWh", "EUR/MWh"), ("p/kWh", "EUR/MWh"), ("MW", "MWh"), ("EUR", "EUR/kWh")]
)
def test_what_cannot_be_converted(source, target):
    with pytest.raises(InputError, match="cannot be converted"):
        convert(1.0, Unit(source), Unit(target))
