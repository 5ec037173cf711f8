"""The notebooks' two settings, read from the environment, and how they show tables and pictures."""

import os
import warnings
from pathlib import Path

import matplotlib as mpl
import pandas as pd

DATA = Path(os.environ.get("BAYES_POWER_DATA", Path(__file__).parents[2] / "shared" / "data"))
# The tests set this, to run each notebook with few draws and short studies.
QUICK = bool(os.environ.get("BAYES_POWER_QUICK"))
SAMPLING = {"seed": 1, "draws": 25, "chains": 2, "allow_unconverged": True} if QUICK else {"seed": 1}
# The arguments of `pm.sample`. A quick run takes a few short steps, and compiles no sampler.
NUTS = {"draws": 1000, "chains": 4, "random_seed": 1, "quiet": True}
if QUICK:
    NUTS |= {"draws": 30, "tune": 20, "chains": 2, "cores": 1, "nuts_sampler": "pymc", "nuts": {"max_treedepth": 2}}
    NUTS |= {"compile_kwargs": {"mode": "FAST_COMPILE"}}

mpl.rcParams.update({"font.size": 9, "figure.constrained_layout.use": True})
pd.set_option("display.width", 120, "display.max_colwidth", 90)
warnings.filterwarnings("ignore", "DataTree.ds is deprecated", FutureWarning)  # ArviZ's own use of xarray


def found(name):
    """The path of a file in the data folder, or None after saying that simulated data stand in."""
    if (DATA / name).exists():
        print(f"Real data: {name}")
        return DATA / name
    print(f"SIMULATED DATA: {name} is not in the data folder, so no figure below is from a real market or station.")
    return None


def sized(width, height):
    """The argument that gives one of ArviZ's plots this size in inches."""
    return {"figure_kwargs": {"figsize": (width, height)}}
