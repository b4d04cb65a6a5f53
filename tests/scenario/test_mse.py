"""An MSE scenario builds what the same lines of Python would."""

import functools
from pathlib import Path

import attrs
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import flpy
from flpy.io.report.mse import report, yearly
from flpy.io.scenario.builder import Builder
from flpy.io.scenario.core import read_scenario
from flpy.io.scenario.flbeia import flbeia_arguments
from flpy.io.scenario.kinds import keys_of
from flpy.io.scenario.references import Files
from flpy.models.mse import HarvestRateRule, RampRule
from flpy.models.mse.catalogue import COMPONENTS
from tests.evaluation.fishery import fishery

SMALL = """
model = "mse"
iters = 3
seed = 7
years = "2021:2026"
advice.tac.cod = 125
biols.cod = { n = { year = 2020, units = "t", values = 500 }, wt = 1, m = 0, mat = 1 }
bds.cod = { params = { r = 0.5, K = 1000, p = 1 }, noise.cv = 0.2 }
management.cod.rule = { type = "HarvestRateRule", rate = 0.25 }

[fleets."cod boats"]
effort = { year = 2020, values = 25 }
metiers.all.vcost = 1

[fleets."cod boats".metiers.all.catches.cod]
catch_q = 0.01
landings_n = { year = 2020, units = "t", values = 125 }
landings_wt = 1
price = 2
"""


@pytest.fixture
def write(tmp_path):
    def written(text):
        (tmp_path / "study.toml").write_text(text, encoding="utf-8")
        return tmp_path / "study.toml"

    return written


def test_a_file_gives_the_numbers_of_the_same_model_in_python(write):
    mse = fishery(names=["cod"])
    xr.testing.assert_equal(flpy.run(write(SMALL)).summary(), mse.run(3, 7).summary())
    xr.testing.assert_equal(flpy.run(write(SMALL), 2, 0).summary(), mse.run(2, 0).summary())


def test_variants_change_only_what_they_list(write):
    cases = read_scenario(
        write(
            SMALL
            + """
            [operating_models]
            usual = {}
            slow.bds.cod.params.r = 0.3
            [procedures]
            capped.management.cod.rule.max_tac = 99
            ramp.management.cod.rule = { type = "FroeseHCR", bmsy = 500, msy = 125 }
            fixed = { management.cod.rule = "fixedAdvice", advice.tac.cod = 80 }
            """
        )
    ).study.cases
    slow = cases["slow"]
    assert [mse.management["cod"].rule for mse in slow.values()] == [
        HarvestRateRule(rate=0.25, max_tac=99),
        RampRule(bmsy=500, msy=125),
        None,
    ]
    assert [float(mse.advice.tac) for mse in slow.values()] == [125, 125, 80]
    assert slow["ramp"].bds["cod"].params == flpy.FLPar(r=0.3, K=1000, p=1)
    assert float(cases["usual"]["ramp"].bds["cod"].params["r"]) == 0.5


def test_problems_of_every_part_are_listed_together(write):
    text = SMALL.replace("iters", "itres").replace("tac.cod", "tac.Cod")
    text += '[procedures]\na = {}\nb.management.cod.rule.rat = 1\n[criteria]\nmaximise = "yeild"'
    with pytest.raises(flpy.FlpyError) as caught:
        read_scenario(write(text))
    for words in [
        "unknown key 'itres'. Did you mean 'iters'?",
        "procedures.b.management.cod.rule: unknown key 'rat'. Did you mean 'rate'?",
        "unknown statistic 'yeild'",
        "unknown stock 'Cod'. Did you mean 'cod'?",
    ]:
        assert words in str(caught.value)


REQUIRED = {"stock": "cod", "aims": [{"quantity": "f", "value": 0.2}]}


@pytest.mark.parametrize(
    ("role", "name"), [(role, name) for role, names in COMPONENTS.items() for name in names]
)
def test_every_component_can_be_named(role, name):
    make = COMPONENTS[role][name]
    kind, preset = (make.func, make.keywords) if isinstance(make, functools.partial) else (make, {})
    fields = attrs.fields(kind) if attrs.has(kind) else ()
    needed = [f.alias for f in fields if f.default is attrs.NOTHING and f.alias not in preset]
    settings = {key: REQUIRED.get(key, 1) for key in needed}
    built = Builder(Path(), COMPONENTS).build({"type": name, **settings}, role | None)
    assert type(built) is (kind if attrs.has(kind) else type(None))
    assert all(getattr(built, key) == value for key, value in preset.items())
    assert not fields or set(keys_of(kind)) == {f.alias for f in fields if f.init}


def test_an_flbeia_case_is_pointed_at_and_changed(write, shared):
    path = shared / "reference" / "flbeia" / "cases" / "mp-age2age-pop.rds"
    imported = flpy.MSE.from_flbeia(flpy.read_r(path))
    stock = next(iter(imported.biols))
    text = f"model = 'mse'\nflbeia = '{path}'\n[procedures]\nsame = {{}}\n"
    result = flpy.run(write(f"{text}slow.management.{stock}.every = 3"))
    xr.testing.assert_equal(result.summary(), imported.run().summary())
    assert not np.array_equal(*result.summaries["tac"].values[0], equal_nan=True)


def test_the_objects_of_an_rdata_file_are_found_by_their_names(shared):
    files = Files(shared / "data" / "flbeia")
    held = files.pick({"file": "one.RData"})
    found = flbeia_arguments({"file": "one.RData", "obs": {"ctrl": "oneObsCIndAge"}}, files)
    assert found["biols"] is held["oneBio"]
    assert found["obs.ctrl"] is held["oneObsCIndAge"]
    assert found.keys().isdisjoint({"BDs", "indices"})
    with pytest.raises(flpy.FlpyError, match="Did you mean 'oneIndAge'"):
        flbeia_arguments({"file": "one.RData", "indices": "oneindage"}, files)


def test_an_assessed_stock_is_conditioned(write, shared):
    aim = '{ quantity = "f", value = 0.1 }'
    path = write(f"""
        model = "mse"
        condition = {{ stocks.plaice.file = '{shared / "data/flr/ple4.RData"}', end = 2022 }}
        management.plaice.rule = {{ type = "annualTAC", aims = [{aim}] }}
    """)
    f = flpy.run(path, iters=20).summary()["f"].sel(year=2022)
    assert float(f.median()) == pytest.approx(0.1, rel=0.2)


TUNED = """
[criteria]
reference_points.cod.blim = {blim}
objectives = [{{ statistic = "risk2", at_most = 0 }}]
[tune]
parameter = "rate"
between = [0.1, 0.6]
"""


@pytest.mark.parametrize(
    ("blim", "procedures", "answer"),
    [(350, ["base", "tuned"], "The best rate"), (900, ["base"], "No level meets the rule")],
)
def test_a_tuned_procedure_joins_the_others_if_there_is_one(
    write, monkeypatch, blim, procedures, answer
):
    monkeypatch.setattr("flpy.models.evaluation.tuning.HALVINGS", 1)
    scenario = read_scenario(write(SMALL.replace("2026", "2024") + TUNED.format(blim=blim)))
    result = scenario.study.run(scenario.options())
    assert result.summaries["procedure"].values.tolist() == procedures
    assert result.verdict()["best"].tolist() == [name == "tuned" for name in procedures]
    assert any(line.startswith(answer) for line in report(result, scenario.study).answer)


def test_the_report_has_the_results_figures_and_its_flags(write):
    scenario = read_scenario(write(SMALL.replace("tac.cod = 125", "tac.cod = 9000")))
    result = scenario.study.run(scenario.options(iters=5))
    found = report(result, scenario.study)
    rows = found.summary[found.summary["quantity"] == "profit"]
    profit = result.summary()["profit"].values[0]
    np.testing.assert_allclose(rows["mean"], profit.mean(-1))
    np.testing.assert_allclose(
        rows[["q05", "median", "q95"]].T, np.quantile(profit, [0.05, 0.5, 0.95], -1)
    )
    pd.testing.assert_frame_equal(yearly(result.summaries.chunk(year=3, iter=2)), found.summary)
    pd.testing.assert_frame_equal(found.tables["performance.csv"], result.performance())
    assert any(line.startswith("cod") and "100%" in line for line in found.warnings)


def test_one_year_of_one_iteration_with_no_fleet_is_reported(write):
    text = SMALL.partition("[fleets")[0].replace("2026", "2021").replace("iters = 3", "")
    scenario = read_scenario(write(text))
    found = report(scenario.study.run(scenario.options()), scenario.study)
    assert found.answer[0] == "The mean catch is 0 t."
    assert "Fleets" not in [section.title for section in found.sections]
