"""Runs on a cluster. Everything listens on the loopback address alone."""

import os
import socket
import sys

import dask
import numpy as np
import pytest
from distributed import Client, LocalCluster

import flpy
from flpy.errors import ModelError
from flpy.models.execution import dispatch, run_blocks, use_scheduler
from flpy.models.rebuilding import solver
from tests.execution import toy
from tests.execution.fishery import RULE, fishery, own_rule
from tests.execution.test_searches import assessed, planned


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    ) as cluster:
        yield cluster


@pytest.fixture
def client(cluster):
    with Client(cluster) as client:
        yield client


def process_ids(**options):
    def simulate(_, streams):
        return {"id": np.full(len(streams), os.getpid())}

    return set(run_blocks(simulate, None, dict, iters=8, chunk=2, **options)["id"])


def test_an_active_client_runs_the_blocks(client):
    assert process_ids() <= set(client.run(os.getpid).values())


def test_an_address_serves_only_the_blocks(cluster):
    with use_scheduler(cluster.scheduler_address):
        assert os.getpid() not in process_ids()
        assert dask.delayed(os.getpid)().compute() == os.getpid()
    assert process_ids() == {os.getpid()}


def test_workers_need_neither_the_users_code_nor_the_users_disk(client, tmp_path):
    notebook = {"__name__": "__main__", "toy": toy}
    exec(
        "FACTOR = 2\n"
        "def doubled(inputs, streams):\n"
        "    arrays = toy.simulate(inputs, streams)\n"
        "    return arrays | {'n': FACTOR * arrays['n']}",
        notebook,
    )
    inputs, source, out = toy.toy(9), tmp_path / "start.nc", tmp_path / "result.nc"
    flpy.save(inputs.start, source)
    lazy = toy.Toy(flpy.load(source, chunks=4), inputs.m)
    source.unlink()  # Only this process still has it open.

    def forbid(folder):
        def check(event, arguments):
            assert event != "open" or not str(arguments[0]).startswith(folder)

        sys.addaudithook(check)

    client.run(forbid, str(tmp_path))
    result = run_blocks(notebook["doubled"], lazy, toy.label, chunk=2, out=out)
    expected = 2 * toy.run(inputs)["n"]
    assert result["n"].equals(expected)
    out.unlink()
    assert result["n"].quantile(0.5).equals(expected.quantile(0.5))
    assert lazy.start.equals(inputs.start)


def test_an_mse_with_a_notebooks_rule_runs_on_the_workers(cluster, tmp_path):
    away = f"import os; assert os.getpid() != {os.getpid()}; return "
    rule = own_rule(0.1, source=RULE.replace("return ", away))
    with use_scheduler(cluster.scheduler_address):
        result = fishery(rule).run(iters=5, chunk=2, out=tmp_path / "result.nc", keep="biols")
    assert result == fishery(own_rule(0.1)).run(iters=5, keep="biols")


def test_the_grym_and_a_rebuilding_plan_run_on_the_workers(cluster, tmp_path, monkeypatch):
    monkeypatch.setattr(solver, "SAMPLE", 6)
    for name, run in (("grym.nc", assessed), ("plan.nc", planned)):
        with use_scheduler(cluster.scheduler_address):
            remote = run(chunk=3, out=tmp_path / name)
        assert remote == run()


def test_inputs_may_live_on_the_cluster(client, tmp_path):
    inputs = toy.toy(9)
    start = flpy.FLQuant(inputs.start.to_xarray().chunk(iter=4).persist(), copy=False)
    assert toy.identical(toy.run(toy.Toy(start, inputs.m), chunk=2), toy.run(inputs))
    flpy.save(start, tmp_path / "start.nc")
    assert flpy.load(tmp_path / "start.nc").equals(inputs.start)


def test_an_error_on_a_worker_names_the_block(client):
    def fail(streams):
        if 5 in streams.iterations:
            raise ZeroDivisionError("cod in 2031")

    with pytest.raises(ZeroDivisionError, match=r"(?s)cod in 2031.*iterations 5 to 8"):
        toy.run(toy.toy(hook=fail), iters=10, chunk=4)


def test_workers_with_another_version_of_flpy_are_refused(client, monkeypatch):
    monkeypatch.setattr(dispatch, "__version__", "0.0.1")
    with pytest.raises(ImportError, match=r"the workers need flpy-mse 0\.0\.1; they have"):
        toy.run()


def test_a_killed_worker_changes_no_number(client, tmp_path):
    marker, here = tmp_path / "died", os.getpid()

    def die_once(streams):
        if 10 in streams.iterations and not marker.exists() and os.getpid() != here:
            marker.touch()
            os._exit(1)

    result = toy.run(toy.toy(hook=die_once), iters=30, chunk=3)
    assert marker.exists()
    with dask.config.set(scheduler="threads"):
        assert toy.identical(result, toy.run(iters=30))


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    monkeypatch.setattr(dispatch, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(ModelError, match=f"cannot reach.*{address}"), use_scheduler(address):
            pass
