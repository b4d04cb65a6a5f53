"""How memory grows with the iterations, and what starting flpy and its files cost.

Run: python -m tests.benchmarks.scaling [start] [files] [memory]

Without arguments, all but `memory`, which takes minutes and about 9 GB of disk for a while.
"""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

import flpy
from flpy.classes.tree import walk_quants
from flpy.io.scenario.core import read_scenario

COMMAND = [sys.executable, "-c", "from flpy.cli import main; main()"]


def best(action, clock=time.process_time, repeats=3):
    def once():
        start = clock()
        action()
        return clock() - start

    return min(once() for _ in range(repeats))


def cpu_seconds(command):
    before = os.times()
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    return sum(os.times()[2:4]) - sum(before[2:4])


def peak_of_all(command):
    """The most resident bytes of a process and its children together, read 20 times a second."""
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    peak = 0
    while process.poll() is None:
        with contextlib.suppress(psutil.NoSuchProcess):
            peak = max(peak, sum(p.memory_info().rss for p in (process, *process.children())))
        time.sleep(0.05)
    assert process.returncode == 0, command
    return peak


def mixed_fishery():
    return read_scenario("mixed-fishery").study.grid.base


def start():
    lines = ("pass", "import xarray", "import flpy", "import flpy; flpy.FLQuant")
    commands = {line: [sys.executable, "-c", line] for line in lines}
    for name, command in (commands | {"flpy --help": [*COMMAND, "--help"]}).items():
        print(f"{name:28}{min(cpu_seconds(command) for _ in range(3)):6.2f} CPU s")


def files():
    result = mixed_fishery().run(iters=500)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "result.nc")
        times = {
            "save": best(lambda: flpy.save(result, path)),
            "load": best(lambda: flpy.load(path)),
            "load lazily": best(lambda: flpy.load(path, "auto")),
            "copy the bytes": best(lambda: path.with_name("copy").write_bytes(path.read_bytes())),
        }
        print(f"{len(list(walk_quants(result)))} quants, {path.stat().st_size / 1e6:.0f} MB")
    for name, seconds in times.items():
        print(f"{name:28}{seconds:6.2f} CPU s")


def memory():
    peaks = []
    for iters in (5000, 50_000):
        with tempfile.TemporaryDirectory() as folder:
            options = ["--iters", str(iters), "--chunk", "1000", "--out", folder]
            began = time.perf_counter()
            peak = peak_of_all([*COMMAND, "run", "mixed-fishery", *options])
            seconds = time.perf_counter() - began
            size = Path(folder, "result.nc").stat().st_size
        peaks.append(peak)
        print(f"{iters:,}: peak {peak / 1e6:.0f} MB, file {size / 1e9:.2f} GB, {seconds:.0f} s")
    print(f"ten times the iterations take {peaks[1] / peaks[0]:.2f} times the memory")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (start, files, memory)}
    for name in sys.argv[1:] or list(parts)[:-1]:
        parts[name]()
