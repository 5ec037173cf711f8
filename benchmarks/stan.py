"""CmdStan as a peer. It is found through $CMDSTAN_PREFIX, or where `make stan` puts it."""

import json
import os
import re
import resource
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from pathlib import Path
from time import perf_counter
from typing import NamedTuple

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats

from benchmarks.support import WORK

HERE = Path(__file__).parent
PREFIX = Path(os.environ.get("CMDSTAN_PREFIX", WORK / "cmdstan"))


class Run(NamedTuple):
    draws: dict  # each parameter's (chain, draw) values
    unbounded: np.ndarray  # (draw, parameter), on Stan's own scale
    seconds: float
    cpu_seconds: float
    gradient_seconds: float  # the sampling time over the leapfrog steps


def available():
    return (PREFIX / "bin" / "cmdstan").is_dir() and shutil.which("micromamba")


@cache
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


def prepared(program, data, starts):
    """Three ways to run the program, from a pilot run that is not timed. All start at the posterior's means.

    `defaults` changes nothing else. `dense` starts from the posterior's covariance as its metric, and adapts for 300
    draws. `pre-tuned` keeps that metric, and a step size that suits it, so it needs no warm-up at all.
    """
    pilot = sample(program, data, starts, ["num_warmup=400", "num_samples=400"], seed=0, chains=2, pilot=True)
    means = _as_arrays({name: values.mean() for name, values in pilot.draws.items()})
    dense = dense_metric(program, pilot.unbounded)

    def fixed(step_size, draws):
        return [f"num_samples={draws}", "num_warmup=0", "adapt", "engaged=0", *dense, f"stepsize={step_size}"]

    def speed_at(step_size):
        trial = sample(program, data, means, fixed(step_size, 200), seed=0, chains=2)
        return np.nan_to_num(smallest_ess(trial.draws.values(), "bulk")) / trial.cpu_seconds

    step_size = max((0.2, 0.35, 0.5, 0.7), key=speed_at)
    settings = {"defaults": [], "dense": ["num_warmup=300", *dense], "pre-tuned": fixed(step_size, 1000)}
    return {label: partial(sample, program, data, means, words) for label, words in settings.items()}


def dense_metric(program, unbounded):
    """The settings for the covariance of these (draw, parameter) values as the metric."""
    metric = _json(f"{program.name}.metric", {"inv_metric": np.cov(unbounded.T)})
    return ["algorithm=hmc", "metric=dense_e", f"metric_file={metric}"]


def sample(program, data, starts, settings, seed, chains=4, pilot=False):
    """On two cores, with 1,000 draws in each chain unless `settings` says otherwise."""
    inputs = ["random", f"seed={seed}", "data", f"file={_json('data', data)}", f"init={_json('inits', starts)}"]
    outputs = [(WORK / f"chain{number}.csv", WORK / f"unbounded{number}.csv") for number in range(chains)]

    def chain(number):
        output, unbounded = outputs[number]
        files = ["output", f"file={output}", "refresh=0", *([f"diagnostic_file={unbounded}"] if pilot else [])]
        line = [program, f"id={number + 1}", *inputs, *files, "sample", *settings]
        subprocess.run(line, check=True, capture_output=True)

    began, cpu_began = perf_counter(), _childrens_cpu()
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(chain, range(chains)))
    seconds, cpu_seconds = perf_counter() - began, _childrens_cpu() - cpu_began

    tables = [pd.read_csv(output, comment="#") for output, _ in outputs]
    names = [name for name in tables[0] if not name.endswith("__")]
    sampling = [float(re.search(r"(\S+) seconds \(Sampling\)", output.read_text())[1]) for output, _ in outputs]
    return Run(
        {name: np.array([table[name] for table in tables]) for name in names},
        np.vstack([pd.read_csv(path, comment="#")[names] for _, path in outputs]) if pilot else None,
        seconds,
        cpu_seconds,
        min(time / table["n_leapfrog__"].sum() for time, table in zip(sampling, tables, strict=True)),
    )


def smallest_ess(parameters, method):
    values = np.array(list(parameters))
    return array_stats.ess(values, method=method, prob=(0.05, 0.95) if method == "tail" else None).min()


def _as_arrays(cells):
    """From Stan's labels such as `wave.2.1` to an array for each name."""
    arrays = {}
    for label, value in cells.items():
        name, *index = label.split(".")
        arrays.setdefault(name, {})[tuple(int(i) - 1 for i in index)] = value
    return {
        name: np.reshape([entries[index] for index in sorted(entries)], np.add(max(entries), 1).astype(int))
        for name, entries in arrays.items()
    }


def _json(name, values):
    path = WORK / f"{name}.json"
    path.write_text(json.dumps({key: np.asarray(x).tolist() for key, x in values.items()}))
    return path


def _childrens_cpu():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
