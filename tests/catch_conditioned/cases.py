"""Illustrative assessments on flpy's classes."""

import numpy as np

import flpy
from flpy import FLQuant
from flpy.models import catch_conditioned as cc
from flpy.models.catch_conditioned import runs


def simple(truth, effort=True, **settings):
    """The data of `truth.simulate`, with the catch in weight."""
    ages, years, iters = truth.n.shape
    age, year = range(1, ages + 1), range(1991, 1991 + years)
    axes = {"year": year, "iter": range(1, iters + 1)}
    stock = flpy.FLStock(
        m=FLQuant(truth.m, age=age).relabel(year=year),
        stock_wt=FLQuant(truth.weight, "kg", age=age),
        mat=FLQuant(truth.maturity, age=age),
        plusgroup=ages,
    )
    trawl = cc.Fishery(
        catch=FLQuant(truth.reported, "t", **axes),
        effort=FLQuant(truth.effort, **axes) if effort else None,
        ages=FLQuant(truth.sampled, age=age, **axes),
        sample_size=200,
    )
    survey = cc.Survey(index=FLQuant(truth.index, age=age, **axes))
    return cc.Assessment(
        stock=stock,
        fisheries={"trawl": trawl},
        surveys={"survey": survey},
        settings=cc.Settings(**settings),
    )


AGES, YEARS, SEASONS, AREAS = range(1, 6), range(2001, 2013), [1, 2, 3], ["north", "south"]
TIMES = {"year": YEARS, "season": SEASONS}
SELECTIVITY = {
    "nets": FLQuant([0.1, 0.6, 1.0, 0.8, 0.8], age=AGES),
    "lines": FLQuant([0.05, 0.2, 0.7, 1.0, 1.0], age=AGES),
    "seine": FLQuant([1.0, 0.8, 0.4, 0.2, 0.2], age=AGES),
}


def spatial(**settings):
    """Every feature at once, with arbitrary data: seasons, regions, lengths, missing catches."""
    rng = np.random.default_rng(4)

    def series(mean, units="", **first):
        shape = [len(labels) for labels in (first | TIMES).values()]
        return FLQuant(mean * rng.lognormal(0, 0.25, shape), units, **first, **TIMES)

    stock = flpy.FLStock(
        stock_n=FLQuant(2e3 * 0.6 ** np.arange(5), "1000", age=AGES),
        m=FLQuant(0.08, age=AGES, area=AREAS, **TIMES),
        stock_wt=FLQuant([0.3, 0.9, 1.6, 2.2, 2.7], "kg", age=AGES),
        mat=FLQuant([0, 0.2, 0.7, 1, 1], age=AGES),
        plusgroup=5,
    )
    shared = {"group": "passive", "degree": 2, "seasonal": True, "region": "north"}
    fisheries = {
        "nets": cc.Fishery(
            catch=series(150, "t").assign(np.nan, year=[2003, 2008], season=2),
            effort=series(10),
            ages=series(1, age=AGES),
            **shared,
        ),
        "lines": cc.Fishery(
            catch=series(4e4, "1"),
            basis="numbers",
            effort=series(5),
            lengths=series(1, length=range(20, 80, 10)),
            selectivity=cc.Selectivity(nodes=3, blocks=[2007]),
            **shared,
        ),
    }
    surveys = {
        "seine": cc.Survey(
            index=series(3),
            catch=series(60, "t").assign(np.nan, year=2012, season=3),
            basis="weight",
            region="south",
            selectivity=SELECTIVITY["seine"],
        ),
        "north": cc.Survey(index=series(5), variance=series(1), region="north", group="acoustic"),
        "south": cc.Survey(index=series(4), region="south", group="acoustic", timing=0.2),
    }
    return cc.Assessment(
        stock=stock,
        fisheries=fisheries,
        surveys=surveys,
        movement={
            "north": FLQuant([0.9, 0.1], area=AREAS),
            "south": FLQuant([0.2, 0.8], area=AREAS),
        },
        mean_length=FLQuant([28, 42, 52, 59, 63], age=AGES),
        length_sd=5.0,
        settings=cc.Settings(**settings),
    )


def changed(model, name, **changes):
    """A model with one of its fisheries or surveys changed."""
    kind = "fisheries" if name in model.fisheries else "surveys"
    sources = getattr(model, kind)
    return model.replace(**{kind: sources | {name: sources[name].replace(**changes)}})


def fixed(model):
    """`spatial` with known selectivities, ready to project."""
    for name in ("nets", "lines"):
        model = changed(model, name, selectivity=SELECTIVITY[name])
    return model


def problem_of(model):
    """The plain arrays that a fit would see."""
    return runs._first(runs._task(model, None)).layout.problem
