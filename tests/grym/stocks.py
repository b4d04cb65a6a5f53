"""A small krill-like stock, and an assessment written with the toolbox alone."""

import numpy as np

import flpy
from flpy.models import grym

AGES, STEPS = np.arange(1, 6), 24
GROWTH = grym.VonBertalanffy(60, 0.45, end=0.5)
WEIGHT = grym.LengthWeight(1e-3, 3)
NUMBERS = np.array([100.0, 60, 30, 20, 15])


def biol(years=range(9), numbers=None, plusgroup=None, **changes):
    settings = {
        "steps": STEPS,
        "length": GROWTH,
        "weight": WEIGHT,
        "maturity": grym.Ramp(37, 12),
        "spawning": (8, 12),
        "m": 0.6,
    }
    n = flpy.FLQuant(np.nan, age=AGES, year=years)
    if numbers is not None:
        n = n.assign(flpy.FLQuant(numbers, age=AGES), year=years[0])
    schedule = grym.BiolSchedule(**settings | changes)
    return flpy.FLBiol(name="krill", n=n, plusgroup=plusgroup, schedule=schedule)


def fleet(name="trawl", season=(2, 10), selectivity=None, catch=None):
    schedule = grym.FleetSchedule(season=season, selectivity=selectivity or grym.Ramp(40, 10))
    metier = flpy.FLMetierExt(catches={"krill": flpy.FLCatchExt(landings=catch)})
    return flpy.FLFleetExt(name=name, schedule=schedule, metiers={"net": metier})


def sr(noise=None, **changes):
    return flpy.FLSRsim(**{"params": {"a": 100.0}, "noise": noise} | changes)


def uncertain():
    """The arguments of an assessment with every source of variation."""
    return {
        "biol": biol(m=grym.Uniform(0.4, 1), maturity=grym.Ramp(grym.Uniform(34, 40), 12)),
        "fleets": [fleet(selectivity=grym.Ramp(grym.Uniform(38, 42), 10))],
        "sr": sr(flpy.Lognormal(cv=grym.Uniform(0.4, 0.6))),
        "survey": grym.Survey(period=6, cv=0.3),
        "constant": "gamma",
        "recruitment_depletion": 0.2,
        "samples": 101,
    }


LENGTHS = GROWTH(np.add.outer(np.linspace(0, 1, STEPS + 1), AGES))
WEIGHTS, MATURE = WEIGHT(LENGTHS), grym.Ramp(37, 12)(LENGTHS)


def pattern(first=2, last=10, selectivity=None):
    effort = np.zeros(STEPS + 1)
    effort[first : last + 1] = 1
    return (effort / grym.integrate(effort))[:, None] * (selectivity or grym.Ramp(40, 10))(LENGTHS)


def by_toolbox(patterns, catches, recruits, plusgroup=False, f_max=2.5, m=0.6):
    """Spawning biomass, F and catch by year, from NUMBERS; `recruits` gets the SSBs so far."""
    numbers, ssb, years = NUMBERS, [], []
    for fishing, catch in zip(patterns, catches, strict=True):
        years.append(grym.project_catch(WEIGHTS, m, fishing, catch, numbers, f_max=f_max))
        ssb.append(years[-1].stock(range(8, 13), MATURE))
        numbers = grym.advance(years[-1].numbers[-1], recruits(ssb), plusgroup)
    return np.array(ssb), np.array([y.f for y in years]), np.array([y.catch for y in years])


def path(quant, level=0):
    """[year, iter] at the level in that place."""
    return quant.values[level, :, 0, 0, 0]
