"""The command line: quick to start, plain about errors, and careful with what exists."""

import subprocess
import sys

import pandas as pd
import pytest
import xarray as xr
from typer.testing import CliRunner

import flpy
from flpy.cli import app
from flpy.io.scenario.examples import example_names
from flpy.models.execution import report_progress
from tests.scenario.test_mse import SMALL


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "small.toml").write_text(SMALL)
    return lambda *words: CliRunner().invoke(app, words, catch_exceptions=False)


def test_help_and_the_list_of_examples_load_no_heavy_library():
    script = (
        "import sys; from flpy.cli import app\n"
        "for line in ('--help', 'run --help', 'examples'):\n"
        "    app(line.split(), standalone_mode=False)\n"
        "assert not {'numpy', 'xarray', 'pandas'} & set(sys.modules)"
    )
    shown = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert all(name in shown.stdout for name in ["--scheduler", *example_names()])


def test_new_copies_an_example_that_checks_and_never_overwrites(command, tmp_path):
    assert command("new", "mixed-fishery", "mine").exit_code == 0
    assert "no problems found" in command("check", "mine").output
    (tmp_path / "mine" / "mixed-fishery.toml").write_text("# edited")
    assert "exists already" in command("new", "mixed-fishery", "mine").output
    assert (tmp_path / "mine" / "mixed-fishery.toml").read_text() == "# edited"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["run", "mixed-fishry"], "Did you mean 'mixed-fishery'?"),
        (["run", "small"], "Did you mean 'small.toml'?"),
        (["check", "absent.toml"], "no such scenario file"),
        (["new", "krill", "here"], "unknown example"),
        (["run", "small.toml", "--out", "small.toml/results"], "is a file"),
        (["run", "small.toml", "--iters", "0"], "--iters"),
        (["run", "small.toml", "--iters", "100000000000"], "iterations"),
    ],
)
def test_bad_input_gets_a_message_and_leaves_nothing(command, tmp_path, words, message):
    done = command(*words)
    assert done.exit_code != 0
    assert message in done.output
    assert [path.name for path in tmp_path.rglob("*") if path.is_file()] == ["small.toml"]


def test_an_interrupted_run_keeps_the_earlier_result_and_resumes(command, tmp_path, monkeypatch):
    earlier = flpy.run("small.toml", out="out/result.nc").summary().compute()
    counts, stop = [], [True]

    def listen(stage, done, total):
        counts.append(done)
        if done and stop:
            raise KeyboardInterrupt

    monkeypatch.setattr("flpy.io.terminal.showing_progress", lambda: report_progress(listen))
    words = ("run", "small.toml", "--iters", "12", "--chunk", "2", "--out", "out")
    stopped = command(*words)
    assert stopped.exit_code == 130
    assert "resume" in stopped.output
    xr.testing.assert_equal(flpy.load("out/result.nc").summary(), earlier)

    counts.clear()
    stop.clear()
    assert command(*words).exit_code == 0
    assert 0 < counts[0] < 12
    assert flpy.load("out/result.nc") == flpy.run("small.toml", iters=12)


def test_a_cluster_gives_the_same_result(command):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
    with distributed.LocalCluster(n_workers=1, processes=False, **local) as cluster:
        done = command("run", "small.toml", "--scheduler", cluster.scheduler_address)
        assert cluster.workers[0].state.executed_count > 0
    assert done.exit_code == 0
    assert flpy.load("flpy-results/small/result.nc") == flpy.run("small.toml")


def test_names_stay_text_in_every_output(command, tmp_path):
    name = "=HYPERLINK(1)<b>$^{$"
    (tmp_path / "odd.toml").write_text(
        SMALL.replace("cod boats", name) + f'[procedures]\n"{name}" = {{}}\n"_other" = {{}}'
    )
    assert command("run", "odd.toml", "--out", "out").exit_code == 0
    assert "<b>" not in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    for table in ("summary.csv", "performance.csv"):
        assert set(pd.read_csv(tmp_path / "out" / table)["fleet"].dropna()) == {f"'{name}"}
    assert list(flpy.load("out/result.nc").fleets) == [name]
