"""Bad problems are refused before the search, with every cause named."""

import numpy as np
import pytest

import flpy
from flpy import FLCatchExt, FLFleetExt, FLMetierExt, FlpyError, FLQuant, FLSRsim
from flpy.models.rebuilding import Closure, Environment, Fishery, Predator, Steps
from tests.rebuilding.cases import COD, FIRST, pair

TWO_YEARS = FLQuant([0.1, 0.2], year=[FIRST + 1, FIRST + 2])


def fleet(stock="cod", **slots):
    return FLFleetExt(metiers={"m": FLMetierExt(catches={stock: FLCatchExt(**slots)})})


def population(**slots):
    return {"cod": {"population": COD.biol(**slots)}}


CASES = {
    "consecutive years": {"years": 0},
    "no stocks": {"stocks": {}},
    "must be Stock, not FLBiol": {"stocks": {"cod": COD.biol()}},
    "Did you mean 'yearly'": {"control": "yeraly"},
    "unknown objective": {"objective": "fun"},
    "probability must be": {"probability": 95},
    "starts must be": {"starts": 0},
    "mean_of must be": {"mean_of": 0},
    "'cod': target must be a number above zero": {"cod": {"target": -1}},
    "target must be a number above zero; got nan": {"cod": {"target": np.nan}},
    "target must be a number above zero; got '5'": {"cod": {"target": "5"}},
    "horizon must be a year from 2020 to 2025": {"cod": {"horizon": 10}},
    "penalty has no meaning without target": {"cod": {"target": None, "penalty": 1}},
    "desired_yield has no meaning": {"cod": {"desired_yield": 5.0}},
    "elasticity must be below one": {"cod": {"elasticity": 1.0, "base_landings": 1.0}},
    "'hake': revenue needs its price": {"objective": "revenue", "cod": {"price": 1.0}},
    "no fishery has a cost": {"objective": "profit"},
    "'cod': an FLBiol has no fishing pattern": {"cod": {"selectivity": None}},
    "selectivity: axis 'age' has no 3, 4, 5": {"cod": {"selectivity": FLQuant([1, 1], age=[1, 2])}},
    "m is missing at age 2": population(m=COD.by_age([0.2, np.nan, 0.2, 0.2, 0.2])),
    "mat must be from 0 to 1, but is 100": population(mat=100.0),
    "number of fish in 2020 must be 0 or more": population(n=COD.by_age([1, -1, 1, 1, 1])),
    "has no numbers then; years with numbers: 2010": population(n=COD.by_age(COD.n, year=[2010])),
    "consecutive whole ages": {"cod": {"population": flpy.FLBiol(n=1.0)}},
    "same units of biomass": population(wt=COD.by_age(COD.wt, units="g")),
    "has the seasons 1, 2": population(m=FLQuant(0.1, season=[1, 2])),
    "need the SSB in 2018, 2019": {"cod": {"recruitment": COD.recruitment(timelag=3)}},
    "recruitment model needs 'sst'": {"cod": {"recruitment": FLSRsim(model="ssb * sst")}},
    "recruitment of 'cod' is negative": {"cod": {"recruitment": FLSRsim(model="5 - ssb")}},
    "needed at spawning in 2020": {
        "cod": {"environment": Environment(series=TWO_YEARS, coefficient=1)}
    },
    "unknown predator 'seal'": {"cod": {"predators": Predator(stock="seal")}},
    "as a predator it has no age 9": {"cod": {"predators": Predator(stock="hake", ages=9)}},
    "less what its predators account for": {"cod": {"predators": Predator(stock="hake", m=0.3)}},
    "'trawl': unknown stock 'COD'. Did you mean 'cod'": {"trawl": {"bycatch": {"COD": 1}}},
    "stock 'hake': bycatch must be 0 or more": {"trawl": {"bycatch": {"hake": -0.1}}},
    "no target or bycatch": {"trawl": {"bycatch": {}}},
    "no F lies between": {"trawl": {"min_f": 0.5, "max_f": 0.4}},
    "max_f is missing at year 2020": {"trawl": {"max_f": TWO_YEARS}},
    "max_f cannot vary by iteration": {"trawl": {"max_f": FLQuant([1, 2], iter=[1, 2])}},
    "catchability: it cannot vary by age": {"trawl": {"catchability": COD.by_age(COD.sel)}},
    "max_effort has no meaning": {"trawl": {"max_effort": 5.0}},
    "constant effort needs its catchability": {"control": "constant_effort"},
    "min_f alone exceeds": {"trawl": {"min_f": 0.5}, "hake": {"max_total_f": 0.1}},
    "closure has an unknown season 2": {"closed": Closure(seasons=2)},
    "'nets': a closure has an unknown year 1999": {"nets": {"closed": Closure(years=1999)}},
    "unknown area 'north'": {"closed": Closure(areas="north")},
    "catches none of the stocks": {"fisheries": {"f": fleet("crab")}},
    "unknown metier 'x'": {"fisheries": {"f": Fishery(fleet=fleet(), metier="x")}},
    "catch_q of 'm' is missing": {"fisheries": {"f": fleet()}},
    "alpha and beta of one": {"fisheries": {"f": fleet(catch_q=1.0, alpha=0.8)}},
    "come from its fleet": {"trawl": {"fleet": fleet(catch_q=1.0)}},
    "at most 1,000 can be searched": {
        "years": 300,
        "control": "yearly",
        "nets": {"areas": [1, 2, 3]},
    },
}


@pytest.mark.parametrize("cause", CASES)
def test_bad_problems(cause):
    with pytest.raises(FlpyError) as error:
        pair(**CASES[cause]).solve()
    assert cause in str(error.value)


def test_problems_are_listed_together():
    settings = pair({"target": 0}, {"measure": "SSB"}, trawl={"bycatch": {"x": 1}}, starts=0)
    with pytest.raises(FlpyError, match="4 problems"):
        settings.check()
    wrong = {"trawl": {"max_f": -1.0}, "closed": Closure(years=1), "starts": 0}
    data = pair(**population(m=np.nan, mat=-1.0), **wrong)
    with pytest.raises(FlpyError, match="5 problems"):
        data.check()


@pytest.mark.parametrize(
    "option", [{"iters": 0}, {"seed": -1}, {"chunk": 0}, {"keep": "sbb"}, {"out": "."}]
)
def test_bad_options_are_refused_before_the_problem_is_read(option):
    with pytest.raises(FlpyError) as error:
        pair(starts=0).solve(**option)
    assert "starts" not in str(error.value)


@pytest.mark.parametrize(
    ("thresholds", "levels"), [([1], [1]), ([2, 1], [1, 2, 3]), ([0], [1, 2]), ([1], [1, -1])]
)
def test_bad_steps(thresholds, levels):
    with pytest.raises(FlpyError, match="Steps"):
        Steps(thresholds=thresholds, levels=levels)


def test_a_problem_can_be_saved(tmp_path):
    cod = {"recruitment": Steps(thresholds=9, levels=[1, 2]), "predators": Predator(stock="hake")}
    hake = {"environment": Environment(series=TWO_YEARS, coefficient=1)}
    problem = pair(cod, hake, closed=Closure(years=FIRST))
    flpy.save(problem, tmp_path / "problem.nc")
    assert flpy.load(tmp_path / "problem.nc") == problem
