"""The notebooks' two settings, read from the environment."""

import os
from pathlib import Path

DATA = Path(os.environ.get("BAYES_POWER_DATA", Path(__file__).parents[2] / "shared" / "data"))
# The tests set this, to run each notebook with few draws and short studies.
QUICK = bool(os.environ.get("BAYES_POWER_QUICK"))
SAMPLING = {"seed": 1, "draws": 25, "chains": 2} if QUICK else {"seed": 1}


def found(name):
    """The path of a file in the data folder, or None after saying that simulated data stand in."""
    if (DATA / name).exists():
        print(f"Real data: {name}")
        return DATA / name
    print(f"SIMULATED DATA: {name} is not in the data folder, so no figure below is from a real market or station.")
    return None
