"""The bundled six stocks, their report, and scenario files."""

import numpy as np
import pytest

from flpy import FlpyError
from flpy.io.report.rebuilding import report
from flpy.io.scenario.core import read_scenario
from flpy.io.scenario.examples import locate
from tests.rebuilding.cases import Fish, pair, table

BYCATCH = np.array(
    [
        [1.00, 0.04, 0.13, 0.04, 0.07, 0.03],
        [0.01, 1.00, 0.13, 0.04, 0.07, 0.03],
        [0.26, 0.01, 1.00, 0.05, 0.07, 0.07],
        [0.12, 0.01, 0.04, 1.00, 0.02, 0.03],
        [0.48, 0.02, 0.06, 0.03, 1.00, 0.14],
        [0.16, 0.01, 0.10, 0.02, 0.34, 1.00],
    ]
)
CURVES = [
    ("bevholt", 58569.90, 182740.90),
    ("bevholt", 9854.36, 7516.10),
    ("steps", [75000], [9879, 10615]),
    ("steps", [5000], [13220, 24444]),
    ("steps", [], [32549.5]),
    ("steps", [], [8813]),
]
M = [0.2, 0.2, 0.2, 0.2, 0.15, 0.2]
TARGETS = [216780, 82830, 250300, 58800, 25248, 28600]
LIMITS = [0.175, 0.225, 0.263, 0.250, 0.230, 0.166]


def six_fish(study):
    """The printed parameters, with the file's age schedules."""
    for stock, m, curve in zip(study.stocks.values(), M, CURVES, strict=True):
        biol = stock.population
        schedules = (biol.n, biol.wt, biol.mat, stock.selectivity)
        yield Fish(*(tuple(q.values.ravel()) for q in schedules), m=m, curve=curve)


def edited(tmp_path, old, new):
    path = tmp_path / "edited.toml"
    path.write_text(locate("rebuilding").read_text().replace(old, new))
    return path


def solved(scenario):
    read = read_scenario(scenario)
    return read.study, read.study.run(read.options())


def test_the_bundled_plan_follows_from_the_printed_parameters():
    study, plan = solved("rebuilding")
    summary = report(plan, study).summary
    first = ["stock", "f", "total_f", "total_catch", "final_ssb", "target_ssb", "target_met"]
    assert list(summary)[:7] == first
    np.testing.assert_allclose(summary["total_f"], summary["f"] @ BYCATCH)
    for row, fish in zip(summary.itertuples(), six_fish(study), strict=True):
        ssb, _, catch = fish.project(np.full(10, row.total_f))
        assert (row.final_ssb, row.total_catch) == pytest.approx((ssb[-1], catch.sum()), rel=1e-10)
    assert summary["target_ssb"].tolist() == TARGETS
    assert (summary["final_ssb"] >= TARGETS).all()
    assert summary["target_met"].all()
    assert table(plan.max_total_f)[:, 0].tolist() == LIMITS
    assert (summary["total_f"] <= np.array(LIMITS) + 1e-12).all()


def test_the_printed_weights_as_penalties(tmp_path):
    study, plan = solved(edited(tmp_path, "# penalty", "penalty"))
    summary = plan.summary()
    short = np.maximum(0, TARGETS - summary["final_ssb"].values)
    expected = summary["total_catch"].sum() - short @ [2.5, 2.0, 3.2, 3.7, 10, 2.5]
    assert summary["objective"] == pytest.approx(float(expected))
    assert study.stocks["witch"].penalty == 10


def test_a_mistake_in_the_file_is_found_by_the_check(tmp_path):
    with pytest.raises(FlpyError, match=r"unknown stock 'whitch'\. Did you mean 'witch'"):
        read_scenario(edited(tmp_path, "witch = 0.02", "whitch = 0.02"))


def test_the_report_opens_with_a_missed_target_and_the_profit():
    cod = {"target": 1e6, "price": 2.0, "measure": "biomass"}
    nets = {"bycatch": {"hake": 1.0}, "catchability": 0.01, "cost": 1.0}
    problem = pair(cod, {"price": 1.0, "target": None}, nets=nets, objective="profit")
    plan = problem.solve()
    page = report(plan, problem)
    assert "meets 0 of the 1 targets" in page.answer[0]
    assert page.answer[1] == f"Its profit is {float(plan.summary()['objective']):,.0f}."
    assert page.answer[-1].startswith("No plan meets the biomass target of 'cod'")
    assert page.summary["target_ssb"].isna().all()
