"""FLBEIA's own results, and the settings that flpy refuses."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import flpy
from flpy.classes.tree import map_quants
from tests.mse.flbeia import CASES, assert_matches, beside, case, example, read

TOLERANCES = pd.read_csv(CASES / "tolerances.csv", index_col="case")["rtol"]


def run(arguments):
    return flpy.MSE.from_flbeia(arguments).run()


@pytest.mark.parametrize("name", TOLERANCES.index)
def test_case_matches(name):
    table = beside(run(case(name)), CASES / f"{name}.csv.gz")
    assert_matches(table, TOLERANCES[name], atol=0 if name.startswith("om") else 1e-9)
    if name == "mp-age2age-pop":
        assert_matches(table[table["quantity"] != "obs_harvest"], 2e-4)


@pytest.mark.parametrize("name", ["one", "oneIt"])
def test_example_matches(shared, name):
    table = beside(run(example(shared, name)), shared / "reference" / "flbeia" / f"{name}.csv.gz")
    assert_matches(table, 1e-9)


def test_multi_matches_but_for_the_tac_that_flash_gets_wrong(shared):
    table = beside(run(example(shared, "multi")), shared / "reference/flbeia/multi.csv.gz")
    forecast = (table["quantity"] == "tac") & (table["stock"] == "stk1") & (table["year"] > "2009")
    assert_matches(table[~forecast], 1e-8)
    # FLBEIA's breakpoint lies on a ridge of equal likelihood, above every observed SSB.
    assert_matches(table[forecast & (table["year"] == "2010")], 0.01)


def test_multi_forecast_equals_flash_where_its_solver_reaches_the_target(shared):
    arguments = example(shared, "multi")
    arguments["main.ctrl"]["sim.years"] = [2009, 2011]
    arguments["advice.ctrl"]["stk1"]["sr"]["params"] = flpy.FLPar(a=3.28, b=1.37e5)
    tac = run(arguments).advice.tac.sel(stock="stk1", year=2011)
    # FLash::fwd on FLBEIA's observed stock, without scaling the selection down to 1e-10 first.
    assert float(tac) == pytest.approx(144313.6, rel=1e-5)


@pytest.fixture
def mixfish(shared):
    objects = read(shared / "data" / "flbeia" / "mixfish.RData")
    same = ("biols", "SRs", "fleets", "covars", "advice")
    controls = ("main.ctrl", "biols.ctrl", "covars.ctrl", "obs.ctrl", "assess.ctrl")
    arguments = {key: objects[key] for key in (*same, *controls)}
    arguments["fleets.ctrl"] = objects["fleets.ctrl.trad"]
    arguments["advice.ctrl"] = objects["advice.ctrl.ices"]
    return arguments, objects


def test_mixfish_names_fleets_that_no_longer_exist(mixfish):
    with pytest.raises(flpy.FlpyError, match="fleets 'DFN_SP', 'HOK_SP', which do not exist"):
        run(mixfish[0])


def test_mixfish_runs_under_the_landing_obligation_once_its_data_are_mended(mixfish):
    arguments, objects = mixfish
    shares = {
        s: q / np.maximum(q.sum("quant"), 1) for s, q in arguments["advice"]["quota.share"].items()
    }
    arguments |= {
        "main.ctrl": {"sim.years": [2017, 2018]},
        "fleets": map_quants(arguments["fleets"], _finite),
        "fleets.ctrl": objects["fleets.ctrl.trad_lo"] | {"seasonal.share": None},
        "advice": arguments["advice"] | {"quota.share": shares},
    }
    summary = run(arguments).summary().sel(year=[2017, 2018])
    assert summary.tac.sel(stock="HKE").notnull().all()
    assert not summary.advice_failed.any()
    assert (summary.choke.sum("stock") > 0).any()


def _finite(q):
    return q.apply(lambda x: np.where(np.isinf(x), np.nan, x), units=q.units)


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (("fleets.ctrl", "trawl", "q2zero"), 1, r"fleets.ctrl\$trawl\$q2zero is not a setting"),
        (("fleets.ctrl", "trawl", "taxes"), True, r"taxes = True is not supported"),
        (("fleets.ctrl", "trawl", "cod", "TAC.OS.model"), "x", r"cod\$TAC.OS.model"),
        (("fleets.ctrl", "trawl", "effort.model"), "SMFB_ES", "'SMFB_ES'. Did you mean 'SMFB'"),
        (("fleets.ctrl", "gone"), {"effort.model": "SMFB"}, "'gone', but no fleet has that name"),
        (("biols.ctrl", "cod", "growth.model"), "ASPG_DDW", "'ASPG_DDW'"),
        (("advice.ctrl", "cod", "HCR.model"), "MultiStockHCR", "'MultiStockHCR'"),
        (("advice.ctrl", "cod", "ref.pts"), {"Blim": 1}, "ref.pts has no 'Btrigger'"),
        (("assess.ctrl", "cod", "assess.model"), "sca2flbeia", "'sca2flbeia'"),
        (("obs.ctrl", "cod", "obs.curryr"), True, "obs.curryr"),
        (("main.ctrl",), None, "'main.ctrl' is missing"),
        (("biol",), {}, "Did you mean 'biols'"),
    ],
)
def test_what_is_not_honoured_is_refused_by_name(path, value, message):
    arguments = node = case("mp-ices")
    for key in path[:-1]:
        node = node[key]
    node[path[-1]] = value
    with pytest.raises(flpy.FlpyError, match=message):
        flpy.MSE.from_flbeia(arguments)


def _catch(result, fleet, stock, year):
    return result.fleets[fleet].catch(stock).sel(year=year).values.ravel()


def _quota(arguments, fleet, stock, year):
    advice = arguments["advice"]
    share = advice["quota.share"][stock].sel(fleet=fleet, year=year)
    return (advice["TAC"].sel(stock=stock, year=year) * share).values.ravel()


def test_a_plain_landing_obligation_is_the_minimum_rule():
    arguments = case("om-smfb-min")
    for fleet in ("TRAWL", "STATIC"):
        arguments["fleets.ctrl"][fleet] |= {"LandObl": True, "effort.restr": "max"}
    assert_matches(beside(run(arguments), CASES / "om-smfb-min.csv.gz"), 1e-8)


def test_exemptions_enlarge_the_quota():
    arguments = case("mp-ices")
    table = xr.DataArray(np.ones((1, 18)), {"dim_0": ["cod"]}, ("dim_0", "dim_1"))
    arguments["fleets.ctrl"]["trawl"] |= {
        "LandObl": np.arange(2001, 2019) >= 2013,
        "LandObl_minimis": np.ones(18, bool),
        "LandObl_minimis_p": 0.05 * table,
        "LandObl_yearTransfer": np.ones(18, bool),
        "LandObl_yearTransfer_p": 0.1 * table,
    }
    quota = _quota(arguments, "trawl", "cod", 2013)
    np.testing.assert_allclose(_catch(run(arguments), "trawl", "cod", 2013), 1.15 * quota)


def test_ssfb_takes_its_quota():
    arguments = case("mp-ices")
    arguments["fleets.ctrl"]["trawl"] |= {"effort.model": "SSFB", "effectiveDay.perc": 0.9}
    assert_matches(beside(run(arguments), CASES / "mp-ices.csv.gz").query("year < '2015'"), 1e-8)


@pytest.mark.parametrize(
    ("name", "model"), [("mp-age2bio", "age2bioPop"), ("mp-bio2bio-dat", "bio2bioPop")]
)
def test_population_observations_that_crash_in_flbeia(name, model):
    arguments = case(name)
    error = arguments["obs.ctrl"]["cod"]["stkObs"]["land.bio.error"]
    arguments["obs.ctrl"]["cod"]["stkObs"] |= {"stkObs.model": model, "stk.bio.error": error}
    result = run(arguments)
    seen, true = result.stocks["cod"], (result.biols["cod"].tsb() * error).window(end=2016)
    np.testing.assert_allclose(seen.stock.values, true.values)
    np.testing.assert_allclose(seen.harvest.values, (seen.catch / true).values)


def test_covariates_are_read_at_recruitment_as_in_flbeia():
    arguments = case("mp-ices")
    sr = arguments["SRs"]["cod"]
    arguments["SRs"]["cod"] = sr.replace(
        model="rec ~ a * ssb / (b + ssb) * good", covar={"good": sr.uncertainty}, uncertainty=1.0
    )
    assert_matches(beside(run(arguments), CASES / "mp-ices.csv.gz"), 1e-8)


@pytest.mark.parametrize(
    ("name", "path", "ours"),
    [
        ("om-smfb-max", ("fleets.ctrl", "TRAWL", "effort.model"), "MixedFishery"),
        ("mp-ices", ("advice.ctrl", "cod", "HCR.model"), "IcesRule"),
        ("mp-age2age-pop", ("obs.ctrl", "cod", "stkObs", "stkObs.model"), "AgeObservation"),
    ],
)
def test_a_component_under_flpys_name_reads_flbeias_settings(name, path, ours):
    arguments = node = case(name)
    for key in path[:-1]:
        node = node[key]
    node[path[-1]] = ours
    assert run(arguments).summary().equals(run(case(name)).summary())


def test_power_costs_can_be_named():
    arguments = case("mp-ices")
    settings = {"cost.model": "TotalCostsPower", "cost.control": {"effort_power": 1.2}}
    arguments["fleets.ctrl"]["trawl"] |= settings
    assert flpy.MSE.from_flbeia(arguments).behaviour["trawl"].costs.effort_power == 1.2
