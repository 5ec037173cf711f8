"""Helpers that several test files share."""

import os
from pathlib import Path

import numpy as np
import pytest
from pytensor.compile.mode import Mode

ROOT = Path(__file__).parent.parent
DATA = Path(os.environ.get("BAYES_POWER_DATA", ROOT.parent / "shared" / "data")).resolve()
PYTHON = Mode(linker="py", optimizer=None)


def real_data(name):
    """The path of a real data file. Without it a test skips, except in CI."""
    path = DATA / name
    if not path.exists():
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop(f"{name} not found: set BAYES_POWER_DATA to the data folder")
    return path


def finite_differences(f, point, step=1e-6):
    return np.array([(f(point + d) - f(point - d)) / (2 * step) for d in step * np.eye(len(point))])
