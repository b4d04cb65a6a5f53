"""Performance statistics against values worked by hand, and their errors against replication."""

import numpy as np
import pytest
import xarray as xr

import flpy
from flpy.models.evaluation.criteria import Criteria, Objective
from flpy.models.evaluation.scoring import frontier, performance, verdict


def by_stock(*iterations):
    return ("stock", "year", "iter"), np.array(iterations, float).T[None]


def by_fleet(*iterations):
    return ("fleet", "year", "iter"), np.array(iterations, float).T[None]


# Each list is one iteration. 2000 is history; as many years are simulated as there are iterations.
SUMMARY = xr.Dataset(
    {
        "ssb": by_stock(
            [1, 20, 20, 20, 40], [1, 5, 5, 20, 30], [1, 20, 9, 20, 10], [1, 30, 30, 30, 80]
        ),
        "f": by_stock(
            [9, 0.1, 0.1, 0.3, 0.1], [9, 0.3, 0.1, 0.1, 0.3], [9, *[0.3] * 4], [9, *[0.2] * 4]
        ),
        "catch": by_stock([4, 4, 4, 4, 4], [4, 2, 0, 0, 6], [0, 0, 0, 0, 0], [4, 6, 4, 6, 4]),
        "tac": by_stock([0, 4, 4, 4, 4], [0, 2, 0, 0, 6], [0, 0, 0, 0, 0], [0, *[np.inf] * 4]),
        "profit": by_fleet([7, 8, 8, 8, 8], [7, -8, 0, 0, 0], [7, 0, 0, 0, 16], [7, 0, -4, 0, 0]),
    },
    {"stock": ["cod"], "fleet": ["trawl"], "year": range(2000, 2005), "iter": range(1, 5)},
    {"first_simulated_year": 2001},
)
POINTS = {"cod": {"blim": 10, "bmsy": 25, "fmsy": 0.2, "ssb0": 50}}
CRITERIA = Criteria(
    reference_points=POINTS,
    periods={"late": (2003, 2004)},
    discount_rate=1.0,
    statistics={"safe": "ssb >= 2 * blim", "lowest": lambda s: s["ssb"].min("year")},
)
WORKED = {
    "risk1": 3 / 16,
    "risk2": 2 / 4,
    "risk3": 2 / 4,
    "depletion": 2 / 4,
    "escapement": 35 / 50,
    "kobe_green": 5 / 16,
    "kobe_yellow": 4 / 16,
    "kobe_orange": 1 / 16,
    "kobe_red": 6 / 16,
    "catch": (16 + 8 + 0 + 20) / 16,
    "catch_variation": (0 + 10 / 8 + 0 + 8 / 20) / 4,
    "closure": 6 / 16,
    "loss": 2 / 16,
    "npv": (15 - 8 + 2 - 2) / 4,
    "safe": 12 / 16,
    "lowest": (20 + 5 + 9 + 30) / 4,
}


def figures(summary, criteria, period="all", column="value", names=None):
    table = performance(summary, criteria, names)
    return table[table["period"] == period].set_index("statistic")[column].to_dict()


@pytest.mark.parametrize("lazy", [False, True])
def test_statistics_equal_worked_values(lazy, monkeypatch):
    monkeypatch.setattr("flpy.models.evaluation.summaries._SMALL_BYTES", 0)
    found = figures(SUMMARY.chunk(year=2) if lazy else SUMMARY, CRITERIA)
    assert {name: found[name] for name in WORKED} == pytest.approx(WORKED)


def test_a_period_counts_its_own_years_and_discounts_to_its_start():
    found = figures(SUMMARY, CRITERIA, "late")
    assert found["risk2"] == 0
    assert found["npv"] == (12 + 0 + 8 + 0) / 4
    assert found["catch_variation"] == pytest.approx((0 + 6 / 6 + 0 + 4 / 10) / 4)


def test_errors_treat_iterations_and_not_years_as_independent():
    errors = figures(SUMMARY, CRITERIA, column="error")
    assert errors["catch"] == pytest.approx(np.std([4, 2, 0, 5], ddof=1) / 2)
    assert errors["risk1"] == pytest.approx(np.std([0, 0.5, 0.25, 0], ddof=1) / 2)
    assert errors["risk3"] == pytest.approx(np.std([0, 1, 1, 0], ddof=1) / 2)


def test_errors_match_the_spread_between_replicate_runs():
    draws = np.random.default_rng(0).normal(size=(300, 6, 400)).cumsum(axis=1)
    ssb = (("procedure", "stock", "year", "iter"), 20 * np.exp(0.2 * draws[:, None]))
    summary = xr.Dataset({"ssb": ssb}, {"stock": ["cod"], "year": range(6), "iter": range(400)})
    names = ["risk1", "risk2", "risk3", "escapement", "ssb"]
    table = performance(summary, Criteria(reference_points=POINTS), names).groupby("statistic")
    np.testing.assert_allclose(table["error"].mean(), table["value"].std(), rtol=0.12)


def test_reference_points_vary_by_iteration_or_year_even_when_those_are_equally_many():
    by_iter = Criteria(reference_points={"cod": {"blim": [0, 0, 0, 99]}})
    blim = flpy.FLQuant([0, 0, 0, 99], year=range(2001, 2005))
    by_year = Criteria(reference_points={"cod": {"blim": blim}})
    assert figures(SUMMARY, by_iter, names=["risk2", "risk3"]) == {"risk2": 0.25, "risk3": 0.25}
    assert figures(SUMMARY, by_year, names=["risk2", "risk3"]) == {"risk2": 1, "risk3": 1}


def test_a_missing_reference_point_is_not_taken_for_no_risk():
    two = xr.concat([SUMMARY, SUMMARY.assign_coords(stock=["hake"])], "stock", "minimal")
    table = performance(two, Criteria(reference_points=POINTS))
    assert set(table[table["stock"] == "hake"]["statistic"]).isdisjoint({"risk3", "kobe_red"})
    with pytest.raises(flpy.FlpyError, match="'risk1' needs 'blim'"):
        performance(SUMMARY, statistics="risk1")


def test_one_iteration_of_one_year_has_values_but_no_errors():
    table = performance(SUMMARY.isel(year=[1], iter=[1]), Criteria(reference_points=POINTS))
    assert table.set_index("statistic")["value"]["risk3"] == 1
    assert table["error"].isna().all()


def three_procedures():
    """Catches of 2.75, 5.5 and 1.375; risks of 0.5, 1 and 0.5, and of 0, 0.5 and 0 if "rich"."""
    scale = {"procedure": ["mid", "high", "low"], "operating_model": ["base", "rich"]}
    ssb = xr.DataArray([[1, 2], [0.3, 1], [1, 2]], scale, list(scale))
    catch = xr.DataArray([[1, 1], [2, 2], [0.5, 0.5]], scale, list(scale))
    return SUMMARY.assign(ssb=SUMMARY["ssb"] * ssb, catch=SUMMARY["catch"] * catch)


@pytest.mark.parametrize(
    ("limit", "meeting", "best"),
    [(1, ["mid", "high", "low"], ["high"]), (0.5, ["mid", "low"], ["mid"]), (0.1, [], [])],
)
def test_objectives_must_hold_in_every_operating_model(limit, meeting, best):
    criteria = Criteria(reference_points=POINTS, objectives=Objective("risk3", at_most=limit))
    judged = verdict(performance(three_procedures(), criteria), criteria)
    assert judged.index[judged["meets"]].tolist() == meeting
    assert judged.index[judged["best"]].tolist() == best
    assert judged["score"].tolist() == [2.75, 5.5, 1.375]


def test_an_operating_model_may_have_its_own_reference_points():
    criteria = Criteria(
        reference_points=POINTS, model_reference_points={"rich": {"cod": {"blim": 999}}}
    )
    table = performance(three_procedures().sel(procedure=["mid"]), criteria, "risk3")
    assert table.set_index("operating_model")["value"].to_dict() == {"base": 0.5, "rich": 1}


def test_the_frontier_leaves_out_what_another_beats_on_both_counts():
    criteria = Criteria(reference_points=POINTS)
    points = frontier(performance(three_procedures(), criteria), criteria, "risk3", "catch")
    assert points["efficient"].to_dict() == {"mid": True, "high": True, "low": False}


def test_bad_criteria_are_listed_at_once():
    with pytest.raises(flpy.FlpyError) as caught:
        Criteria(
            reference_points={"cod": {"Blim": 1, "bmsy": np.nan}},
            periods={"late": (2009, 2001)},
            objectives=[
                Objective("risk4", at_most=0.1),
                Objective("risk3", at_most=5),
                Objective("f"),
            ],
            statistics={"mine": "open('x')"},
        )
    for words in [
        "mean 'blim'?",
        "bmsy must be",
        "'late'",
        "'risk4'",
        "as 0.05",
        "needs at_most",
        "'mine'",
    ]:
        assert words in str(caught.value)
    unfit = Criteria(
        reference_points={"Cod": {"blim": 1}},
        periods={"late": (2003, 2030)},
        objectives=[Objective("kobe_green", at_least=0.6), Objective("npv", at_least=0, fleet="x")],
        statistics={"mine": "sbb / 2"},
    )
    with pytest.raises(flpy.FlpyError) as caught:
        performance(SUMMARY, unfit)
    for words in ["mean 'cod'?", "not within", "'bmsy', 'fmsy'", "fleet 'x'", "mean 'ssb'?"]:
        assert words in str(caught.value)
