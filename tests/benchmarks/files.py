"""Time to read each kind of file, against its size and against a baseline.

Run: python -m tests.benchmarks.files

Each file is read at two sizes, eight times apart. "growth" is the ratio of their times per byte:
1 is proportional to size, and 8 would be quadratic. Times are CPU seconds, the best of two.
"""

import contextlib
import gzip
import shutil
import subprocess
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

import flpy
from flpy.io.files import read_any
from tests.io import r_writer as r

SHARED = Path(__file__).parents[3] / "shared"
RANDOM = np.random.default_rng(1)


def cpu(function, *arguments):
    def once():
        start = time.process_time()
        function(*arguments)
        return time.process_time() - start

    return min(once(), once())


def r_array(path, k):
    axes = {"age": range(20), "year": range(1951, 2001), "iter": range(1, 500 * k + 1)}
    r.rds(path, r.quant(RANDOM.random((20, 50, 1, 1, 1, 500 * k)), **axes))


def r_stocks(path, k):
    slot = r.quant(1, age=range(10), year=range(1971, 2001))
    slots = dict.fromkeys(("stock_n", "stock_wt", "catch_n", "catch_wt", "m", "mat"), slot)
    r.rds(path, r.vector([r.s4("FLStock", **slots)] * 8 * k))


def r_text(path, k):
    r.rds(path, r.strings(range(25_000 * k)))


def r_environment(path, k):
    code = r.vector([r.vector([r.strings(["a", "b"])] * 1000)] * 100 * k)
    r.rdata(path, e=r.ints(4, 0, 253, 254) + code + r.NULL)


def long_csv(path, k):
    values = RANDOM.random((10, 50, 1, 1, 1, 40 * k))
    flpy.write_csv(flpy.FLQuant(values, year=range(1951, 2001)), path)


def comma_csv(path, k):
    table = pd.DataFrame(RANDOM.random((500 * k, 20))).rename_axis("year")
    table.to_csv(path, sep=";", decimal=",")


def many_columns(path, k):
    names = [f"stock {i}" for i in range(250 * k)]
    pd.DataFrame(1.5, pd.Index([2001, 2002], name="year"), names).to_csv(path)


def workbook(path, k):
    book = openpyxl.Workbook()
    for row in [["year", *range(20)], *([i, *RANDOM.random(20)] for i in range(150 * k))]:
        book.active.append(row)
    book.save(path)


def lowestoft(path, k):
    rows = "1 " + " ".join(["1234.5678"] * 15) + "\n"
    surveys = (f"Survey {i}\n1951 2000\n1 1 0 1\n1 15\n{rows * 50}" for i in range(10 * k))
    path.write_text("Invented\n999\n" + "".join(surveys))


CASES = {
    "R: one large array": ("a.rds", r_array, None),
    "R: many stocks": ("a.rds", r_stocks, None),
    "R: many strings": ("a.rds", r_text, None),
    "R: a large environment": ("a.RData", r_environment, None),
    "CSV: long": ("a.csv", long_csv, pd.read_csv),
    "CSV: wide, decimal commas": (
        "a.csv",
        comma_csv,
        lambda p: pd.read_csv(p, sep=";", decimal=","),
    ),
    "CSV: many columns": ("a.csv", many_columns, pd.read_csv),
    "Excel": ("a.xlsx", workbook, pd.read_excel),
    "Lowestoft surveys": ("a.dat", lowestoft, None),
}


def scaling(folder):
    print(f"{'file':<28}{'MB':>7}{'seconds':>9}{'growth':>8}{'x pandas':>10}")
    for title, (name, write, baseline) in CASES.items():
        path, rates = folder / name, []
        for k in (1, 8):
            write(path, k)
            size, seconds = path.stat().st_size, cpu(read_any, path)
            rates.append(seconds / size)
        ratio = f"{seconds / cpu(baseline, path):10.1f}" if baseline else ""
        print(f"{title:<28}{size / 1e6:7.2f}{seconds:9.2f}{rates[1] / rates[0]:8.2f}{ratio}")


def refusals(folder):
    zeros = gzip.compress(bytes(2**24), 9) * 200
    files = {
        "3 GB array.rds": gzip.compress(r.HEADER + r.ints(14, 200 * 2**21)) + zeros,
        "3 GB of zeros.rds": zeros,
        "a million deep.rds": r.HEADER + r.ints(19, 1) * 10**6 + r.NULL,
        "30 million cells.csv": b"year,data\n" + b"1,1\n" * 15_000_000,
    }

    def refuse(path):
        with contextlib.suppress(flpy.FlpyError):
            read_any(path)
            raise SystemExit(f"{path.name} was not refused")

    for name, content in files.items():
        (folder / name).write_bytes(content)
        print(f"refused in {cpu(refuse, folder / name):.3f} s: {name}")


def against_r():
    if not SHARED.is_dir() or not shutil.which("Rscript"):
        return print("R or ../shared is absent: R's load() was not timed.")
    for name in ("flr/ple4", "flr/ple4.biol", "flbeia/one", "flbeia/mixfish"):
        path = SHARED / "data" / f"{name}.RData"
        code = f'cat(min(replicate(2, sum(system.time(load("{path}"))[1:2]))))'
        peer = subprocess.run(["Rscript", "-e", code], capture_output=True, text=True).stdout
        print(f"{path.name:<18} flpy {cpu(flpy.read_r, path):.2f} s, R's load() {peer or '?'} s")


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    with tempfile.TemporaryDirectory() as scratch:
        scaling(Path(scratch))
        refusals(Path(scratch))
    against_r()
