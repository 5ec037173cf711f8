"""Chapter 4 of Kosater (2007) on its own stations and years, beside its tables.

python -m benchmarks.thesis_weather [margins] [correlations] [variances]
"""

from functools import partial

import arviz as az
import numpy as np
import pandas as pd
from scipy.optimize import minimize

import bayes_power as bp
from bayes_power.modelling.filtering import run_filter
from benchmarks.results import main, row, show
from benchmarks.support import CHECKPOINTS, THESIS_CITIES, in_parallel

STATIONS = ("echterdingen", "berlin", "hamburg")
PAIRS = (("echterdingen", "berlin"), ("hamburg", "berlin"))
# Tables 4.3.4-5: (estimate, standard error) for each station in turn. σ² of models I and II is our omega.
# fmt: off
MARGINS = {
    "temperature-1": {
        "wave sin1": (-2.5206, .2020, -2.6495, .2120, -2.6329, .2048),
        "wave cos1": (-8.8638, .2002, -9.3603, .2019, -8.0895, .1948),
        "level": (9.7103, .1424, 9.9798, .1471, 9.4409, .1420),
        "ar 1": (1 - .2618, .0106, 1 - .2536, .0106, 1 - .5122, .0959),
        "ar 2": (None, None, None, None, .2119, .0787),
        "ma": (.2183, .0154, .2257, .0152, .4024, .0927),
        "omega": (4.6759, .0870, 4.6800, .0872, 4.6347, .0871)},
    "temperature-2": {
        "wave sin1": (-2.6084, .1876, -2.6902, .1942, -2.6696, .1865),
        "wave cos1": (-8.8804, .2014, -9.4387, .2109, -8.1662, .2065),
        "level": (9.7215, .1385, 9.9973, .1436, 9.4515, .1384),
        "ar 1": (1 - .2687, .0113, 1 - .2552, .0110, 1 - .5198, .1062),
        "ar 2": (None, None, None, None, .2166, .0865),
        "ma": (.2217, .0159, .2178, .0155, .3992, .1028),
        "omega": (4.6633, .0914, 4.6705, .0900, 4.6280, .0900),
        "variance_wave sin1": (.2934, .1138, .6498, .1185, .4717, .1130),
        "variance_wave cos1": (1.2007, .1360, .5106, .1320, .5585, .1347),
        "variance_wave sin2": (-.0669, .1251, -.2795, .1241, -.2441, .1221),
        "variance_wave cos2": (.4673, .1157, .5632, .1222, .6787, .1216)},
    "temperature-3": {
        "wave sin1": (-2.6142, .1860, -2.7204, .1942, -2.7065, .1853),
        "wave cos1": (-8.8058, .2004, -9.3269, .2111, -7.9083, .2039),
        "level": (9.7240, .1377, 10.0003, .1438, 9.4898, .1377),
        "ar 1": (1 - .2679, .0115, 1 - .2510, .0112, 1 - .4965, .1164),
        "ar 2": (None, None, None, None, .2016, .0947),
        "ma": (.2248, .0171, .2170, .0167, .3799, .1129),
        "omega": (1.6460, .8037, 1.1994, .5066, 1.2209, .3194),
        "alpha": (.0348, .0135, .0434, .0137, .0714, .0133),
        "beta": (.6121, .1800, .7001, .1171, .6650, .0756),
        "variance_wave sin1": (.2708, .1137, .5890, .1186, .4359, .1152),
        "variance_wave cos1": (1.0846, .1434, .4458, .1313, .4865, .1365),
        "variance_wave sin2": (-.0832, .1260, -.3044, .1238, -.1973, .1201),
        "variance_wave cos2": (.4208, .1165, .4493, .1233, .4657, .1257)},
    "temperature-4": {
        "wave sin1": (-2.6569, .1882, -2.7211, .1972, -2.7071, .1878),
        "wave cos1": (-8.8657, .2033, -9.4561, .2124, -8.1187, .2007),
        "level": (9.7903, .1424, 10.0809, .1478, 9.5875, .1403),
        "ar 1": (1 - .2649, .0115, 1 - .2502, .0113, 1 - .4817, .1146),
        "ar 2": (None, None, None, None, .1888, .0932),
        "ma": (.2233, .0168, .2133, .0164, .3659, .1111),
        "omega": (1.1120, .3375, .8829, .2691, 1.2091, .2228),
        "alpha": (.0370, .0110, .0342, .0106, .0682, .0133),
        "gamma 0": (2.9282, 1.1958, 2.0431, 1.2375, 3.6364, .8753),
        "gamma 1": (-.0753, .0201, -.0762, .0234, -.0751, .0139),
        "gamma 2": (2e-4, 5.4e-5, 2e-4, 6.4e-5, 2e-4, 3.8e-5),
        "beta": (.6665, .0796, .7083, .0649, .5994, .0580),
        "variance_wave sin1": (.3804, .1665, .4893, .1931, .5166, .1158),
        "variance_wave cos1": (1.9234, .3679, 1.6577, .5304, .9674, .2817),
        "variance_wave sin2": (-.2037, .1337, -.3073, .1766, -.2640, .1403),
        "variance_wave cos2": (.1863, .1661, .1319, .1766, -.1751, .1803)},
}
# The maxima on these files, which are within 4 of the thesis's tables 4.3.1-3.
MAXIMA = {
    "echterdingen": (-11447.6, -11396.8, -11391.0, -11368.4),
    "berlin": (-11451.1, -11416.9, -11406.0, -11383.4),
    "hamburg": (-11423.4, -11390.5, -11365.6, -11324.0),
}
# The two-step tables 4.4.1, 2, 5, 7 and 9, for each pair in turn.
CORRELATIONS = {
    "ccc": {},
    "dcc": {"phi": (.084, .013, .091, .010), "psi": (.421, .110, .398, .092)},
    "adcc": {"phi": (.083, .014, .085, .011), "psi": (.408, .110, .321, .094), "nu": (.011, .024, .041, .021)},
    "fdc-fisher": {
        "link_level": (.140, .048, .950, .191), "phi": (.042, .009, .019, .007), "psi": (.662, .108, -.196, .228),
        "nu": (-.007, .019, .070, .022), "link_sin": (.013, .007, .024, .018), "link_cos": (.009, .006, .175, .040)},
    "fdc-baur": {
        "link_level": (.155, .052, 1.040, .211), "phi": (.049, .011, .029, .010), "psi": (.636, .111, -.177, .223),
        "nu": (-.004, .022, .095, .030), "link_sin": (.010, .007, .034, .025), "link_cos": (-.004, .022, .230, .053)},
    "fdc-kosater": {
        "link_level": (.299, .089, 2.265, .456), "phi": (.135, .028, .139, .043), "psi": (.532, .120, -.143, .203),
        "nu": (.017, .056, .349, .118), "link_sin": (.104, .041, .109, .077), "link_cos": (.045, .042, .709, .081)},
}
# Table 4.3.8: the RMSE and MAE of one-day variance forecasts, for each station in turn.
VARIANCES = {
    "temperature-3": (6.1091, 4.3914, 7.1809, 4.6736, 6.2768, 4.2391),
    "temperature-3b": (6.1058, 4.3792, 7.1930, 4.6697, 6.2834, 4.2276),
    "temperature-4": (np.nan, np.nan, 7.1114, 4.6383, 6.1760, 4.1344),
    "temperature-4b": (7.4592, 4.3601, 7.1122, 4.6591, 6.1985, 4.1508),
}
# fmt: on


def fit_as_printed(name, stations, seed=1, draws=1000, **settings):
    """On the thesis's sample, with its orders, and whatever the gate says."""
    series = [bp.read(f"{THESIS_CITIES}::{station}", as_of="2005-04-29") for station in stations]
    orders = [2 if station == "hamburg" else 1 for station in stations]
    model = bp.model(name, leap_day="drop", ar=orders if len(set(orders)) > 1 else orders[0], **settings)
    try:
        return model.fit(series, seed=seed, draws=draws)
    except bp.ConvergenceError as error:
        return error.fit


def beside(fit, printed, column):
    """The thesis's column and our posterior means, with their distance in printed standard errors."""
    means, city, rows = fit.summary()["mean"], fit.data.values.columns[0], {}
    for key, cells in printed.items():
        (name, *label), (value, error) = key.split(), cells[2 * column : 2 * column + 2]
        if value is not None:
            ours = means[name if name in means else f"{name}[{', '.join([city, *label])}]"]
            rows[key] = {"thesis": value, "se": error, "ours": ours, "distance": (ours - value) / error}
    return pd.DataFrame(rows, ["thesis", "se", "ours", "distance"]).T


def maximum(fit):
    """The largest log-likelihood, climbing from the posterior mean."""
    flat = np.hstack([x.reshape(len(x), -1) for x in fit.draws.values()])
    cuts = np.cumsum([x[0].size for x in fit.draws.values()])[:-1]
    root = np.linalg.cholesky(np.cov(flat.T) + 1e-24 * np.eye(flat.shape[1]))

    def cost(z):
        parts = np.split(flat.mean(axis=0) + root @ z, cuts)
        draw = {name: x.reshape(1, *old.shape[1:]) for (name, old), x in zip(fit.draws.items(), parts, strict=True)}
        terms = next(run_filter(fit.model, "log_density", draw, fit.constants, fit.inputs))["log_density"]
        return np.nan_to_num(-terms[fit.inputs["scored"] > 0].sum(), nan=1e9)

    return -minimize(cost, np.zeros(flat.shape[1]), method="BFGS", options={"gtol": 1e-3, "eps": 1e-5}).fun


def one_model(name, samples, printed, **settings):
    """A row for each sample, and its cells."""
    rows, cells = [], {}
    for column, stations in enumerate(samples):
        fit, key = fit_as_printed(name, stations, **settings), (name, "~".join(stations))
        cells[key] = beside(fit, printed, column)
        loo = az.loo(fit.idata.isel(draw=slice(None, None, 4))).elpd
        about = {
            "model": name,
            "sample": key[1],
            "gate": fit.diagnostics.ok,
            "seconds": fit.seconds["sample"],
            "loo": loo,
        }
        known = MAXIMA[stations[0]][int(name[-1]) - 1] if name in MARGINS else np.nan
        rows.append(about | {"maximum": maximum(fit) if printed else np.nan, "expected": known})
    return rows, cells


def compared(tasks):
    results = in_parallel(tasks)
    table = pd.DataFrame([one for rows, _ in results for one in rows]).sort_values(["sample", "loo"], ascending=False)
    cells = {key: one.rename_axis("parameter") for _, tables in results for key, one in tables.items() if len(one)}
    show("Ranked by LOO", table.dropna(axis=1, how="all").set_index("sample"), 1)
    for name in dict.fromkeys(name for name, _ in cells):
        show(name, pd.concat({sample: x for (model, sample), x in cells.items() if model == name}, names=["sample"]), 4)
    near = pd.concat(cells)["distance"].abs() <= 2
    row("Posterior means within two printed standard errors", f"{near.sum()} of {len(near)}")


def margins():
    samples = [(station,) for station in STATIONS]
    names = [*MARGINS, "temperature-3b", "temperature-4b"]
    compared([partial(one_model, name, samples, MARGINS.get(name, {})) for name in names])


def correlations():
    compared([partial(one_model, name, PAIRS, cells, estimation="two-step") for name, cells in CORRELATIONS.items()])


def variances_at(station):
    """`variance_scores` has each model's own squared errors. The thesis has those of model I for all."""
    order = 2 if station == "hamburg" else 1
    models = [bp.model(name, leap_day="drop", ar=order) for name in ("temperature-1", *VARIANCES)]
    days = {"start": "2004-08-21", "end": "2005-01-18", "horizons": [1], "refit_every": 200}
    sizes = {"draws": 300, "paths": 20_000, "allow_unconverged": True}
    study = bp.backtest(models, f"{THESIS_CITIES}::{station}", **days, **sizes, checkpoints=CHECKPOINTS)
    of_model_one = study.forecasts.query("model == 'temperature-1'").set_index("time")
    variance = study.forecasts.pivot_table("sd", "time", "model") ** 2
    gaps = variance.sub((of_model_one["actual"] - of_model_one["mean"]) ** 2, axis=0)
    printed = pd.DataFrame(VARIANCES, pd.MultiIndex.from_product([STATIONS, ["rmse", "mae"]])).loc[station]
    own = study.variance_scores.set_index("model")
    columns = {"thesis rmse": printed.loc["rmse"], "rmse": (gaps**2).mean() ** 0.5}
    columns |= {"thesis mae": printed.loc["mae"], "mae": gaps.abs().mean()}
    columns |= {f"own {name}": own[name] for name in ("rmse", "mae", "qlike", "dm_p")}
    return pd.DataFrame(columns | {"gate": study.fits.set_index("model")["ok"]})


def variances():
    """One fit for each model, where the thesis fits again every day."""
    table = pd.concat({station: variances_at(station) for station in STATIONS}, names=["station", "model"])
    show("Table 4.3.8: one-day variance forecasts, 21 August 2004 to 18 January 2005", table)


if __name__ == "__main__":
    main(margins, correlations, variances)
