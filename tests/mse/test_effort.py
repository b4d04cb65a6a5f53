"""Effort models and quotas, against values worked out here from the equations."""

import itertools

import numpy as np
import pytest
from scipy.optimize import brentq, fsolve

from flpy import FLQuant
from flpy.models import mse
from tests.mse.fishery import (
    CATCHABILITY,
    FIRST,
    RETENTION,
    SELECTION,
    SHARES,
    WEIGHT,
    YEARS,
    M,
    both,
    by_iter,
    fishery,
    plain,
    simulated,
    with_catches,
    with_tac,
)

ONE_YEAR = {"years": (FIRST, FIRST)}


def catch(result, fleet, stock, year=FIRST):
    return plain(result.fleets[fleet].catch(stock).sel(year=year))


def efforts(result, fleet):
    own = result.fleets[fleet]
    return {n: plain((own.effort * m.effshare).sel(year=FIRST)) for n, m in own.metiers.items()}


def biomass(result, stock):
    """What the fleets can fish in the first season, by age."""
    n = result.biols[stock].n.sel(year=FIRST).values[:, 0, 0, 0, 0, 0]
    if stock == "crab":
        seasons = result.biols[stock].n.shape[3]
        return n + 0.5 / seasons * n * (1 - n / 1200)
    return n * WEIGHT * np.exp(-M / 2 / result.biols[stock].n.shape[3])


def per_effort(result, fleet, metier, stock):
    pattern = 1.0 if stock == "crab" else SELECTION
    return CATCHABILITY[fleet, metier].get(stock, 0) * (pattern * biomass(result, stock)).sum()


def test_unused_quota_passes_to_later_seasons():
    model = fishery(3, **ONE_YEAR, behaviour={"nets": mse.MixedFishery(rule="cod")})
    capacity = FLQuant([10.0, 400, 400], season=[1, 2, 3])
    nets = model.fleets["nets"].replace(capacity=capacity)
    model = model.replace(fleets={**model.fleets, "nets": nets})
    first, *later = catch(model.run(), "nets", "cod")
    assert first < 20
    np.testing.assert_allclose(later, (120 - first) / 2)
    separate = mse.Behaviour(effort=mse.MixedFishery(rule="cod"), carry_over=False)
    lost = model.replace(behaviour={"nets": separate}).run()
    np.testing.assert_allclose(catch(lost, "nets", "cod"), [first, 40, 40])


def test_a_rule_and_restriction_may_change_between_years():
    behaviour = mse.Behaviour(
        effort=mse.MixedFishery(rule={FIRST: "cod", FIRST + 1: "crab"}),
        restriction={FIRST: "catch", FIRST + 2: "landings"},
    )
    result = fishery(behaviour={"nets": behaviour}).run()
    assert catch(result, "nets", "cod") == pytest.approx(120)
    assert catch(result, "nets", "crab", FIRST + 1) == pytest.approx(88)
    assert catch(result, "nets", "crab", FIRST + 2) == pytest.approx(88 / 0.9)


def test_only_the_listed_stocks_restrict():
    model = with_tac(fishery(**ONE_YEAR), crab=1.0)
    result = model.replace(behaviour={"nets": mse.MixedFishery(stocks="cod")}).run()
    assert catch(result, "nets", "cod") == pytest.approx(120)


@pytest.mark.parametrize(
    "model", [mse.FixedEffort(), mse.MixedFishery(rule="max"), mse.MaxProfit()]
)
def test_an_effort_limit_binds_over_the_seasons(model):
    base = fishery(2, **ONE_YEAR, behaviour={"nets": model})
    result = base.replace(advice=base.advice.replace(tae={"nets": 60.0})).run()
    assert simulated(result)["effort"].sel(fleet="nets").item() == pytest.approx(60, rel=1e-6)


def test_a_quota_out_of_reach_with_no_capacity_is_flagged():
    model = with_tac(fishery(**ONE_YEAR, behaviour=both(mse.MixedFishery(rule="max"))), sole=1e9)
    model = with_catches(model, landings_wt=0.01, discards_wt=0.01)
    unlimited = {n: f.replace(capacity=np.inf) for n, f in model.fleets.items()}
    summary = simulated(model.replace(fleets=unlimited).run()).sel(fleet="trawl")
    assert summary["effort_unsolved"].item()
    assert np.isfinite(summary["effort"].item())


def test_baranov_fleets_share_one_mortality_and_meet_their_quotas():
    model = fishery(
        years=(FIRST, FIRST + 1),
        populations={"cod": mse.AgeStructured(survival="baranov")},
        behaviour=both(mse.MixedFishery(rule="cod")),
    )
    result = model.run()
    n = plain(result.biols["cod"].n.sel(year=FIRST))

    def mortality(effort):
        return np.outer(effort * [1e-3, 5e-4], SELECTION)

    def shortfall(effort):
        z = M + mortality(effort).sum(0)
        return (mortality(effort) / z * (1 - np.exp(-z)) * n * WEIGHT).sum(1) - [280, 120]

    expected = fsolve(shortfall, np.array([100.0, 100.0]), xtol=1e-13)
    np.testing.assert_allclose(simulated(result)["effort"].sel(year=FIRST).squeeze(), expected)
    survivors = n * np.exp(-M - mortality(expected).sum(0))
    np.testing.assert_allclose(plain(result.biols["cod"].n.sel(year=FIRST + 1))[1:4], survivors[:3])


def test_cobb_douglas_by_biomass_shares_one_total_among_the_ages():
    model = fishery(
        **ONE_YEAR,
        behaviour=both(mse.FixedEffort()),
        catch_models={"cod": mse.CobbDouglas(by="biomass")},
    )
    result = with_catches(model, alpha=0.9, beta=0.8).run()
    available = biomass(result, "cod")
    whole = 1e-3 * 50**0.9 * available.sum() ** 0.8
    found = (
        plain(result.fleets["nets"].metiers["gill"].catches["cod"].catch_n.sel(year=FIRST)) * WEIGHT
    )
    np.testing.assert_allclose(found, whole * SELECTION * available / (SELECTION * available).sum())


@pytest.mark.parametrize("way", ["effort", "equally", "revenue", "nowhere"])
def test_a_stopped_metier_passes_its_effort_on(way):
    model = with_tac(fishery(**ONE_YEAR), cod=100.0, sole=1e4, crab=1e3)
    nets, beam = model.fleets["nets"], model.fleets["trawl"].metiers["beam"]
    metiers = {**nets.metiers, "beam": beam.replace(catches={"sole": beam.catches["sole"]})}
    shares = {"gill": 0.5, "pots": 0.1, "beam": 0.4}
    nets = nets.replace(metiers={n: m.replace(effshare=shares[n]) for n, m in metiers.items()})
    result = model.replace(
        fleets={"nets": nets},
        advice=model.advice.replace(quota_share={}),
        behaviour={"nets": mse.SequentialFishery(active=0.5, reallocate=way)},
    ).run()
    gill = 100 / per_effort(result, "nets", "gill", "cod")
    earned = [
        per_effort(result, "nets", "pots", "crab") * 0.9 * 5,
        2.5e-3 * (SELECTION * RETENTION * biomass(result, "sole")).sum() * 5,
    ]
    pull = np.array(
        {"effort": [1, 4], "equally": [1, 1], "revenue": earned, "nowhere": [0, 0]}[way]
    )
    passed = (100 - gill) * pull / max(pull.sum(), 1)
    found = efforts(result, "nets")
    np.testing.assert_allclose([found[m] for m in shares], [gill, *(passed + np.array([20, 80]))])


def test_a_sequential_fleet_may_take_the_years_quota_in_its_first_season():
    model = with_tac(fishery(2, **ONE_YEAR, behaviour={"nets": mse.SequentialFishery()}), cod=100)
    result = model.run()
    np.testing.assert_allclose(catch(result, "nets", "cod"), [30, 0], atol=1e-9)
    landed = (
        result.fleets["nets"].metiers["gill"].catches["cod"].landings_n.sel(year=FIRST, season=1)
    )
    caught = result.fleets["nets"].metiers["gill"].catches["cod"].catch_n.sel(year=FIRST, season=1)
    np.testing.assert_allclose(plain(landed / caught), RETENTION)


def _profit(result, model, points, alpha, binding, costs):
    """The trawl's profit at efforts [point, metier], or minus infinity where it may not go."""
    profit = -(points * costs).sum(1)
    feasible = points.sum(1) <= 400 * (1 + 1e-9)
    for stock, (share, _) in SHARES.items():
        quota = share * float(model.advice.tac.sel(stock=stock).max())
        pattern, kept = (1.0, 0.9) if stock == "crab" else (SELECTION, RETENTION)
        caught = revenue = 0
        for effort, metier in zip(points.T, ("otter", "beam"), strict=True):
            q, available = CATCHABILITY["trawl", metier].get(stock, 0), biomass(result, stock)
            weight = np.minimum(q * pattern * effort[:, None] ** alpha, 0.9) * available
            caught = caught + weight.sum(1)
            revenue = revenue + (weight * kept).sum(1) * (len(stock) + len(metier) / 4)
        profit = profit + 0.75 * revenue * np.minimum(1, quota / np.maximum(caught, 1e-300))
        feasible &= (caught <= quota * (1 + 1e-9)) | (stock not in binding)
    return np.where(feasible, profit, -np.inf)


@pytest.mark.parametrize(
    ("alpha", "binding"),
    [
        (1.0, ["cod", "sole", "crab"]),
        (1.0, ["cod"]),
        (1.0, []),
        (0.85, ["sole"]),
        (0.85, ["cod", "crab"]),
    ],
)
def test_no_point_of_a_dense_grid_is_more_profitable(alpha, binding):
    fuel = np.array([0.0, 1.0, 3.0, 6.0, 12.0, 40.0])
    behaviour = mse.Behaviour(
        effort=mse.MaxProfit(stocks=binding), costs=mse.Costs(fuel=by_iter(*fuel))
    )
    model = with_catches(fishery(**ONE_YEAR, behaviour={"trawl": behaviour}), alpha=alpha)
    result = model.run()
    grid = np.array(list(itertools.product(400 * np.linspace(0, 1, 201) ** 2, repeat=2)))
    found = efforts(result, "trawl")
    for place, extra in enumerate(fuel):
        costs = np.array([1.25, 1.0]) + extra
        ours = np.array([[found["otter"][place], found["beam"][place]]])
        best = _profit(result, model, grid, alpha, binding, costs).max()
        assert _profit(result, model, ours, alpha, binding, costs)[0] >= best - 1e-3
    assert not result.summary()["effort_unsolved"].any()


def test_an_interior_optimum_equates_marginal_revenue_and_cost():
    model = with_tac(with_catches(fishery(**ONE_YEAR), alpha=0.7), cod=1e4, crab=1e3)
    behaviour = mse.Behaviour(effort=mse.MaxProfit(), costs=mse.Costs(fuel=0.5))
    result = model.replace(behaviour={"nets": behaviour}).run()
    worth = 0.75 * 4 * 1e-3 * (SELECTION * RETENTION * biomass(result, "cod")).sum()
    expected = brentq(lambda effort: 0.7 * worth * effort**-0.3 - 1.5, 1e-6, 400)
    assert efforts(result, "nets")["gill"] == pytest.approx(expected, rel=1e-5)


def test_ranges_bound_the_metiers():
    model = with_tac(fishery(**ONE_YEAR), cod=1e4, crab=1e3)
    model = model.replace(advice=model.advice.replace(tae={"nets": 200.0}))

    def chosen(**ranges):
        found = efforts(model.replace(behaviour={"nets": mse.MaxProfit(**ranges)}).run(), "nets")
        return [found["gill"], found["pots"]]

    np.testing.assert_allclose(chosen(), [200, 0], atol=1e-2)
    np.testing.assert_allclose(chosen(share_range={"pots": (0.25, 1)}), [150, 50], rtol=1e-4)
    np.testing.assert_allclose(chosen(effort_range={"gill": (0, 50)}), [50, 150], rtol=1e-4)


def _obliged(**settings):
    obligation = mse.LandingObligation(**settings)
    behaviour = mse.Behaviour(effort=mse.MixedFishery(rule="max"), obligation=obligation)
    return with_tac(fishery(behaviour={"nets": behaviour}), cod=200.0, crab=500.0).run()


def test_the_obligation_stops_the_fleet_and_lands_the_whole_catch():
    result = _obliged(years=[FIRST])
    cod = result.fleets["nets"].metiers["gill"].catches["cod"]
    assert float(cod.landings.sel(year=FIRST)) == pytest.approx(60)
    assert float(cod.discards.sel(year=FIRST)) == 0
    assert catch(result, "nets", "cod", FIRST + 1) > 100


def test_de_minimis_is_discarded_on_top_of_the_quota():
    cod = _obliged(de_minimis=0.05).fleets["nets"].metiers["gill"].catches["cod"].sel(year=FIRST)
    assert (float(cod.landings), float(cod.discards)) == pytest.approx((60, 3))


def test_borrowed_quota_is_paid_back():
    once = FLQuant(0.0, year=YEARS).assign(0.1, year=FIRST)
    result = _obliged(transfer=once, de_minimis=0.05)
    found = [catch(result, "nets", "cod", FIRST + step) for step in range(3)]
    assert found == pytest.approx([60 + 6 + 3, 60 - 6 + 3, 60 + 3])


def test_implementation_error_moves_the_catch_but_not_the_tac():
    procedure = mse.Procedure(implementation=1.2)
    model = fishery(
        **ONE_YEAR, management={"cod": procedure}, behaviour=both(mse.MixedFishery(rule="cod"))
    )
    summary = simulated(model.run()).sel(stock="cod")
    assert (summary["tac"].item(), summary["catch"].item()) == pytest.approx((400, 480))
