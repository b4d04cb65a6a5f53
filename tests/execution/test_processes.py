"""Blocks in other processes of this machine."""

import os
import signal
import subprocess
import sys
import time

import dask
import psutil
import pytest

import flpy
from flpy.errors import ModelError
from flpy.models.execution import dispatch, prefer_processes
from flpy.models.execution.processes import Processes
from tests.execution import toy
from tests.scenario.test_mse import SMALL


def test_dasks_processes_change_no_number_even_if_one_is_killed(tmp_path):
    marker, here = tmp_path / "died", os.getpid()

    def die_once(streams):
        assert os.getpid() != here
        if 4 in streams.iterations and not marker.exists():
            marker.touch()
            os._exit(1)

    with dask.config.set(scheduler="processes", num_workers=2):
        result = toy.run(toy.toy(9, die_once), chunk=2)
    assert marker.exists()
    assert toy.identical(result, toy.run(toy.toy(9)))


def test_a_block_that_always_kills_its_process_is_named(monkeypatch):
    monkeypatch.setattr("flpy.models.execution.processes._MOST_DEATHS", 1)
    with dask.config.set(scheduler="processes"), pytest.raises(ModelError, match=r"died.* 1 to 2"):
        toy.run(toy.toy(hook=lambda _: os._exit(1)), iters=2)


def test_after_an_error_the_other_blocks_under_way_are_kept(tmp_path, monkeypatch):
    def fail(streams):
        if 2 in streams.iterations and len(streams) == 4:
            raise ArithmeticError("no fish")

    inputs, out = toy.toy(hook=fail), tmp_path / "result.nc"
    with dask.config.set(num_workers=2), prefer_processes():
        with pytest.raises(ArithmeticError, match=r"(?s)1 to 4.*4 of 8 iterations are kept"):
            toy.run(inputs, iters=8, chunk=4, out=out)
        assert toy.identical(toy.run(inputs, iters=8, chunk=2, out=out), toy.run(iters=8))
    assert os.listdir(tmp_path) == ["result.nc"]


@pytest.mark.parametrize(
    ("settings", "chosen"),
    [({"num_workers": 2}, True), ({"num_workers": 1}, False), ({"scheduler": "threads"}, False)],
)
def test_processes_are_preferred_only_if_dask_leaves_the_choice(settings, chosen):
    with dask.config.set(settings), prefer_processes(), dispatch.active_workers() as workers:
        assert isinstance(workers, Processes) == chosen


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
def test_a_killed_command_leaves_no_process_and_resumes(tmp_path):
    (tmp_path / "study.toml").write_text(SMALL)
    options = ["--iters", "4000", "--chunk", "10", "--out", tmp_path]
    command = psutil.Popen(
        [sys.executable, "-m", "flpy", "run", tmp_path / "study.toml", *options],
        env=os.environ | {"DASK_NUM_WORKERS": "2"},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    while not list(tmp_path.glob("*.blocks/[0-9]*.block")) and command.poll() is None:
        time.sleep(0.02)
    children = command.children()
    command.kill()
    assert command.wait() == -signal.SIGKILL
    assert len(children) >= 2
    alive = psutil.wait_procs(children, timeout=30)[1]
    assert all(child.status() == psutil.STATUS_ZOMBIE for child in alive)
    resumed = flpy.run(tmp_path / "study.toml", iters=4000, out=tmp_path / "result.nc")
    assert resumed == flpy.run(tmp_path / "study.toml", iters=4000)
