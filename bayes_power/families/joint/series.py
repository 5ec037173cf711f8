"""A joint model's view of its data: on each day, the hydro figure that was known by then."""

from dataclasses import replace

from bayes_power.data.dataset import Dataset
from bayes_power.data.timeline import is_weekly
from bayes_power.families.joint.reservoirs import as_published, check_not_filled, on_sundays


def as_known(data: Dataset) -> Dataset:
    """Hydro that is always above zero is read as reservoir levels, and any other as an anomaly or a balance."""
    if "hydro" not in data.variables:
        return data.daily().overlap() if data.variables else data.daily()
    hydro = data.variables["hydro"].values
    data = data.daily()
    if is_weekly(hydro):
        measured = on_sundays(hydro)
        data = replace(data, values=data.values.assign(hydro=as_published(measured)), weekly=True).noting(
            "Each weekly hydro figure is taken as measured on Sunday, and as published on the following Wednesday."
        )
    else:
        check_not_filled(hydro)
        measured = hydro.dropna()
    if (measured > 0).all():
        data = replace(data, measured={"hydro": measured})
        data = data.noting(
            "Hydro is always positive, so it is read as a reservoir level. "
            "Its anomaly is the deviation from the mean on the same date in earlier years."
        )
    return data.overlap(may_run_ahead=["hydro"])
