"""The model without fitting: its dynamics, its settings and its checks."""

import subprocess
import sys

import attrs
import numpy as np
import pytest

import flpy
from flpy import FLQuant
from flpy.models import catch_conditioned as cc
from flpy.models.catch_conditioned import estimation
from flpy.numerics.catch_conditioned.objective import objective
from tests.catch_conditioned import cases, truth
from tests.catch_conditioned.cases import AGES, AREAS, SELECTIVITY, TIMES, YEARS, changed


@pytest.fixture(scope="module")
def spatial():
    return cases.spatial()


@pytest.fixture(scope="module")
def known(spatial):
    return cases.fixed(spatial).with_settings(initial="unfished")


def one_year(catch, **settings):
    """1000 fish of one age, in one year."""
    stock = flpy.FLStock(m=FLQuant(0.2, age=1, year=2000), stock_wt=1.0, mat=1.0)
    fisheries = {
        f"f{i}": cc.Fishery(catch=c, basis="numbers", selectivity=1.0) for i, c in enumerate(catch)
    }
    return cc.Assessment(
        stock=stock, fisheries=fisheries, settings=cc.Settings(**settings)
    ).project(1e3)


def test_true_recruits_give_the_true_history():
    true = truth.simulate(3)
    model = cases.simple(true, effort=False)
    labels = {"age": range(1, 9), "year": range(1991, 2021), "iter": [1, 2, 3]}
    model = model.replace(stock=model.stock.replace(stock_n=FLQuant(true.n, "1000", **labels)))
    model = changed(model, "trawl", selectivity=FLQuant(true.selectivity, age=labels["age"]))
    model = model.with_settings(initial="given")
    run = model.project(model.stock.rec())
    np.testing.assert_allclose(run.stock.harvest.values.squeeze(), true.f, rtol=1e-8)
    np.testing.assert_allclose(run.stock.ssb().values.squeeze(), true.ssb, rtol=1e-8)
    np.testing.assert_allclose(run.stock.catch.values.squeeze(), true.catch, rtol=1e-10)
    np.testing.assert_allclose(run.totals.ssb, true.ssb, rtol=1e-8)
    assert (run.stock.catch.units, run.totals.ssb.units) == ("t", "t")
    assert model.project(model.stock.rec(), chunk=2).totals.equals(run.totals)
    alone = model.sel(iter=2)
    np.testing.assert_array_equal(
        alone.project(alone.stock.rec()).totals.f[:, 0], run.totals.f[:, 1]
    )


@pytest.mark.parametrize("method", ["baranov", "pope"])
def test_catches_are_taken_in_their_own_units(known, method):
    run = known.with_settings(method=method).project(5e3)
    for name in ("nets", "lines", "seine"):
        given = (known.fisheries | known.surveys)[name].catch
        assert run.predictions[name].catch.units == given.units
        np.testing.assert_allclose(
            run.predictions[name].catch.values, given.fillna(run.predictions[name].catch).values
        )
    lines = run.predictions["lines"]
    np.testing.assert_allclose(1000 * lines.catch_n.sum("age").values, lines.catch.values)
    assert run.summary().catches_taken.all()
    assert run.summary().settled.all()


def test_popes_approximation():
    run = one_year([100.0, 200.0], method="pope")
    assert float(run.predictions["f1"].level) == pytest.approx(0.2 * np.exp(0.1))
    assert float(np.exp(-run.stock.harvest)) == pytest.approx(1 - 0.3 * np.exp(0.1))


def test_popes_harvest_rate_is_penalised_and_capped():
    run = one_year([300.0, 600.0], method="pope")
    assert float(run.predictions["f0"].catch) == pytest.approx(300 * np.exp(-0.1))
    penalty = run.diagnostics.contribution.sel(term="high mortality").item()
    assert penalty == pytest.approx(100 * (0.9 * np.exp(0.1) - 0.8) ** 2)
    assert not run.diagnostics.catches_taken


def test_z_max_is_penalised_and_flagged():
    run = one_year([1000 * 0.7 / 0.9 * (1 - np.exp(-0.9))], z_max=1.0, z_penalty=50)
    assert run.diagnostics.contribution.sel(term="high mortality").item() == pytest.approx(0.5)
    assert run.diagnostics.high_mortality
    assert run.diagnostics.catches_taken
    too_much = one_year([5000.0], z_max=1.0)
    assert np.isfinite(too_much.totals.to_array()).all()
    assert not too_much.diagnostics.catches_taken


@pytest.mark.parametrize("method", ["baranov", "pope", "catch-errors"])
def test_no_catch_and_no_fish_stay_finite(known, method):
    assert one_year([0.0], method=method).totals.f.item() == 0
    extinct = known.with_settings(method=method).project(0.0, keep=())
    assert np.isfinite(extinct.totals.to_array()).all()
    assert extinct.totals.ssb.max() < 1e-100


def test_catch_errors_is_catchability_times_effort(known):
    model = known.replace(
        fisheries={"nets": known.fisheries["nets"].replace(degree=0, seasonal=False)}
    )
    run = model.with_settings(method="catch-errors").project(5e3)
    q = (run.predictions["nets"].level / model.fisheries["nets"].effort).values
    np.testing.assert_allclose(q, q.mean())
    assert run.diagnostics.catch_error > 0.1


def test_initial_conditions(known):
    def steady(model):
        nets = cc.Fishery(catch=FLQuant(200.0, "t", **TIMES), selectivity=1.0, region="north")
        return model.replace(fisheries={"nets": nets}, surveys={}).project(5e3).totals.ssb.values

    exploited, unfished = steady(known.with_settings(initial="exploited")), steady(known)
    np.testing.assert_allclose(exploited, exploited[-1, 0], rtol=3e-3)
    weights = np.array([0, 0.18, 1.12, 2.2, 2.7 / (1 - np.exp(-0.2403))])
    assert unfished[0, 0] == pytest.approx(5e3 * weights @ np.exp(-0.2403 * np.arange(5)))


def test_a_missing_catch_follows_the_grouped_regression(known):
    run = known.with_settings(initial="exploited").project(5e3)
    assert run.diagnostics.settled
    time = np.arange(36) / 3
    x = np.stack([time**0, np.sin(2 * np.pi * time), np.cos(2 * np.pi * time), time, time**2], 1)
    levels, effort = (
        np.concatenate([getattr(source[name], slot).values.ravel() for name in ("nets", "lines")])
        for source, slot in ((run.predictions, "level"), (known.fisheries, "effort"))
    )
    lost = np.append(np.isnan(known.fisheries["nets"].catch.values), np.zeros(36, bool))
    x, y = np.vstack([x, x]), np.log((levels + 1e-5) / effort)
    expected = np.exp(x @ np.linalg.lstsq(x[~lost], y[~lost])[0]) * effort
    np.testing.assert_allclose(levels[lost], expected[lost], rtol=1e-7)
    repeated = run.predictions["seine"].level.sel(season=3, year=[2011, 2012]).values.ravel()
    assert repeated[0] == repeated[1]


def test_an_extraction_survey_follows_catch_per_level(known):
    seine = known.project(5e3).predictions["seine"]
    q = (seine.index * seine.level / seine.catch).values
    np.testing.assert_allclose(q, q.mean())


def test_a_yearly_survey_finds_its_season(known):
    survey = cc.Survey(index=FLQuant(1.0, age=[2, 3], year=YEARS), timing=0.6, region="south")
    run = known.replace(surveys={"june": survey}).project(5e3)
    stock = run.stock.sel(season=2, area="south")
    alive = (stock.stock_n * np.exp(-0.8 * (stock.m + stock.harvest))).sel(age=[2, 3]).values
    q = run.predictions["june"].index.sel(season=2).values / alive
    np.testing.assert_allclose(q, q[:, :1].repeat(12, 1))


def test_order_does_not_matter(known):
    def backwards(quant):
        return quant.isel(
            quant=slice(None, None, -1), year=slice(None, None, -1), area=slice(None, None, -1)
        )

    parts = {
        name: flpy.classes.base.map_quants(dict(reversed(getattr(known, name).items())), backwards)
        for name in ("fisheries", "surveys", "movement")
    }
    assert known.replace(**parts).project(5e3).summary().equals(known.project(5e3).summary())


def fingerprint(model):
    """The objective at a point where every penalty is active."""
    problem = cases.problem_of(model)
    x = estimation.starting_values(problem) + 0.2 * np.sin(np.arange(problem.form.size))
    x[0, 0] = 7.0
    return objective(x, problem).item()


ERRORS, FIVE = {"method": "catch-errors"}, {"initial_nodes": 5}
SETTINGS = {
    "method": ("pope", {}),
    "z_max": (0.3, {}),
    "z_fraction": (0.05, {}),
    "z_penalty": (5, {"z_max": 0.3}),
    "initial": ("unfished", {}),
    "initial_years": (2, {}),
    "initial_nodes": (2, {}),
    "initial_penalty": (1000, {}),
    "node_penalty": (1, FIVE),
    "likelihood": ("normal-mixture", {}),
    "regression_scale": (2, {}),
    "student_df": (4, {"likelihood": "student"}),
    "regression_sigma": (0.1, {}),
    "coefficient_penalty": (1, {}),
    "catch_penalty": (1, ERRORS),
    "deviation_penalty": (1, ERRORS),
    "deviations_by_effort": (True, ERRORS),
    "recruitment_sd": (0.2, {}),
    "least_sigma": (3, {}),
}


def test_the_table_has_every_setting_but_those_of_the_search():
    assert {*SETTINGS, "phases", "tolerance", "max_steps"} == {*attrs.fields_dict(cc.Settings)}


@pytest.mark.parametrize("name", SETTINGS)
def test_every_setting_changes_the_objective(spatial, name):
    value, others = SETTINGS[name]
    model = spatial.with_settings(**others)
    assert abs(fingerprint(model.with_settings(**{name: value})) - fingerprint(model)) > 1e-4


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("nets", {"sample_size": None}),
        ("nets", {"group": None}),
        ("nets", {"weight": FLQuant(2.0, "kg")}),
        ("nets", {"region": "south"}),
        *(
            ("nets", {"selectivity": cc.Selectivity(**{key: value})})
            for key, value in {"nodes": 2, "flat_from": 2, "blocks": [2005], "drift": 0.2}.items()
        ),
        ("nets", {"selectivity": cc.Selectivity(seasonal=True)}),
        ("nets", {"selectivity": cc.Selectivity(smoothing=9)}),
        ("north", {"variance": None}),
        ("north", {"group": None}),
        ("north", {"sigma": 0.2}),
        ("north", {"sigma": 0.2, "additive": True}),
        ("north", {"timing": 0.9}),
        ("north", {"selectivity": SELECTIVITY["nets"]}),
    ],
)
def test_every_option_of_a_gear_changes_the_objective(spatial, name, changes):
    assert abs(fingerprint(changed(spatial, name, **changes)) - fingerprint(spatial)) > 1e-4


def test_a_selectivity_group_shares_its_parameters(spatial):
    rule = cc.Selectivity(group="both")
    model = changed(changed(spatial, "nets", selectivity=rule), "north", selectivity=rule)
    assert cases.problem_of(model).form == cases.problem_of(spatial).form


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("north", {"basis": "weight"}, "survey group 'acoustic'.*mixes numbers and biomass"),
        ("nets", {"degree": 1}, "fishery group 'passive'.*differs in degree"),
        ("nets", {"region": "nroth"}, "Did you mean 'north'"),
        ("nets", {"region": None}, "'nets' needs a region"),
        ("nets", {"catch": FLQuant(1.0, "t", year=YEARS)}, "catch of 'nets' has no seasons"),
        ("nets", {"catch": FLQuant(-1.0, "t", **TIMES)}, "catch of 'nets' is negative"),
        ("nets", {"catch": FLQuant(np.nan, "t", **TIMES), "group": None}, "cannot be predicted"),
        ("nets", {"catch": FLQuant(np.nan, "t", **TIMES), "effort": None}, "in the first year"),
        ("nets", {"basis": "numbers"}, "in 't', which does not measure numbers"),
        ("nets", {"weight": FLQuant(1.0, "g")}, "weight of 'nets' is in 'g'"),
        ("nets", {"effort": None}, "need its effort"),
        ("nets", {"ages": FLQuant(1.0, age=[5, 6], **TIMES)}, "ages of 'nets' has age 6"),
        ("nets", {"selectivity": FLQuant([1, 1], age=[1, 2])}, "missing in age 3, 4, 5"),
        ("nets", {"selectivity": cc.Selectivity(blocks=[1900])}, "block from 1900"),
        ("nets", {"selectivity": cc.Selectivity(flat_from=9)}, "flat from age 9"),
        ("north", {"index": FLQuant(0.0, **TIMES)}, "no positive value"),
        ("north", {"variance": FLQuant(0.0, **TIMES)}, "variance of 'north' is not positive"),
        ("south", {"additive": True}, "needs both sigma and variance"),
        ("seine", {"timing": 0.1}, "takes no timing"),
    ],
)
def test_bad_data_are_refused(spatial, name, changes, message):
    with pytest.raises(flpy.FlpyError, match=message):
        changed(spatial, name, **changes)


def test_all_problems_are_listed_at_once(spatial):
    with pytest.raises(flpy.FlpyError, match="3 problems") as caught:
        spatial.replace(
            stock=spatial.stock.replace(m=spatial.stock.m.assign(np.nan, year=2004, age=2)),
            movement={"north": FLQuant([0.5, 0.1], area=AREAS)},
            mean_length=None,
        )
    for part in ("m is missing in year 2004, in age 2", "does not sum to one", "need mean_length"):
        assert part in str(caught.value)
    with pytest.raises(
        flpy.FlpyError, match=r"(?s)Did you mean 'pope'.*z_max must.*student_df needs"
    ):
        cc.Settings(method="Pope", z_max=0, student_df=4)
    with pytest.raises(flpy.FlpyError, match="Did you mean 'z_max'"):
        spatial.with_settings(zmax=2)


def test_what_cannot_be_estimated_or_projected_is_refused(spatial):
    with pytest.raises(flpy.FlpyError, match="selectivity of 'nets' cannot be estimated"):
        changed(spatial, "nets", ages=None).fit()
    with pytest.raises(flpy.FlpyError, match=r"(?s)recruits is missing.*'lines' must be given"):
        spatial.project(FLQuant([1, 2], year=[2001, 2002]))


def test_from_stock_and_from_fleets():
    caught = FLQuant(10.0, "1000", age=AGES, year=YEARS).assign(np.nan, year=2004)
    weight = FLQuant(2.0, "kg", age=AGES, year=YEARS)
    biol = flpy.FLBiol(name="cod", m=0.2, wt=weight, mat=1.0)
    stock = flpy.FLStock(catch_n=caught, catch_wt=weight, stock_wt=weight, m=0.2, mat=1.0)
    index = flpy.FLIndex(
        name="s", index=FLQuant(1.0, age=[0, 1, 2], year=YEARS), startf=0.1, endf=0.3
    )
    with pytest.warns(UserWarning, match="no age 0"):
        model = cc.Assessment.from_stock(
            stock.replace(catch=stock.catch.fillna(70.0)), [index], selectivity=FLQuant(1.0)
        )
    assert model.surveys["s"].timing == pytest.approx(0.2)
    expected = np.where(np.array(YEARS) == 2004, 70, 100)
    np.testing.assert_allclose(model.project(500.0).totals.catch[:, 0], expected)
    metier = flpy.FLMetierExt(
        effshare=0.5, catches={"cod": flpy.FLCatchExt(landings_n=caught, discards_n=caught / 10)}
    )
    fleet = flpy.FLFleetExt(effort=FLQuant(8.0, year=YEARS), metiers={"otter": metier})
    found = cc.Assessment.from_fleets(biol, {"trawl": fleet}).fisheries["trawl/otter"]
    assert (float(found.catch.sel(year=2001)), float(found.effort.sel(year=2001))) == (55, 4)


def test_a_projection_streams_to_a_file(known, tmp_path):
    recruits = FLQuant([4e3, 5e3, 6e3], iter=[1, 2, 3])
    assert known.project(recruits, out=tmp_path / "run.nc", chunk=2) == known.project(recruits)


def test_without_jax_only_fitting_fails():
    script = """
import sys
sys.modules["jax"] = None
import flpy
from tests.catch_conditioned import cases
model = cases.spatial(initial="unfished")
assert cases.fixed(model).project(5e3).summary().catches_taken.all()
try:
    model.fit()
except flpy.FlpyError as error:
    print(error)
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert 'pip install "flpy-mse[fit]"' in done.stdout


def test_from_stock_with_seasons_areas_and_lazy_values(known):
    stock = known.project(5e3).stock.propagate(3).chunk(iter=2)
    model = cc.Assessment.from_stock(stock, {}, selectivity=FLQuant(1.0), initial="unfished")
    assert list(model.fisheries) == ["catch north", "catch south"]
    caught = model.project(5e3, chunk=2).stock.catch_n.sum("age")
    np.testing.assert_allclose(caught.values, stock.catch_n.sum("age").values)


@pytest.mark.parametrize("years", [range(1980, 1985), range(2050, 2055)])
def test_a_shortened_stock_leaves_out_the_surveys_of_other_years(years):
    caught = FLQuant(10.0, age=AGES, year=YEARS)
    stock = flpy.FLStock(catch_n=caught, stock_wt=1.0, m=0.2, mat=1.0)
    indices = {
        name: flpy.FLIndex(index=FLQuant(1.0, age=AGES, year=span))
        for name, span in (("now", YEARS), ("then", years))
    }
    with pytest.warns(UserWarning, match="'then' has none of the stock's years"):
        assert list(cc.Assessment.from_stock(stock, indices).surveys) == ["now"]


def test_one_block_needs_no_list_and_a_percentage_is_no_fraction():
    assert cc.Selectivity(blocks=2005) == cc.Selectivity(blocks=np.array([2005]))
    with pytest.raises(flpy.FlpyError, match="z_fraction is a share of z_max"):
        cc.Settings(z_fraction=80)
