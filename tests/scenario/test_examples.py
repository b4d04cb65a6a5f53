"""Every bundled example runs through the command."""

import pandas as pd
import pytest
from typer.testing import CliRunner

import flpy
from flpy.cli import app
from flpy.io.scenario.examples import example_names


@pytest.mark.parametrize("name", example_names())
def test_example_writes_a_result_a_summary_and_a_report(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = CliRunner().invoke(
        app, ["run", name, "--iters", "4", "--seed", "3"], catch_exceptions=False
    )
    assert done.exit_code == 0, done.output
    folder = tmp_path / "flpy-results" / name
    assert flpy.load(folder / "result.nc", chunks="auto").summary().data_vars
    assert len(pd.read_csv(folder / "summary.csv"))
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "data:image/svg+xml" in page
    assert f"flpy run {name} --iters 4 --seed 3" in page
    assert not [path for path in folder.iterdir() if path.name.startswith(".")]
