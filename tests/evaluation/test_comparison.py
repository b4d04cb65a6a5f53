"""A comparison equals its cases run alone, however it is run and kept."""

import numpy as np
import pytest
import xarray as xr

import flpy
from flpy.models.evaluation import Criteria, Objective, compare, performance
from flpy.models.mse import BiomassObservation, HarvestRateRule, IcesRule, RampRule
from tests.evaluation.fishery import fishery

RULES = {"light": HarvestRateRule(rate=0.1), "heavy": HarvestRateRule(rate=0.5)}
PROCEDURES = {name: {"cod": rule} for name, rule in RULES.items()}
MODELS = {"base": fishery(), "slow": fishery(r=0.3, names=("hake", "cod"))}
CRITERIA = Criteria(
    reference_points={"cod": {"blim": 250, "bmsy": 500, "fmsy": 0.25}},
    objectives=Objective("risk3", at_most=0.05),
    statistics={"high": "ssb > bmsy"},
)


@pytest.fixture(scope="module")
def result():
    return compare(MODELS, PROCEDURES, CRITERIA, iters=6, seed=4)


@pytest.mark.parametrize(("model", "name"), [("base", "light"), ("slow", "heavy")])
def test_each_case_equals_its_own_run_with_the_same_seed(result, model, name):
    mse = MODELS[model]
    alone = mse.replace(management={**mse.management, "cod": RULES[name]}).run(iters=6, seed=4)
    case = result.summaries.sel(operating_model=model, procedure=name, drop=True)
    xr.testing.assert_equal(case, alone.summary().reindex_like(case))
    if model == "base":
        assert (result.biols, result.fleets, result.advice) == (
            alone.biols,
            alone.fleets,
            alone.advice,
        )
        assert result.stocks == alone.stocks
        xr.testing.assert_equal(result.summary(), alone.summary())
        own = result.performance().query("operating_model == 'base' and procedure == 'light'")
        np.testing.assert_allclose(performance(alone, CRITERIA)["value"], own["value"])


def test_procedures_meet_the_same_random_numbers(result):
    hake = result.summaries["ssb"].sel(stock="hake", operating_model="base")
    np.testing.assert_array_equal(*hake.values)
    assert hake.isel(year=-1).std("iter").min() > 0


def test_streaming_in_blocks_changes_nothing(result, tmp_path):
    path = tmp_path / "comparison.nc"
    lazy = compare(MODELS, PROCEDURES, CRITERIA, iters=6, seed=4, chunk=4, out=path)
    assert lazy.summaries["ssb"].chunks
    assert flpy.load(path) == result
    assert lazy.performance().equals(result.performance())


def test_the_verdict_and_the_frontier(result):
    assert result.verdict()[["meets", "best"]].to_dict("index") == {
        "light": {"meets": True, "best": True},
        "heavy": {"meets": False, "best": False},
    }
    points = result.frontier("risk3", Objective("catch", stock="cod"))
    catch = result.summaries["catch"].sel(stock="cod", year=slice(2021, None))
    np.testing.assert_allclose(points["y"], catch.mean(["operating_model", "year", "iter"]))


def test_a_bare_rule_keeps_the_observation_and_a_function_changes_anything():
    noisy = BiomassObservation(biomass_error=flpy.Lognormal(cv=0.3))
    mse = fishery(noise=0)
    mse = mse.replace(management={"cod": mse.management["cod"].replace(observation=noisy)})
    closed = flpy.Advice(tac={"cod": 0.0, "hake": 0.0})
    procedures = {
        "rule": PROCEDURES["light"],
        "closed": lambda m: m.replace(management={}, advice=closed),
    }
    found = compare(mse, procedures, iters=3, keep="summary")
    assert found.biols is None
    assert found.summaries["tac"].sel(procedure="rule", stock="cod", year=2022).std() > 0
    closures = found.performance(statistics="closure").groupby("procedure")["value"].mean()
    assert closures.to_dict() == {"closed": 1, "rule": 0}


def test_problems_are_listed_once_each_with_their_cases():
    models = {"base": fishery(), "short": fishery().replace(years=(2021, 2022))}
    procedures = {"fine": {}, "typo": {"code": RULES["light"]}}
    with pytest.raises(flpy.FlpyError) as caught:
        compare(models, procedures, Criteria(reference_points={"ling": {"blim": 1}}))
    message = str(caught.value)
    assert message.count("procedure 'typo': management: unknown stock 'code'") == 1
    assert "operating model 'short', procedure 'fine': its years" in message
    assert "unknown stock 'ling'" in message


def test_a_failing_component_names_its_procedure():
    class Broken:
        def advise(self, evidence):
            raise KeyError("oops")

    with pytest.raises(flpy.FlpyError, match=r"procedure 'mine': .*'cod'.* 2021"):
        compare(fishery(), {"fine": {}, "mine": {"cod": Broken()}})


@pytest.mark.parametrize("kind", ["stocks", "fleets", "kobe", "choke", "trade-off"])
def test_a_comparison_and_a_single_run_draw_every_kind(result, kind):
    single = MODELS["base"].run(keep="summary")
    for figure in (result.plot(kind), single.plot(kind, CRITERIA)):
        assert all(ax.get_ylabel() and ax.has_data() for ax in figure.axes)


def test_plots_show_the_chosen_operating_model_with_units_and_reference_points(result):
    ax = result.plot(operating_model="slow").axes[0]
    ssb = result.summaries["ssb"].sel(operating_model="slow", stock="cod").median("iter")
    np.testing.assert_allclose([line.get_ydata() for line in ax.lines[:2]], ssb)
    assert [line.get_ydata()[0] for line in ax.lines[2:]] == [250, 500]
    assert ax.get_ylabel() == "SSB (t)"


@pytest.mark.parametrize(
    ("rule", "ssb", "advice"),
    [
        (IcesRule(blim=40, btrigger=100, fmsy=0.2), [30, 50, 150], [0, 0.1, 0.2]),
        (RampRule(bmsy=100, msy=10, fraction=1), [40, 75, 120], [0, 5, 10]),
        (HarvestRateRule(rate=0.2, limit=20, max_tac=20), [10, 50, 150], [0, 10, 20]),
    ],
)
def test_a_rule_draws_its_shape(rule, ssb, advice):
    np.testing.assert_allclose(np.interp(ssb, *rule.plot().axes[0].lines[0].get_data()), advice)
