"""On a real Dask cluster, which these tests start on loopback."""

import os
import socket
from functools import partial

import pandas as pd
import pytest
from distributed import LocalCluster

import bayes_power as bp
from bayes_power.cli import main
from bayes_power.support.workers import in_order
from bayes_power.tasks.demo.simulated import demo_book
from tests.support import prices

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("cluster")]


@pytest.fixture(scope="module")
def address():
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        yield cluster.scheduler_address


def test_the_numbers_equal_those_of_a_local_run(address, tmp_path):
    prices(460).to_csv(tmp_path / "p.csv", index_label="date")
    options = "--model ar1 --start 2022-03-01 --horizon 1 --quiet --debug"
    line = ["backtest", str(tmp_path / "p.csv"), *options.split()]
    for name, more in (("local", []), ("dask", ["--scheduler", address])):
        with pytest.raises(SystemExit) as stop:
            main([*line, "--out", str(tmp_path / name), *more])
        assert stop.value.code == 0
    pd.testing.assert_frame_equal(*(pd.read_csv(tmp_path / name / "forecasts.csv") for name in ("local", "dask")))


def test_the_blocks_of_a_book_give_the_numbers_of_a_local_run(address):
    trades, quotes, history = demo_book()
    value = partial(bp.book, trades[trades["station"].isna()], quotes, history, seed=1, paths=1500)
    with bp.cluster(address):
        on_dask = value()
    pd.testing.assert_frame_equal(on_dask.profit, value().profit, check_exact=True)
    assert on_dask.profit.std().min() > 0


def test_a_worker_that_dies_in_mid_study_loses_nothing(address, tmp_path):
    def task(number, marker):
        if number == 3 and not marker.exists():
            marker.write_text(str(os.getpid()))
            os._exit(1)
        return number, os.getpid()

    with bp.cluster(address):
        results = in_order("", [partial(task, number, tmp_path / "died") for number in range(8)])
    assert [number for number, _ in results] == list(range(8))
    assert results[3][1] not in (int((tmp_path / "died").read_text()), os.getpid())


def test_an_unreachable_scheduler_is_an_input_error():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))  # ours, and not listening
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(bp.InputError, match="No Dask scheduler answers"), bp.cluster(address):
            pass
