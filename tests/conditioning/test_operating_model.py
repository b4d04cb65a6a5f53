import numpy as np
import pytest

import flpy
from flpy import FLBDsim, FlpyError, FLQuant, FLStock
from flpy.models.analysis import Target, fit_recruitment, project
from flpy.models.conditioning import condition, to_bdsim, to_biol, to_srsim
from flpy.models.mse import Aim, Baranov, FixedPopulation, TargetRule
from tests.analysis.stocks import assert_close, illustrative
from tests.conditioning import fishery
from tests.conditioning.fishery import totals


def schaefer(r=0.5, capacity=1000.0, p=1.0):
    catch, biomass = np.linspace(20, 150, 15), [900.0]
    for taken in catch[:-1]:
        biomass.append(biomass[-1] * (1 + r / p * (1 - (biomass[-1] / capacity) ** p)) - taken)
    years = range(2006, 2021)
    return FLStock(
        name="monk", stock=FLQuant(biomass, "t", year=years), catch=FLQuant(catch, "t", year=years)
    )


@pytest.mark.parametrize("equation", ["baranov", "cobb-douglas"])
def test_the_replay_gives_back_every_metiers_catches_and_the_numbers(equation):
    stocks = fishery.stocks()
    catches, effort = fishery.tables(stocks)
    result = condition(stocks, catches, effort, equation=equation).run()
    for row in catches.itertuples():
        found = result.fleets[row.fleet].metiers[row.metier].catches[row.stock].sel(year=row.year)
        assert_close([found.landings, found.discards], [row.landings, row.discards], atol=1e-9)
    for name, stock in stocks.items():
        assert_close(result.biols[name].n, stock.stock_n)
        assert_close(result.summary()["catch"].sel(stock=name), stock.catch)


def test_the_replay_is_a_simulation_and_not_a_copy():
    stock = illustrative()
    mse = condition(stock)
    fleet = mse.fleets["cod_fleet"]
    assert_close(fleet.effort, stock.fbar())
    idle = mse.replace(fleets=[fleet.replace(effort=fleet.effort * 0)]).run().summary()
    assert_close(idle["catch"].sel(year=slice(2002, None)), 0)
    assert idle["ssb"].sel(year=2020) > 2 * float(stock.ssb().sel(year=2020))


@pytest.mark.parametrize("recruitment", [None, "PellaTom"])
def test_each_iteration_replays_its_own_history(recruitment):
    stock = illustrative(first_age=2, iters=3, plusgroup=False)
    found = condition(stock, recruitment=recruitment).run().summary()
    assert_close(found["catch"], totals(stock.catch))
    assert_close(found["biomass"], totals(stock.stock))


def test_a_closed_year_and_a_missing_year_class_replay():
    stock = illustrative()
    plan = Target("f", {2021: 0.0, 2022: 0.3, 2023: 0.3})
    stock = project(stock, FLQuant([900, 0, 700], year=[2021, 2022, 2023]), plan).stock
    found = condition(stock).run().summary()
    assert_close(found["catch"], totals(stock.landings + stock.discards))


def test_north_sea_plaice_replays_for_sixty_years(shared):
    ple4 = flpy.read_r(shared / "data/flr/ple4.RData")["ple4"]
    found = condition(ple4).run().summary()
    # The assessment's numbers are rounded to six digits.
    assert_close(found["landings"], ple4.landings, rtol=2e-5)
    assert_close(found["discards"], ple4.discards, rtol=2e-5)


def test_an_assessment_with_process_error_replays_on_its_own_numbers():
    stock = illustrative()
    errors = np.random.default_rng(0).uniform(0.9, 1.1, stock.stock_n.shape)
    mse = condition(stock.replace(stock_n=stock.stock_n * errors))
    mse = mse.replace(populations={"cod": FixedPopulation()}, catch_models={"cod": Baranov()})
    assert_close(mse.run().summary()["catch"], stock.catch)


def test_the_future_is_the_forecast_of_the_same_catches():
    stock = illustrative()
    stock = stock.replace(discards_wt=stock.landings_wt)
    curve = to_srsim(stock).replace(noise=None)
    found = condition(stock, end=2024, recruitment=curve, tac=500, mean_of=1).run().summary()
    wanted = project(stock, curve, Target("catch", 500), end=2024, mean_of=1).summary()
    for name in ("catch", "ssb", "f"):
        assert_close(found[name].sel(year=slice(2021, None)), wanted[name])


def test_a_rule_reaches_its_f_and_recruitment_varies():
    stock = illustrative()
    rule = TargetRule(aims=Aim("f", 0.2))
    found = condition(stock, end=2030, management=rule).run(iters=100).summary().sel(year=2030)
    assert_close(found["f"].median(), 0.2, rtol=0.1)
    assert_close(np.log(found["recruitment"]).std(), fit_recruitment(stock).sd, rtol=0.25)


def test_resampling_varies_the_biology_but_not_the_first_tac():
    stock = illustrative()
    mse = condition(stock, end=2023, recruitment=800.0, resample=10, iters=20, seed=1)
    assert_close(mse.advice.tac.sel(year=2021), stock.catch.window(2018).mean("year"))
    assert mse.run().summary()["ssb"].sel(year=2021).std() > 0


def test_sexes_are_pooled_without_changing_ssb_or_catch():
    one = illustrative()
    sexes = {"unit": ["female", "male"]}
    stock = one.replace(
        stock_n=one.stock_n * FLQuant([0.4, 0.6], **sexes),
        stock_wt=one.stock_wt * FLQuant([1.2, 0.8], **sexes),
        mat=one.mat * FLQuant([1.0, 0.5], **sexes),
        landings_n=one.landings_n * FLQuant([0.7, 0.3], **sexes),
        discards_n=one.discards_n * 0.5,
    )
    assert_close(to_biol(stock).ssb(), stock.ssb().sum("unit"))
    assert_close(condition(stock).run().summary()["catch"], totals(stock.catch))


def test_catches_follow_from_f_where_the_stock_has_none():
    stock = illustrative()
    bare = stock.replace(landings_n=np.nan, discards_n=np.nan, catch_wt=stock.catch_wt)
    fleet = condition(bare.window(end=2023)).fleets["cod_fleet"]
    assert_close(fleet.metiers["cod_fleet"].catches["cod"].landings_n, stock.catch_n)


def test_fishing_before_spawning_is_warned_of_and_left_out_of_the_fit():
    stock = illustrative(spwn=0.5)
    with pytest.warns(UserWarning, match="fished before it spawns"):
        found = condition(stock, end=2021).srs["cod"].params["b"]
    assert_close(found, fit_recruitment(stock.replace(harvest_spwn=0)).params["b"], rtol=1e-5)


@pytest.mark.parametrize("p", [1.0, 0.3])
def test_a_production_curve_is_recovered(p):
    found = to_bdsim(schaefer(p=p), p)
    assert_close([found.params["r"], found.params["K"]], [0.5, 1000])
    assert_close(found.noise.cv, 0, atol=1e-9)


def test_a_stock_without_ages_goes_on_growing_by_its_curve():
    stock = schaefer()
    found = condition([stock, illustrative()], end=2021, tac={"monk": 60}).run().summary()
    last = float(stock.stock.sel(year=2020))
    monk = found.sel(stock="monk", year=2021)
    assert_close(
        [monk["biomass"], monk["catch"]], [last * (1.5 - last / 2000) - 150, 60], rtol=1e-8
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: condition(s, end=2020), "history runs to 2020"),
        (lambda s: condition(s, end=2030, tac={"cood": 1}), "Did you mean 'cod'"),
        (lambda s: condition(s, end=2030, tac=-1), "zero or more"),
        (lambda s: condition(s, tac=1), "need the last year"),
        (lambda s: condition(s, equation="pope"), "unknown equation"),
        (lambda s: condition(s, end=2030, recruitment="rickr"), "Did you mean 'ricker'"),
        (lambda s: condition(s, end=2030, resample=5), "needs the number of iterations"),
        (lambda s: condition(s.ssb()), "needs an FLStock"),
        (lambda s: condition(s.replace(stock_n=np.nan)), "no values in 'stock_n'"),
        (lambda s: condition(s.replace(m=s.m.assign(np.nan, year=2010))), "m is missing.* 2010"),
        (lambda s: condition({"a": s, "b": s.window(end=2018)}), r"window\(end=2018\)"),
        (lambda s: condition(schaefer(), end=2030, recruitment="ricker"), "has no ages"),
        (lambda s: to_bdsim(schaefer(r=0.1, capacity=-5000)), "cannot be estimated"),
    ],
)
def test_bad_requests_are_named(call, message):
    with pytest.raises(FlpyError, match=message):
        call(illustrative())


def test_a_given_production_curve_is_used():
    given = FLBDsim(params={"r": 0.1, "K": 5000.0, "p": 1.0})
    stock = illustrative()
    found = condition(stock, end=2021, recruitment=given).run().summary()["biomass"]
    last, caught = (float(q.sel(year=2020)) for q in (stock.stock, stock.catch))
    assert_close(found.sel(year=2021), last + 0.1 * last * (1 - last / 5000) - caught)


def test_last_years_catch_serves_as_the_first_tac():
    stock = illustrative()
    last = stock.catch.sel(year=2020)
    assert_close(condition(stock, end=2022, tac=last).advice.tac.sel(year=2021), last)
