"""Objects of every kind that a file can hold. They are also what the version 1 file holds."""

import numpy as np
import xarray as xr

import flpy
from flpy.classes.provenance import Provenance

AGES, YEARS = [1, 2, 3], [2001, 2002]


def quant(units="", iters=1, ages=AGES):
    values = np.arange(1.0, len(ages) * 2 * iters + 1).reshape(len(ages), 2, iters) / 8
    return flpy.FLQuant(values, units, age=ages, year=YEARS, iter=range(1, iters + 1))


def stock():
    numbers = {name: quant("1000", 4) for name in ("stock_n", "landings_n", "discards_n")}
    weights = {name: quant("kg") for name in ("stock_wt", "landings_wt", "discards_wt")}
    return flpy.FLStock(name="cod", m=0.2, mat=1.0, minfbar=1, maxfbar=2, **numbers, **weights)


def fleet(names=("cod", "hake")):
    catches = {
        name: flpy.FLCatchExt(name=name, landings_n=quant("1000", 4, list(range(count))))
        for count, name in enumerate(names, 2)
    }
    metiers = {"OTB_DEF_>=55_0_0": flpy.FLMetierExt(catches=catches)}
    return flpy.FLFleetExt(name="a/b", effort=quant("days", ages=["all"]), metiers=metiers)


def summary():
    ssb = xr.Variable(("stock", "year"), [[1.0, np.nan], [3, 4]], {"units": "t"})
    return xr.Dataset(
        {"ssb": ssb, "capped": ("year", [True, False]), "count": 3, "rule": ("stock", ["é", ""])},
        {"stock": ["cod", "1"], "year": YEARS, "basis": ("stock", ["t", "kg"]), "gamma": [0.1]},
        {"title": "a summary", "levels": (0.05, 0.95)},
    )


def everything():
    return {
        "quant": quant("€", 2),
        "par": flpy.FLPar(a=[1.0, 2.0], b=3.0),
        "stock": stock(),
        "biol": flpy.FLBiol(name="cod", n=quant("1000", 4), m=0.2, plusgroup=3),
        "fleets": {"a/b": fleet()},
        "sr": flpy.FLSRsim(
            model="bevholt",
            params={"a": 10.0, "b": 2.0},
            rec=quant(ages=["all"]),
            noise=flpy.Lognormal(cv=0.3),
        ),
        "bd": flpy.FLBDsim(params={"r": 0.4, "K": 9.0, "p": 1.0}, biomass=quant(ages=["all"])),
        "index": flpy.FLIndex(index=quant(), startf=0.25, endf=0.5),
        "advice": flpy.Advice(tac=flpy.FLQuant([[1, 2]], "t", stock=["cod"], year=YEARS)),
        "provenance": Provenance(seed=2**70, settings={"f": [0.1, None]}, version="0.1.0"),
        "summary": summary(),
        "plain": (None, True, 1, -0.0, float("inf"), "é", [range(3)], {1: {2}}, np.eye(2)),
    }
