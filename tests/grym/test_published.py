from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import flpy
from flpy.errors import FileError
from flpy.io.report.grym import report
from flpy.io.scenario.core import read_scenario

TABLES = pd.read_csv(Path(__file__).parent / "data/tables.csv")
RUNS = 1500


def test_icefish_matches_to_the_printed_digits():
    result = flpy.run("icefish-2019")
    assert round(result.level, 6) == 0.145887
    table = report(result, None).summary.query("level > 0")
    assert table["spawning_numbers"].round(1).tolist() == [14640.5, 8532.4, 4943.0]
    assert table["spawning_biomass"].round(1).tolist() == [3970.5, 3240.3, 2339.0]
    assert table["catch"].round(1).tolist() == [0, 523.1, 406.0]
    assert table["escapement"].round(3).tolist() == [1, 0.816, 0.589]


@pytest.mark.parametrize("name", ["krill-1996", "toothfish-2006", "krill-48.1"])
def test_published_tables_match_within_monte_carlo_error(name):
    result = flpy.run(name, iters=RUNS, seed=11)
    expected, ours = TABLES[TABLES["scenario"] == name], report(result, None).summary
    assert list(ours) == list(expected.columns[1:-1])
    assert_array_equal(ours["level"], expected["level"])

    def within(share, wanted):
        """Four standard errors of two samples' shares, and the table's rounding."""
        error = np.sqrt(np.maximum(wanted * (1 - wanted), 1e-3) * (1 / RUNS + 1e-4))
        assert (np.abs(share - wanted) <= 4 * error + 1e-3).all()

    within(ours["depletion_probability"].to_numpy(), expected["depletion_probability"].to_numpy())
    last = result.ssb.values[:, -1, 0, 0, 0]
    if name == "krill-48.1":
        within((last < result.reference * expected[["escapement"]].to_numpy()).mean(1), 0.5)
        for rule, gamma in {"depletion": 0.129, "escapement": 0.110}.items():
            limit = result.limits[rule]
            assert abs(limit.level - gamma) < limit.high - limit.low
        for parameter, mean in {"m": 0.854, "recruitment/cv": 0.526}.items():
            values = result.parameters[parameter].values
            assert abs(values.mean() - mean) < 4.3 * values.std() / RUNS**0.5 + 5e-4
        return
    status = last / result.ssb0.values.ravel()
    for q in (10, 25, 50, 75, 90):
        within((status < expected[[f"status_q{q}"]].to_numpy()).mean(1), q / 100)
        assert_allclose(ours[f"status_q{q}"], np.percentile(status, q, axis=1))


def test_two_fleets_share_the_published_levels():
    scenario = read_scenario("toothfish-two-fleets")
    result = flpy.run("toothfish-two-fleets", iters=10)
    assert (scenario.header.iters, result.levels) == (10001, tuple(range(3500, 6001, 500)))
    for catch in result.catch.values():
        assert_allclose(catch.sel(level=3500, year=slice(1, 10)).values, 1750)


OWN = """
model = "grym"
constant = "catch"
levels = [20]
[stock]
ages = "1:3"
years = "2000:2004"
spawning = "1 Jan"
m = [0.5, 0.3, 0.3]
weight = [1, 2, 3]
maturity = [0, 1, 1]
numbers = [100, 50, 20]
[recruitment]
mean = 1
noise = { type = "Bootstrap", values = [80, 120] }
known = { year = "2001:2002", values = [7, 9] }
[fleets.boats]
catch = { year = "2000:2001", values = [0, 10] }
[fleets.seals]
consumption = 3
season = [2000-11-01, 2001-02-01]
"""


def test_a_stock_of_ones_own_needs_no_python(tmp_path):
    (tmp_path / "own.toml").write_text(OWN)
    result = flpy.run(tmp_path / "own.toml", iters=1)
    assert_allclose(result.ssb.values.ravel()[0], 160)
    assert result.rec.values.ravel()[:3].tolist() == [100, 7, 9]
    assert set(result.rec.values.ravel()[3:]) <= {80, 120}
    assert_allclose(result.catch["boats"].values.ravel(), [0, 10, 20, 20, 20])
    assert_allclose(result.catch["seals"].values.ravel(), [0, 3, 3, 3, 3])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"1 Jan"', '"01/03"', "month's name"),
        ("m = [0.5, 0.3, 0.3]", "", "slot 'm'"),
        ("m = [0.5, 0.3, 0.3]", "m = [0.4, 1.0]", "stock.m"),
        ('"2000:2001"', '"1998:1999"', "outside the stock's years"),
        ("consumption = 3", "consumption = 3\nshare = 0.5", "takes no share"),
        ('"2000:2004"', '"2000:2001"', "projection would start in 2002"),
    ],
)
def test_a_faulty_scenario_is_refused_by_name(old, new, message, tmp_path):
    (tmp_path / "own.toml").write_text(OWN.replace(old, new))
    with pytest.raises(FileError, match=message):
        read_scenario(tmp_path / "own.toml")
