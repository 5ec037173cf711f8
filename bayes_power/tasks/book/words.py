"""The words that a book's answer, report and workbook share."""

POSITION_HEADINGS = {
    "base_mw": "Base, MW",
    "peak_mw": "Peak, MW",
    "mwh": "MWh",
    "hedged_base_mw": "Base, hedged",
    "hedged_peak_mw": "Peak, hedged",
}


def trading_days(count: int) -> str:
    return "1 trading day" if count == 1 else f"{count} trading days"
