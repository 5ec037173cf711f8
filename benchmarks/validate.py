"""Run the long studies one after another, and write one report. A finished study is kept, so this resumes.

python -m benchmarks.validate [MODULE | MODULE.PART]...

Results are kept in benchmarks/work/validation, in a folder for each version of the product's code.
"""

import subprocess
import sys

from bayes_power.reporting.page import Report, Section
from bayes_power.support.files import write_text
from bayes_power.support.lists import join_names
from benchmarks.results import kept
from benchmarks.support import RESULTS

GROUPS = {
    "Tests": {"suite": "in_full"},
    "Calibration": {
        "calibration": "daily cities futures joint day_ahead residual_load volumes spot hourly weather forward",
        "priors": "paths posteriors",
    },
    "Out of sample": {
        "daily": "days papers periods crisis nordic volatility zones year_ahead",
        "seasons": "priors forms stations pairs hedges",
        "day_ahead": "epftoolbox public marcjasz",
        "tomorrow": "years blend week quarters",
        "zones": "daily day_ahead",
        "curves": "shape",
        "futures": "contracts priors hours",
        "spot_forward": "periods realism capture",
        "shift": "quotes",
        "system": "years prices_alone values sites covariances",
        "joint": "markets months",
        "battery": "dispatch midnight years bids",
        "book": "value_at_risk hedges weather",
    },
    "Beside the papers": {
        "thesis_spot": "tables forecasts recovery",
        "thesis_weather": "margins correlations variances",
        "thesis_hourly": "forecasts",
        "paraschiv": "paper recent weeks",
        "joint": "recovery",
    },
    "Speed": {
        "speed_stan": "regimes garch temperature dcc",
        "speed_defaults": "daily cities futures",
        "speed_release": "daily hedge demo curve hourly day_ahead temperature joint",
        "speed": "gradients commands reading catalogue",
        "speed_weather": "hedge five_cities",
        "speed_hourly": "day_ahead weather workers",
        "curves": "speed",
        "futures": "speed",
        "system": "speed",
        "battery": "speed",
        "book": "speed",
    },
}
STUDIES = {
    f"{module}.{part}": title
    for title, group in GROUPS.items()
    for module, parts in group.items()
    for part in parts.split()
}


def run(name):
    print(f"\nRunning {name}", flush=True)
    module, part = name.split(".")
    return subprocess.run([sys.executable, "-m", f"benchmarks.{module}", part]).returncode == 0


def report():
    results, sections = {name: kept(name) for name in STUDIES}, []
    for name, result in results.items():
        if result:
            command = f"python -m benchmarks.{name.replace('.', ' ')}"
            sections.append(Section(f"{STUDIES[name]}: {name}", f"{result['text']} {command} took {result['about']}."))
            sections += [Section("", title, table=table) for title, table in result["tables"]]
    missing = [name for name, result in results.items() if not result]
    answer = f"{len(STUDIES) - len(missing)} of {len(STUDIES)} studies have a result. docs/validation.md reads them."
    warnings = [f"Not run, or failed: {join_names(missing, len(missing))}."] if missing else []
    return Report("Validation of bayes_power", answer, sections, warnings).html("make validate")


if __name__ == "__main__":
    chosen = [name for word in sys.argv[1:] for name in STUDIES if word in (name, name.partition(".")[0])]
    if sys.argv[1:] and not chosen:
        sys.exit(f"Choose from: {', '.join(STUDIES)}")
    try:
        passed = [run(name) for name in chosen or STUDIES if not kept(name)]
    finally:
        write_text(RESULTS / "report.html", report())
    print(f"Report: {RESULTS / 'report.html'}")
    sys.exit(not all(passed))
