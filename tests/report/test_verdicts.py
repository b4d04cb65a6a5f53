"""The report's opening sentences say what the figures do."""

import pytest
import xarray as xr

from flpy.io.report.verdicts import Findings
from flpy.models.evaluation import Criteria, Objective
from tests.evaluation.test_statistics import POINTS, three_procedures


def findings(summaries, *objectives):
    return Findings.of(summaries, Criteria(reference_points=POINTS, objectives=objectives))


@pytest.mark.parametrize(
    ("limit", "opening", "second"),
    [
        (1, "All 3 procedures meet", "Of these, “high” gives the highest mean catch: 5.50"),
        (0.5, "2 of 3 procedures meet every objective: “mid” and “low”.", "Of these, “mid” gives"),
        (0.1, "None of the 3 procedures meets", "“mid” misses an objective"),
    ],
)
def test_the_answer_comes_first(limit, opening, second):
    answer = list(findings(three_procedures(), Objective("risk3", at_most=limit)).answer())
    assert answer[0].startswith(opening)
    assert answer[1].startswith(second)


def test_a_miss_is_placed_and_a_close_call_is_admitted():
    found = findings(three_procedures(), Objective("risk3", at_most=0.5))
    mid, high, _ = (line for line in found.answer() if "an objective" in line)
    assert high.endswith("100% for cod in the operating model “base”, and must be at most 50%.")
    assert mid.startswith("“mid” only just meets")
    assert mid.endswith("within Monte Carlo error.")
    assert [row[:4] for row in found.headline().rows()] == [
        ("mid", "yes", "2.75", "50.0%"),
        ("high", "no", "5.50", "100%"),
        ("low", "yes", "1.38", "50.0%"),
    ]


def test_a_stock_without_reference_points_is_not_passed_in_silence():
    cod = three_procedures()
    both = xr.concat([cod, cod.assign_coords(stock=["hake"])], "stock", "minimal")
    answer = " ".join(findings(both, Objective("risk3", at_most=1)).answer())
    assert "not judged, for “hake”" in answer


@pytest.mark.parametrize(("iters", "warned"), [(59, True), (60, False)])
def test_a_risk_never_seen_in_a_few_iterations_is_not_taken_on_trust(iters, warned):
    safe = three_procedures().isel(iter=[0] * iters).assign_coords(iter=range(1, iters + 1))
    found = findings(safe.assign(ssb=safe["ssb"] + 1e6), Objective("risk3", at_most=0.05))
    *_, last = found.answer()
    assert last.endswith("too few to show a risk below 5%: run at least 60.") == warned
