"""CmdStan as a peer. It is found through $CMDSTAN_PREFIX, or where `make stan` puts it."""

import json
import os
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from time import perf_counter

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats

from benchmarks.support import WORK

HERE = Path(__file__).parent

PREFIX = Path(os.environ.get("CMDSTAN_PREFIX", WORK / "cmdstan"))
SETTINGS = {
    "default": ["num_warmup=1000"],
    "tuned": ["num_warmup=300", "algorithm=hmc", "metric=dense_e"],
}


def available():
    return (PREFIX / "bin" / "cmdstan").is_dir() and shutil.which("micromamba")


def build(name):
    """The compiled program, and the seconds that compiling took."""
    WORK.mkdir(exist_ok=True)
    program = WORK.resolve() / name
    program.unlink(missing_ok=True)
    shutil.copy(HERE / "stan" / f"{name}.stan", WORK)
    make = ["make", "-C", PREFIX / "bin" / "cmdstan", "STANCFLAGS=--O1", "STAN_NO_RANGE_CHECKS=true", program]
    run = partial(subprocess.run, ["micromamba", "run", "-p", PREFIX, *make], check=True, stdout=subprocess.DEVNULL)
    if not (ready := WORK / "cmdstan.ready").exists():  # CmdStan builds itself at its first use, which is not timed
        run()
        program.unlink()
        program.with_suffix(".stan").touch()
        ready.touch()
    began = perf_counter()
    run()
    return program, perf_counter() - began


def sample(program, data, settings, seed, inits):
    """Four chains on two cores. A gradient's time is the sampling time over the leapfrog steps."""
    (WORK / "data.json").write_text(json.dumps({key: np.asarray(x).tolist() for key, x in data.items()}))
    (WORK / "inits.json").write_text(json.dumps({k: np.asarray(x).tolist() for k, x in inits.items()}))

    def chain(number):
        output = WORK / f"chain{number}.csv"
        command = [
            program,
            f"id={number + 1}",
            "random",
            f"seed={seed}",
            "data",
            f"file={WORK / 'data.json'}",
        ]
        command += [f"init={WORK / 'inits.json'}", "output", f"file={output}", "refresh=0"]
        subprocess.run([*command, "sample", "num_samples=1000", *settings], check=True, capture_output=True)
        (line,) = (line for line in output.read_text().splitlines() if "(Sampling)" in line)
        return pd.read_csv(output, comment="#"), float(line.split()[1])

    began = perf_counter()
    with ThreadPoolExecutor(2) as pool:
        tables, times = zip(*pool.map(chain, range(4)), strict=True)
    seconds = perf_counter() - began
    names = [name for name in tables[0] if not name.endswith("__")]
    values = np.array([table[names] for table in tables]).transpose(2, 0, 1)
    return {
        "seconds": seconds,
        "gradient": min(t / table["n_leapfrog__"].sum() for t, table in zip(times, tables, strict=True)),
        "ess": array_stats.ess(values).min(),
        "means": dict(zip(names, values.mean(axis=(1, 2)), strict=True)),
    }
