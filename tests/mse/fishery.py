"""A small illustrative fishery, and one variant of it for each kind of component."""

import functools

import numpy as np

import flpy
from flpy import FLQuant, Lognormal
from flpy.models import mse

YEARS = range(2010, 2026)
FIRST, LAST = 2020, 2025
AGES = [1, 2, 3, 4, 5]
M = 0.2
WEIGHT = np.array([0.2, 0.6, 1.1, 1.6, 2.0])
MATURITY = np.array([0.0, 0.3, 0.8, 1.0, 1.0])
SELECTION = np.array([0.1, 0.5, 1.0, 1.0, 1.0])
RETENTION = np.array([0.2, 0.7, 1.0, 1.0, 1.0])
#: (fleet, metier): catchability of each stock.
CATCHABILITY = {
    ("trawl", "otter"): {"cod": 2e-3, "sole": 5e-4},
    ("trawl", "beam"): {"sole": 2.5e-3, "crab": 4e-4},
    ("nets", "gill"): {"cod": 1e-3},
    ("nets", "pots"): {"crab": 2e-3},
}
SHARES = {"cod": (0.7, 0.3), "sole": (1.0, 0.0), "crab": (0.2, 0.8)}


def by_age(values, units=""):
    return FLQuant(values, units, age=AGES)


def by_iter(*values):
    return FLQuant(values, iter=range(1, len(values) + 1))


def plain(q):
    """The values without the axes of length one."""
    return q.values.squeeze()


def equilibrium(recruits, f):
    z = M + f * SELECTION
    n = recruits * np.exp(-np.concatenate([[0], z[:-1].cumsum()]))
    n[-1] /= 1 - np.exp(-z[-1])
    return n


def _biol(name, seasons):
    timing = {"year": YEARS, "season": range(1, seasons + 1) if seasons > 1 else "all"}
    wobble = 1 + 0.1 * np.sin(np.arange(len(YEARS)) + len(name))
    if name == "crab":
        return flpy.FLBiol(n=FLQuant(800 * wobble, "t", **timing), wt=1.0)
    n = FLQuant(np.outer(equilibrium(1000, 0.2), wobble), "1000", age=AGES, **timing)
    biology = {"m": M / seasons, "wt": by_age(WEIGHT, "kg"), "mat": by_age(MATURITY)}
    return flpy.FLBiol(n=n, **biology, plusgroup=5, minfbar=3, maxfbar=4)


def _fleet(name, biols, seasons):
    metiers = {}
    for (fleet, metier), caught in CATCHABILITY.items():
        catches = {}
        for stock, q in caught.items():
            aged = stock != "crab"
            catch_q = by_age(SELECTION) * q if aged else q
            kept = by_age(RETENTION) if aged else 0.9
            numbers = biols[stock].n * catch_q * 50 / seasons
            catches[stock] = flpy.FLCatchExt(
                catch_q=catch_q,
                landings_sel=kept,
                landings_n=numbers * kept,
                discards_n=numbers * (1 - kept),
                price=FLQuant(len(stock) + len(metier) / 4, "EUR/t"),
            )
        if fleet == name:
            metiers[metier] = flpy.FLMetierExt(effshare=0.5, vcost=len(metier) / 4, catches=catches)
    return flpy.FLFleetExt(
        effort=100 / seasons, capacity=400 / seasons, fcost=20, crewshare=0.25, metiers=metiers
    )


def fishery(seasons=1, **changes):
    """Three stocks and two fleets, under fixed TACs, with no chance in it."""
    return _fishery(seasons).replace(**changes)


@functools.cache
def _fishery(seasons):
    biols = {name: _biol(name, seasons) for name in SHARES}
    curve = flpy.FLSRsim(model="bevholt", params={"a": 1300.0, "b": 700.0})
    surveys = {
        "cod": {"survey": flpy.FLIndex(type="biomass", index_q=0.01)},
        "crab": {"cpue": flpy.FLIndex(type="biomass", index_q=0.02)},
    }
    return flpy.MSE(
        years=(FIRST, LAST),
        biols=biols,
        srs={"cod": curve, "sole": curve},
        bds={"crab": flpy.FLBDsim(params={"r": 0.5 / seasons, "K": 1200.0})},
        fleets={name: _fleet(name, biols, seasons) for name in ("trawl", "nets")},
        advice=flpy.Advice(
            tac={"cod": 400.0, "sole": 450.0, "crab": 110.0},
            quota_share={
                s: dict(zip(("trawl", "nets"), x, strict=True)) for s, x in SHARES.items()
            },
        ),
        indices=surveys,
    )


def noisy(model):
    """The model with random recruitment and growth."""
    return model.replace(
        srs={n: sr.replace(noise=Lognormal(cv=0.4, rho=0.4)) for n, sr in model.srs.items()},
        bds={n: bd.replace(noise=Lognormal(cv=0.3)) for n, bd in model.bds.items()},
    )


def with_tac(model, **tacs):
    tac = model.advice.tac.relabel(year=YEARS)
    for stock, value in tacs.items():
        tac = tac.assign(value, stock=stock)
    return model.replace(advice=model.advice.replace(tac=tac))


def with_catches(model, **slots):
    """The model with these slots changed in every catch."""

    def changed(metier):
        return metier.replace(catches={s: c.replace(**slots) for s, c in metier.catches.items()})

    return model.replace(
        fleets={
            name: fleet.replace(metiers={n: changed(m) for n, m in fleet.metiers.items()})
            for name, fleet in model.fleets.items()
        }
    )


def both(behaviour):
    return {"trawl": behaviour, "nets": behaviour}


ICES = mse.IcesRule(blim=1200.0, btrigger=2400.0, fmsy=0.25)
AIMS = (mse.Aim("f", 0.25), mse.Aim("catch", min=0.9, max=1.1, relative_to=0))
AGEING = 0.8 * np.eye(5) + 0.04
_NOISE = Lognormal(cv=0.2)
_SURVEY = {"survey": mse.AbundanceSurvey(error=_NOISE)}


def _managed(rule, **procedure):
    return {"management": {"cod": mse.Procedure(rule=rule, **procedure)}}


#: By name: the seasons, and the changes to the fishery.
VARIANTS = {
    "fixed effort": (1, {"behaviour": both(mse.FixedEffort())}),
    "max and previous": (
        1,
        {
            "behaviour": {
                "trawl": mse.MixedFishery(rule="max"),
                "nets": mse.MixedFishery(rule="previous"),
            }
        },
    ),
    "seasons": (3, _managed(ICES) | {"behaviour": both(mse.MixedFishery(rule="mean"))}),
    "sequential": (
        2,
        {"behaviour": {"nets": mse.SequentialFishery(active=0.6, reallocate="revenue")}},
    ),
    "profit": (
        1,
        {"years": (FIRST, FIRST + 1), "behaviour": {"nets": mse.MaxProfit(stocks="cod")}},
    ),
    "baranov": (
        1,
        {"populations": dict.fromkeys(("cod", "sole"), mse.AgeStructured(survival="baranov"))},
    ),
    "pooled catch": (1, {"catch_models": {"cod": mse.CobbDouglas(by="biomass")}}),
    "obligation": (
        2,
        {
            "behaviour": both(
                mse.Behaviour(obligation=mse.LandingObligation(de_minimis=0.05, transfer=0.1))
            )
        },
    ),
    "economics": (
        1,
        {
            "behaviour": both(
                mse.Behaviour(
                    prices={
                        "cod": mse.ElasticPrice(base_price=4, base_landings=80, elasticity=0.3)
                    },
                    costs=mse.PowerCosts(vessels=5, effort_power=1.1, capital=10),
                    capital=mse.Investment(share=0.3, max_decrease=0.1),
                )
            )
        },
    ),
    "covariates": (
        1,
        {
            "processes": {"predators": mse.SpawningBiomass(stock="cod")},
            "effects": [
                mse.Effect(on=on, stock="sole", multiplier="0.8 + predators / 10000")
                for on in ("m", "recruitment", "catchability")
            ],
        },
    ),
    "ices": (1, _managed(ICES, implementation=_NOISE)),
    "ices with errors": (
        1,
        _managed(
            mse.IcesRule(
                blim=1200, btrigger=2400, fmsy=0.25, intermediate="catch", max_increase=0.2
            ),
            observation=mse.AgeObservation(
                ageing_error=AGEING, numbers_error=_NOISE, landings_error=_NOISE, overshoot=1.1
            ),
        ),
    ),
    "fitted curve": (
        1,
        _managed(mse.TargetRule(aims=AIMS, forecast=mse.Forecast(recruitment="segreg", years=8))),
    ),
    "mid-year": (2, _managed(mse.HarvestRateRule(rate=0.2), season=1)),
    "biomass target": (
        1,
        {
            "management": {
                "crab": mse.Procedure(
                    rule=mse.TargetRule(aims=AIMS),
                    observation=mse.BiomassObservation(biomass_error=_NOISE),
                    every=2,
                )
            }
        },
    ),
    "surplus production": (
        1,
        _managed(
            mse.RampRule(bmsy=3000, msy=450),
            observation=mse.BiomassObservation(population=False),
            surveys=_SURVEY,
            assessment=mse.SurplusProduction(depletion=0.6, r_prior=0.4),
        )
        | {"years": (FIRST, FIRST + 2)},
    ),
    "index ratio": (1, _managed(mse.IndexRatioRule(gradual=True), surveys=_SURVEY)),
    "index slope": (1, _managed(mse.IndexSlopeRule(max_change=0.5), surveys=_SURVEY)),
    "pid": (1, _managed(mse.PidRule(kp=0.5, ki=0.1, kd=0.2), surveys=_SURVEY)),
    "index target": (
        1,
        _managed(
            mse.IndexTargetRule(catch_target=400, index_limit=5, index_target=30), surveys=_SURVEY
        ),
    ),
}


@functools.cache
def variant(name):
    seasons, changes = VARIANTS[name]
    return noisy(fishery(seasons, **changes))


def simulated(result):
    """The summary of the simulated years."""
    return result.summary().sel(year=slice(FIRST, None))
