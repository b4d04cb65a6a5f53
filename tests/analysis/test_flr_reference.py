"""FLCore's, FLash's and FLBRP's results on their own example data."""

import pytest

from flpy import FLSRsim
from flpy.models.analysis import Target, project, reference_points
from tests.analysis.stocks import assert_close

CURVE = FLSRsim(model="bevholt", params={"a": 1.2e6, "b": 2e4})


def assert_series(found, series):
    assert found.labels("year") == [int(year) for year in series]
    assert_close(found, list(series.values()), rtol=1e-6)


def test_derived_quantities(read_flr, expected):
    ple4 = read_flr("ple4")
    for name in ("ssb", "tsb", "fbar", "rec"):
        assert_series(getattr(ple4, name)(), expected["ple4"][name])
    assert_series(ple4.totals().landings, expected["ple4"]["computed_landings"])
    sexes = read_flr("ple4sex").ssb().sum("unit")
    assert_series(sexes, expected["ple4sex"]["ssb_summed_over_units"])
    assert_series(read_flr("ple4.biol").ssb(), expected["ple4.biol"]["ssb"])


def test_plus_group(read_flr, expected):
    merged, wanted = read_flr("ple4").set_plusgroup(7), expected["ple4_plusgroup_7"]
    assert_series(merged.ssb(), wanted["ssb"])
    for name in ("stock_n", "catch_wt", "harvest"):
        assert_series(getattr(merged, name).sel(age=7), wanted[f"{name}_age7"])


@pytest.mark.parametrize("model", ["ricker", "bevholt", "segreg", "geomean"])
def test_fits_are_at_least_as_good(read_flr, expected, model):
    wanted, found = expected["nsher_fits"][model], read_flr("nsher").fit(model).summary()
    assert found["converged"]
    assert found["log_rss"] <= wanted["log_rss"] * (1 + 1e-13)  # The file holds 15 digits.
    for name, value in wanted["params"].items():
        assert_close(found[name], value, rtol=1e-3)


@pytest.mark.parametrize(
    ("case", "targets"),
    [
        ("f_0.3", Target("f", 0.3)),
        ("catch_100000", Target("catch", 100_000)),
        (
            "f_0.4_catch_at_most_15pc_above_last_year",
            [Target("f", 0.4), Target("catch", max=1.15, relative_to="previous")],
        ),
    ],
)
def test_forecasts(read_flr, expected, case, targets):
    result = project(read_flr("ple4"), CURVE, targets, end=2020)
    ahead = result.stock.window(2018)
    for name, series in expected["ple4_forecast"][case].items():
        found = getattr(ahead, name)
        assert_series(found() if callable(found) else found, series)
    assert not result.unmet.values.any()


# Fbar in 2018 to 2020 from FLash's fwd(), in the set-up of the forecasts above.
@pytest.mark.parametrize(
    ("targets", "spawning", "fbar"),
    [
        (Target("ssb", 9e5), (0, 0), [0.350952203934, 0.305429639385, 0.245106574303]),
        (Target("landings", 9e4), (0, 0), [0.211493439063, 0.204139313892, 0.193431732441]),
        (Target("discards", 3e4), (0, 0), [0.122124504169, 0.110807461994, 0.117833074986]),
        (Target("f", 0.9, relative_to="previous"), (0, 0), [0.1788381, 0.16095429, 0.144858861]),
        (
            Target("ssb", 1.05, relative_to="previous"),
            (0, 0),
            [0.187480687042, 0.222711135800, 0.153822583349],
        ),
        ([Target("f", 0.5), Target("ssb", min=7.5e5)], (0, 0), [0.5, 0.5, 0.252545164266]),
        (Target("ssb", 8.2e5), (0.4, 0.3), [0.531334745054, 0.0, 0.672732418588]),
        (Target("catch", 2e5), (0.4, 0.3), [0.315666591661, 0.338738729, 0.382479932909]),
    ],
)
def test_other_targets(read_flr, targets, spawning, fbar):
    ple4 = read_flr("ple4").replace(harvest_spwn=spawning[0], m_spwn=spawning[1])
    assert_close(project(ple4, CURVE, targets, end=2020).summary()["f"], fbar, rtol=1e-9)


def test_reference_points(read_flr, expected):
    found = reference_points(read_flr("ple4"), CURVE).summary()
    names = {"harvest": "f", "yield": "landings", "rec": "rec", "ssb": "ssb"}
    for point in ("virgin", "msy", "f0.1", "fmax", "spr.30"):
        for theirs, ours in names.items():
            wanted = expected["ple4_reference_points"][point][theirs]
            assert_close(found[ours].sel(refpt=point), wanted, rtol=1e-4)
