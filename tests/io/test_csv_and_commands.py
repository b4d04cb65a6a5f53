"""Writing CSV, reading any file by its kind, and `flpy show` and `flpy convert`."""

import csv
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import flpy
from flpy.cli import app
from flpy.io import csv_out
from flpy.io.files import read_any
from tests.io import test_ices
from tests.io.test_r_format import FILES

AXES = {"year": [2001, 2002], "unit": ["f", "m"], "season": [1, 2], "area": ["N", "S"]}
HOSTILE = ["=1+1", "+cmd|x", "-2+3", "@SUM(A1)", "\t=1", "a;=1", " =1", "'=1"]


def quant(units="t", **first):
    size = len(next(iter(first.values())))
    values = np.random.default_rng(1).lognormal(0, 9, (size, 2, 2, 2, 2, 3))
    values[0, 0, 0, 0, 0] = np.nan, np.inf, -0.1
    return flpy.FLQuant(values, units, **first, **AXES)


def command(*words):
    return CliRunner().invoke(app, [str(word) for word in words])


@pytest.mark.parametrize(
    "original",
    [
        quant(age=[0, 1, 10]),
        quant("", fleet=["OTB_DEF_>=55_0_0", "a/b", 'x, "y"', "é"]),
        quant("EUR/t", gear=["nets", "trawl"]),
        quant(fleet=["#1", "=1+1", "Total"]),
        quant(age=[1]).sum(),
    ],
    ids=["ages", "names", "any first axis", "awkward names", "one value"],
)
def test_a_quant_comes_back_exactly(original, tmp_path):
    flpy.write_csv(original, tmp_path / "a.csv")
    assert flpy.read_table(tmp_path / "a.csv").equals(original)


def test_a_lazy_quant_is_written_in_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr(csv_out, "_ROWS_AT_ONCE", 40)
    flpy.write_csv(quant(age=[1, 2]).chunk(iter=2), tmp_path / "a.csv")
    assert flpy.read_table(tmp_path / "a.csv").equals(quant(age=[1, 2]))


def test_a_container_comes_back_slot_by_slot(tmp_path):
    stock = flpy.FLStock(stock_n=abs(quant("1000", age=[1, 2])), stock_wt=flpy.FLQuant(2, "kg"))
    flpy.write_csv(stock, tmp_path / "a.csv")
    assert flpy.FLStock(**read_any(tmp_path / "a.csv")) == stock
    assert flpy.read_table(tmp_path / "a.csv", "stock.n").equals(stock.stock_n)


def test_no_cell_starts_like_a_formula_whatever_the_separator(tmp_path):
    frame = pd.DataFrame({"=name": HOSTILE, "kind": pd.Categorical(HOSTILE), "x": -1.5})
    csv_out.write_frame(frame, tmp_path / "a.csv")
    for separator in ",;\t":
        with (tmp_path / "a.csv").open(newline="") as file:
            cells = {cell for row in csv.reader(file, delimiter=separator) for cell in row}
        assert {cell for cell in cells if cell.strip()[:1] in set("=+-@")} <= {"-1.5"}
    assert pd.read_csv(tmp_path / "a.csv")["x"].tolist() == [-1.5] * len(HOSTILE)


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.text("'=-; \ta1", max_size=6))
def test_guarding_loses_nothing(text):
    assert csv_out.unguarded(csv_out.guarded(text)) == text


def test_flcore_reads_the_csv(tmp_path):
    def rscript(code):
        line = ["Rscript", "-e", f"suppressMessages(library(FLCore)); {code}"]
        return subprocess.run(line, cwd=tmp_path, capture_output=True, timeout=120)

    if not shutil.which("Rscript") or rscript("").returncode:
        pytest.skip("needs R with FLCore")
    original = quant(age=[0, 1, 10])
    flpy.write_csv(original, tmp_path / "a.csv")
    done = rscript('saveRDS(as.FLQuant(read.csv("a.csv")), "a.rds")')
    assert done.returncode == 0, done.stderr
    back = flpy.read_r(tmp_path / "a.rds")
    assert (back.units, back.labels("age")) == ("t", [0, 1, 10])
    np.testing.assert_allclose(back.values, original.values, rtol=1e-14)


def test_files_are_known_by_their_content(tmp_path):
    test_ices.save(tmp_path, test_ices.FILES)
    assert read_any(tmp_path / "index.txt") == read_any(tmp_path)
    assert list(read_any(tmp_path / "tun.txt")) == ["Spring trawl", "Eggs"]
    assert read_any(tmp_path / "mat.txt").shape[:2] == (2, 3)
    (tmp_path / "table.txt").write_text("age\tcatch\n1\t5\n2\t6\n")
    assert read_any(tmp_path / "table.txt").values.ravel().tolist() == [5, 6]
    shutil.copy(FILES / "xz.rds", tmp_path / "no suffix")
    assert read_any(tmp_path / "no suffix")["word"] == "cod"


def test_show_and_convert(tmp_path):
    folder = test_ices.save(tmp_path / "cod", test_ices.FILES)
    stock, indices = flpy.read_ices(folder)
    assert "Spring trawl  FLIndex: age 1, 2" in command("show", folder).output
    assert command("convert", folder, tmp_path / "cod.nc").exit_code == 0
    assert flpy.load(tmp_path / "cod.nc") == {"stock": stock, "indices": indices}
    assert "0.25" in command("show", tmp_path / "cod.nc", "--object", "stock/m.spwn").output
    command("convert", tmp_path / "cod.nc", tmp_path / "n.CSV", "--object", "stock/catch_n")
    assert flpy.read_table(tmp_path / "n.CSV").equals(stock.catch_n)


def test_every_kind_of_r_value_is_shown_and_converted(tmp_path):
    shown = command("show", FILES / "gzip.rds").output
    assert "table of 2 rows: 'year', 'gear', 'day'" in shown
    done = command("convert", FILES / "gzip.rds", tmp_path / "a.nc")
    assert done.exit_code == 0, done.output
    assert flpy.load(tmp_path / "a.nc")["named"]["final"] == 2020
    command("convert", FILES / "gzip.rds", tmp_path / "a.csv", "--object", "frame")
    assert (tmp_path / "a.csv").read_text().startswith("year,gear,day\n2001,trawl,2020-03-01")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["show", "absent.csv"], "no such file"),
        (["show", FILES / "gzip.rds", "--object", "matirx"], "Did you mean 'matrix'"),
        (["show", FILES / "gzip.rds", "--decimal", ","], "not a table"),
        (["convert", FILES / "gzip.rds", "out.xlsx"], "must end in .nc or .csv"),
        (["convert", FILES / "gzip.rds", "out.csv"], "holds no FLQuant"),
        (["convert", "in.csv", "in.csv"], "the file being read"),
        (["convert", "in.csv", "out.nc"], "ambiguous"),
    ],
)
def test_commands_fail_plainly_and_write_nothing(words, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.csv").write_text("year;catch\n2001;1,234\n")
    done = command(*words)
    assert (done.exit_code, message in done.output) == (1, True), done.output
    assert [file.name for file in tmp_path.iterdir()] == ["in.csv"]
