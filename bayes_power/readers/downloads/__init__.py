"""`download`: public data as a table that the other commands read."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd
from platformdirs import user_cache_dir

from bayes_power.calendars.markets import local_days
from bayes_power.calendars.periods import DayLike, parse_day
from bayes_power.readers.downloads import dwd, energy_charts, noaa, nve, smard
from bayes_power.readers.downloads.service import Request, Service
from bayes_power.support.errors import require, unknown
from bayes_power.support.files import PathLike
from bayes_power.support.home import writable_folder
from bayes_power.support.wording import option

_SERVICES = {"smard": smard, "energy-charts": energy_charts, "dwd": dwd, "noaa": noaa, "nve": nve}


def download(
    source: str,
    names: str | Sequence[str] = (),
    *,
    since: DayLike | None = None,
    as_of: DayLike | None = None,
    resolution: str | None = None,
    cache: PathLike | None = None,
    url: str | None = None,
    timeout: float = 60,
) -> pd.DataFrame:
    """Download public data as a table indexed by time, with units in its headings.

    If any part fails to download, nothing is returned. The table's `attrs` hold `notes` and `credit`, which names
    the source and its licences.

    Parameters
    ----------
    source
        "smard" for German prices, load, wind and solar; "energy-charts" for Europe's prices and forecasts;
        "dwd" for German weather; "noaa" for temperatures anywhere; "nve" for Norway's reservoirs.
    names
        For smard, series such as "price" (the default), "load" or "wind_forecast". For energy-charts, zones such as
        "DK1" (by default "DE"), and series such as "price" (the default) or "load_forecast". For dwd and noaa,
        stations by name or id. For nve, areas such as "NO" (the default) or "NO2".
    since
        The first day to fetch. The default is 1 January four years ago for smard and energy-charts, 1990 for dwd and
        noaa, and 1995 for nve.
    as_of
        The last day to fetch. The default is the latest that is available.
    resolution
        For smard and energy-charts "hour" (the default) or "quarterhour". For dwd "day" (the default) or "hour".
    cache
        The folder in which downloaded files that no longer change are kept. The default is the user's cache folder.
    url
        The address of a mirror of the service.
    timeout
        How many seconds to wait for a reply.
    """
    module = _SERVICES.get(source.lower().replace("_", "-"))
    if module is None:
        raise unknown("source", source, _SERVICES)
    resolution = resolution or module.RESOLUTIONS[0]
    if resolution not in module.RESOLUTIONS:
        raise unknown("resolution", resolution, module.RESOLUTIONS)
    first = parse_day(since or module.usual_start(), option("since"))
    last = parse_day(as_of or "2200-01-01", option("as_of"))
    require(first <= last, f"{option('since', str(first.date()))} is after {option('as_of', str(last.date()))}.")
    require(timeout > 0, f"{option('timeout')} must be above 0, got {timeout}.")
    distinct_names = [names] if isinstance(names, str) else list(dict.fromkeys(names))
    request = Request(distinct_names, first, last, resolution)

    folder = Path(cache) if cache else writable_folder(Path(user_cache_dir("bayes_power")))
    with Service(url or module.URL, folder, timeout) as service:
        table = module.fetch(service, request)
    days = local_days(table.index)
    table = table[(days >= first) & (days <= last)].dropna(how="all").rename_axis("time")
    empty = table.columns[table.isna().all()]
    require(empty.empty, f"{source} has no values of {', '.join(empty)} from {first.date()} on.")
    credit = "\n".join(dict.fromkeys([module.CREDIT, *request.licences]))
    table.attrs = {"credit": credit, "notes": [*dict.fromkeys(request.notes), *_notes_on_gaps(table)]}
    return table


def _notes_on_gaps(table: pd.DataFrame) -> list[str]:
    notes = []
    for name, column in table.items():
        steps = column.dropna().index.to_series().diff()
        gaps = steps[steps > 1.5 * steps.min()]
        if len(gaps):
            notes.append(f"{name} has {len(gaps)} gaps at the source, and the longest ends on {gaps.idxmax().date()}.")
    return notes
