"""Populations, covariates and economics, against values worked out here."""

import numpy as np
import pytest

import flpy
from flpy import FLQuant, Lognormal
from flpy.models import mse
from tests.mse.fishery import (
    FIRST,
    LAST,
    MATURITY,
    WEIGHT,
    YEARS,
    M,
    both,
    by_age,
    fishery,
    plain,
    simulated,
)

FIXED = both(mse.FixedEffort())
SST = FLQuant(np.linspace(8, 11, len(YEARS)), year=YEARS)


def cod(result):
    """Numbers [age, year] from the year before the simulation."""
    return plain(result.biols["cod"].n.sel(year=slice(FIRST - 1, None)))


def with_curve(base=None, **settings):
    base = base or fishery()
    return base.replace(srs={**base.srs, "cod": flpy.FLSRsim(**settings)})


def ricker_with_warmth(ssb, a, sst):
    return a * ssb * np.exp(-ssb / 4000 + (sst - 10) / 5)


@pytest.mark.parametrize(
    "model", ["rec ~ a * ssb * exp(-ssb / 4e3 + (sst - 10) / 5)", ricker_with_warmth]
)
def test_a_formula_or_function_with_a_covariate_at_spawning(model):
    n = cod(with_curve(model=model, params={"a": 0.8}, covar={"sst": SST}).run())
    expected = ricker_with_warmth(WEIGHT * MATURITY @ n, 0.8, plain(SST)[-7:])
    np.testing.assert_allclose(n[0, 1:], expected[:-1])


def test_a_models_covariate_is_read_at_recruitment():
    n = cod(with_curve(fishery(covariates={"sst": SST}), model="rec ~ 100 * sst").run())
    np.testing.assert_allclose(n[0, 1:], 100 * plain(SST)[-6:])


def test_mature_recruits_spawn_unless_told_not_to():
    model = with_curve(model="rec ~ ssb / 3")
    model = model.replace(biols={**model.biols, "cod": model.biols["cod"].replace(mat=1.0)})
    n = cod(model.run())
    assert n[0, 2] == pytest.approx(WEIGHT @ n[:, 1] / 3)
    n = cod(model.replace(populations={"cod": mse.AgeStructured(recruits_spawn=False)}).run())
    assert n[0, 2] == pytest.approx(WEIGHT[1:] @ n[1:, 1] / 3)


def test_without_a_plus_group_the_oldest_fish_die():
    model = fishery(
        populations={"cod": mse.AgeStructured(plusgroup=False)}, fleets={}, advice=flpy.Advice()
    )
    n = cod(model.run())
    np.testing.assert_allclose(n[-1, 1:], n[-2, :-1] * np.exp(-M))


def test_recruits_may_arrive_over_several_seasons():
    proportion = FLQuant([0.0, 0.25, 0.75], season=[1, 2, 3])
    model = with_curve(
        fishery(3, fleets={}, advice=flpy.Advice()), params={"a": 400}, proportion=proportion
    )
    result = model.run()
    youngest = plain(result.biols["cod"].n.sel(age=1, year=LAST))
    np.testing.assert_allclose(youngest, [0, 100, 100 * np.exp(-M / 3) + 300])


def test_residuals_have_the_stated_mean_cv_and_autocorrelation():
    model = with_curve(params={"a": 1.0}, noise=Lognormal(cv=0.5, rho=0.6))
    recruits = (
        simulated(model.run(iters=3000, keep="summary"))["recruitment"].sel(stock="cod").values
    )
    assert recruits.mean() == pytest.approx(1, abs=0.02)
    assert recruits.std() == pytest.approx(0.5, abs=0.03)
    logs = np.log(recruits)
    assert np.corrcoef(logs[1:].ravel(), logs[:-1].ravel())[0, 1] == pytest.approx(0.6, abs=0.02)


def test_effects_multiply_mortality_recruitment_and_catchability():
    effects = [
        mse.Effect(
            on="m", stock="cod", multiplier="1 + b * sst", params={"b": by_age([0.1, 0, 0, 0, 0])}
        ),
        mse.Effect(on="recruitment", stock="cod", multiplier=lambda sst: sst / 10),
        mse.Effect(on="catchability", stock="crab", fleet="nets", multiplier="sst / 20"),
    ]
    base = with_curve(fishery(behaviour=FIXED, covariates={"sst": SST}), params={"a": 500})
    result, before, sst = base.replace(effects=effects).run(), base.run(), plain(SST)[-6:]
    m = plain(result.biols["cod"].m.sel(year=slice(FIRST, None)))
    np.testing.assert_allclose(m[:2], [M * (1 + sst / 10), np.full(6, M)])
    np.testing.assert_allclose(cod(result)[0, 1:], 50 * sst)
    for fleet, factor in (("nets", sst[0] / 20), ("trawl", 1)):
        catches = (float(r.fleets[fleet].catch("crab").sel(year=FIRST)) for r in (result, before))
        assert next(catches) == pytest.approx(factor * next(catches))


def test_one_stocks_ssb_drives_anothers_recruitment():
    model = with_curve(
        fishery(processes={"prey": mse.SpawningBiomass(stock="sole")}), model="rec ~ prey / 3"
    )
    result = model.run()
    sole = plain(result.biols["sole"].ssb())
    np.testing.assert_allclose(plain(result.covariates["prey"])[-7:], sole[-7:])
    np.testing.assert_allclose(cod(result)[0, 1:], sole[-7:-1] / 3)


def test_a_users_own_covariate():
    class Seals:
        def value(self, state, name):
            return 1.1 * state.covariates[name][state.before]

    result = fishery(covariates={"seals": 100.0}, processes={"seals": Seals()}).run()
    np.testing.assert_allclose(plain(result.covariates["seals"])[-6:], 100 * 1.1 ** np.arange(1, 7))


def test_pella_tomlinson_by_formula():
    growth = flpy.FLBDsim(
        model="bprod ~ biomass * r / 2 * (1 - (biomass / K)^2)", params={"r": 0.6, "K": 1000}
    )
    named = flpy.FLBDsim(params={"r": 0.6, "K": 1000, "p": 2})
    for bd in (growth, named):
        summary = simulated(fishery(bds={"crab": bd}).run()).sel(stock="crab", iter=1)
        b, c = summary["biomass"].values, summary["catch"].values
        np.testing.assert_allclose(b[1:], (b + 0.3 * b * (1 - (b / 1000) ** 2) - c)[:-1])


def test_the_summary_agrees_with_the_containers():
    result = fishery(2).run()
    summary, biol, trawl = result.summary().sel(iter=1), result.biols["cod"], result.fleets["trawl"]
    caught = sum(
        f.metiers[m].catches["cod"].catch_n
        for f, m in ((trawl, "otter"), (result.fleets["nets"], "gill"))
    )
    f = -np.log(1 - caught / (biol.n * np.exp(-M / 4))).sel(age=[3, 4]).sum("season").mean("age")
    for name, expected in {
        "ssb": biol.ssb().sel(season=1),
        "recruitment": biol.rec().sel(season=1),
        "catch": (caught * biol.wt).sum(["age", "season"]),
        "f": f,
    }.items():
        np.testing.assert_allclose(summary[name].sel(stock="cod"), plain(expected))
    for name, expected in {"revenue": trawl.revenue(), "costs": trawl.costs()}.items():
        np.testing.assert_allclose(summary[name].sel(fleet="trawl"), plain(expected.sum("season")))
    assert (summary["ssb"].units, summary["profit"].units) == ("t", "EUR")


def test_power_costs_and_what_follows_from_them():
    costs = mse.PowerCosts(
        vessels=4,
        fuel=0.5,
        wages=30,
        capital=6,
        effort_power=1.2,
        landings_cost=0.3,
        landings_power=0.9,
        capital_power=0.5,
    )
    result = fishery(behaviour={"nets": mse.Behaviour(effort=mse.FixedEffort(), costs=costs)}).run()
    books = simulated(result).sel(fleet="nets", iter=1)
    landings = [plain(c.landings)[-6:] for _, _, c in result.fleets["nets"]._catches()]
    revenue = 4 * landings[0] + 5 * landings[1]
    crew = 0.25 * revenue + 0.3 * sum(each**0.9 for each in landings)
    running = 2 * 1.5 * 50**1.2
    profit = revenue - running - crew - 30 - 80
    np.testing.assert_allclose(books["profit"], profit)
    np.testing.assert_allclose(books["gva"], revenue - running - 80)
    break_even = result.break_even_revenue().sel(fleet="nets", iter=1)[-6:]
    np.testing.assert_allclose(break_even, (30 + 80 + 12) / (1 - (running + crew) / revenue))
    value = result.net_present_value(0.05).sel(fleet="nets").item()
    assert value == pytest.approx((profit / 1.05 ** np.arange(6)).sum())


def test_a_fleet_that_cannot_cover_its_running_costs_shrinks():
    behaviour = mse.Behaviour(
        costs=mse.Costs(fuel=1e3, vessels=10), capital=mse.Investment(share=0.2, max_decrease=0.1)
    )
    result = fishery(behaviour={"nets": behaviour}).run()
    np.testing.assert_allclose(
        plain(result.fleets["nets"].capacity)[-6:], 400 * 0.9 ** np.arange(6)
    )
    np.testing.assert_allclose(
        simulated(result)["vessels"].sel(fleet="nets", iter=1), 10 * 0.9 ** np.arange(6)
    )


@pytest.mark.parametrize(("scope", "metiers"), [("all", 3), ("fleet", 2), ("metier", 1)])
def test_elastic_price_answers_to_the_chosen_landings(scope, metiers):
    price = mse.ElasticPrice(base_price=3, base_landings=40, elasticity=0.4, landings=scope)
    model = fishery(
        behaviour={
            **FIXED,
            "trawl": mse.Behaviour(effort=mse.FixedEffort(), prices={"sole": price}),
        }
    )
    nets, beam = model.fleets["nets"], model.fleets["trawl"].metiers["beam"]
    nets = nets.replace(metiers={"gill": nets.metiers["gill"], "beam": beam})
    result = model.replace(fleets={**model.fleets, "nets": nets}, advice=flpy.Advice()).run(iters=2)
    keys = [("trawl", "otter"), ("trawl", "beam"), ("nets", "beam")]
    catches = [result.fleets[f].metiers[m].catches["sole"].sel(year=LAST, iter=2) for f, m in keys]
    landed = sum(plain(catch.landings_n) for catch in catches[:metiers]) * WEIGHT
    np.testing.assert_allclose(plain(catches[0].price), 3 * (40 / landed) ** 0.4)
