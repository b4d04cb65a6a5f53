"""The closed loop beside FLBEIA, and how its cost grows.

Run: python -m tests.benchmarks.mse [flbeia] [size]

Times are CPU seconds on one core for the whole of `run`, with every output kept. FLBEIA is timed
where Rscript can load it.
"""

import shutil
import subprocess
import sys
import time
from pathlib import Path

import dask
import numpy as np

import flpy
from flpy import FLQuant, Lognormal
from flpy.models import mse
from flpy.models.mse.manager import Manager
from tests.benchmarks.scaling import best
from tests.mse.flbeia import example

SHARED = Path(__file__).resolve().parents[3] / "shared"


def with_noise(name):
    model = flpy.MSE.from_flbeia(example(SHARED, name))
    return model.replace(
        srs={n: sr.replace(noise=Lognormal(cv=0.3)) for n, sr in model.srs.items()}
    )


def generated(stocks=10, fleets=8, metiers=20, years=20):
    """An illustrative fishery under ICES rules, in which each metier catches half the stocks."""
    ages, span = np.arange(1, 11), range(2000, 2010 + years)
    weight = FLQuant(5 * (1 - np.exp(-0.25 * ages)) ** 3, age=ages)
    selection = FLQuant(1 / (1 + np.exp(3 - ages)), age=ages)
    n = FLQuant(1000 * np.exp(-0.4 * (ages - 1)), age=ages, year=span)
    names = [f"stock {number}" for number in range(stocks)]
    biol = flpy.FLBiol(n=n, m=0.2, wt=weight, mat=selection, plusgroup=10, minfbar=4, maxfbar=8)
    q = selection * (0.004 / fleets)
    catch = flpy.FLCatchExt(
        catch_q=q, landings_sel=0.9, landings_n=n * q * 45, discards_n=n * q * 5, price=2.0
    )
    boats = {}
    for fleet in range(fleets):
        own = range(fleet, metiers, fleets)
        gears = {
            f"metier {m}": flpy.FLMetierExt(
                effshare=1 / len(own),
                vcost=1.0,
                catches=dict.fromkeys(np.roll(names, m)[: (stocks + 1) // 2].tolist(), catch),
            )
            for m in own
        }
        boats[f"fleet {fleet}"] = flpy.FLFleetExt(effort=100.0, capacity=300.0, metiers=gears)
    catching = {s: [name for name, boat in boats.items() if s in boat.stocks] for s in names}
    shares = {s: dict.fromkeys(own, 1 / len(own)) for s, own in catching.items() if own}
    curve = flpy.FLSRsim(model="bevholt", params={"a": 1200, "b": 400}, noise=Lognormal(cv=0.4))
    return flpy.MSE(
        years=(2010, span[-1]),
        biols=dict.fromkeys(names, biol),
        srs=dict.fromkeys(names, curve),
        fleets=boats,
        advice=flpy.Advice(tac=dict.fromkeys(names, 300.0), quota_share=shares),
        management=dict.fromkeys(names, mse.IcesRule(blim=600, btrigger=1200, fmsy=0.22)),
    )


def per_iteration(model, iters, repeats=3):
    model.run(iters=2)
    with dask.config.set(num_workers=1):
        return best(lambda: model.run(iters=iters), repeats=repeats) / iters


def in_r(name):
    """FLBEIA's CPU seconds for one iteration, or None if R cannot run it."""
    if shutil.which("Rscript") is None:
        return None
    script, data = Path(__file__).with_suffix(".R"), SHARED / "data" / "flbeia" / f"{name}.RData"
    done = subprocess.run(["Rscript", script, data, name], capture_output=True, text=True)
    return float(done.stdout.split()[-1]) if done.returncode == 0 else None


def flbeia():
    for name, counts in (("one", (1000, 10_000)), ("multi", (2000,))):
        model, peer = with_noise(name), in_r(name)
        print(f"{name}: FLBEIA " + ("is not installed" if peer is None else f"{peer:.1f} s"))
        for iters in counts:
            ours = per_iteration(model, iters)
            times = "" if peer is None else f", {peer / ours:,.0f} times faster"
            print(f"  {iters:6,} iterations: {ours * 1e6:6.0f} µs each{times}")


def _management_by_year(model):
    spent, act = {}, Manager.act

    def timed(self):
        start = time.process_time()
        act(self)
        spent[self.state.now[0] - self.state.start + 1] = time.process_time() - start

    Manager.act = timed
    try:
        with dask.config.set(num_workers=1):
            model.run(iters=2000, chunk=2000)
    finally:
        Manager.act = act
    return [np.median([spent[y] for y in range(year - 2, year + 3)]) for year in (5, 50)]


def size():
    print(f"10 stocks, 8 fleets, 20 metiers: {per_iteration(generated(), 2000, 1) * 1e3:.2f} ms")
    small = {"stocks": 2, "fleets": 2, "metiers": 2, "years": 10}
    base = per_iteration(generated(**small), 2000)
    for what, changes, iters in (
        ("iterations", {}, 20_000),
        ("years", {"years": 100}, 2000),
        ("fleets", {"fleets": 20, "metiers": 20}, 2000),
    ):
        cost = per_iteration(generated(**small | changes), iters) * iters / (base * 2000)
        print(f"ten times the {what}: {cost:.1f} times the time")
    early, late = _management_by_year(generated(1, 1, 1, 55))
    print(f"observation and advice in year 50: {late / early:.2f} times their cost in year 5")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (flbeia, size)}
    for part in sys.argv[1:] or parts:
        parts[part]()
