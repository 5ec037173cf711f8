"""Speed of the hedge.

python -m benchmarks.speed_weather [hedge] [five_cities]
"""

from tempfile import TemporaryDirectory

from benchmarks.results import main, row
from benchmarks.seasons import GERMANY
from benchmarks.support import THESIS_CITIES, command


def timed(what, target, exposure, instruments, *more, runs=1):
    line = ["hedge", "--exposure", exposure, "--instrument", *instruments, "--period", "2024-11-01..2025-03-31"]
    with TemporaryDirectory() as out:
        for _ in range(runs):
            seconds, memory = command(*line, *more, "--as-of", "2024-09-30", "--tick", 5000, "--quiet", "--out", out)
    row(what, f"{seconds:.0f} s, {memory:.2f} GB", target)


def hedge():
    home, traded = f"{THESIS_CITIES}::echterdingen", f"{THESIS_CITIES}::berlin"
    timed("hedge, two cities over 34 years, second run", "180 s, 3 GB", home, [traded], runs=2)


def five_cities():
    names = ("echterdingen", "tempelhof", "duesseldorf", "hamburg", "muenchen")
    home, *traded = (f"{GERMANY}::{name}" for name in names)
    timed("hedge, five cities over 20 years", "1200 s", home, traded, "--since", "2004-10-01")


if __name__ == "__main__":
    main(hedge, five_cities)
