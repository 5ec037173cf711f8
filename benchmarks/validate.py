"""Run the long studies one after another, and write one report. A finished study is kept, so this resumes.

python -m benchmarks.validate [MODULE | MODULE.PART]...

Delete benchmarks/work/validation and benchmarks/work/checkpoints to start afresh.
"""

import html
import subprocess
import sys
from datetime import date
from time import perf_counter

from bayes_power.files import write_text
from benchmarks.support import WORK

FOLDER = WORK / "validation"
STUDIES = {
    "The papers' tables beside ours": {
        "thesis_spot": "recovery",
        "thesis_weather": "margins correlations",
        "spot_forward": "paper",
        "joint": "recovery",
    },
    "Simulation-based calibration": {"calibration": "spot hourly weather forward joint"},
    "The defaults out of sample": {
        "daily": "days papers periods crisis nordic",
        "seasons": "stations pairs hedges",
        "day_ahead": "weekly epftoolbox recent public",
        "curves": "shape",
        "spot_forward": "periods realism capture",
        "joint": "markets months",
    },
    "Speed": {
        "speed": "gradients sampling commands reading catalogue",
        "speed_weather": "gradients hedge five_cities",
        "speed_hourly": "day_ahead weather workers",
        "curves": "speed",
    },
}


def names(group):
    return [f"{module}.{part}" for module, parts in group.items() for part in parts.split()]


def run(name):
    module, part = name.split(".")
    print(f"Running {name}", flush=True)
    began = perf_counter()
    result = subprocess.run([sys.executable, "-m", f"benchmarks.{module}", part], capture_output=True, text=True)
    footer = f"\npython -m benchmarks.{module} {part}: {perf_counter() - began:.0f} s on {date.today()}\n"
    text = result.stdout + (result.stderr[-3000:] if result.returncode else "") + footer
    write_text(FOLDER / f"{name}.{'failed' if result.returncode else 'txt'}", text)
    print(text, flush=True)
    return result.returncode == 0


def report():
    lines = ["<!doctype html><meta charset=utf-8><title>Validation</title><h1>Validation of bayes_power</h1>"]
    for title, group in STUDIES.items():
        lines.append(f"<h2>{title}</h2>")
        for name in names(group):
            found = [path for path in (FOLDER / f"{name}.txt", FOLDER / f"{name}.failed") if path.exists()]
            state = ": not run" if not found else ": FAILED" if found[0].suffix == ".failed" else ""
            lines.append(
                f"<h3>{name}{state}</h3><pre>{html.escape(found[0].read_text('utf-8')) if found else ''}</pre>"
            )
    write_text(FOLDER / "report.html", "\n".join(lines))


if __name__ == "__main__":
    every = [name for group in STUDIES.values() for name in names(group)]
    chosen = [name for word in sys.argv[1:] for name in every if word in (name, name.partition(".")[0])]
    if sys.argv[1:] and not chosen:
        sys.exit(f"Choose from: {', '.join(every)}")
    try:
        passed = [run(name) for name in chosen or every if not (FOLDER / f"{name}.txt").exists()]
    finally:
        report()
    print(f"Report: {FOLDER / 'report.html'}")
    sys.exit(not all(passed))
