import numpy as np
import pytest

import flpy
from flpy import FlpyError, FLQuant, FLSRsim, Lognormal
from flpy.models.analysis import Target, fit_recruitment, project
from tests.analysis.stocks import assert_close, illustrative

CURVE = FLSRsim(model="bevholt", params={"a": 1500.0, "b": 600.0})
NOISY = CURVE.replace(noise=Lognormal(cv=0.4))


def test_a_hindcast_to_the_true_catches_gives_back_the_history():
    stock = illustrative(sd=0.0)
    result = project(stock, CURVE, Target("catch", stock.catch.window(2005)))
    for name in ("stock_n", "harvest", "landings_n", "discards_n", "catch", "stock"):
        assert_close(getattr(result.stock, name), getattr(stock, name))


@pytest.mark.parametrize(
    ("age", "spwn", "plusgroup"),
    [(0, 0.0, False), (0, 0.4, True), (1, 0.0, True), (1, 0.4, False), (3, 0.4, True)],
)
def test_the_projected_stock_obeys_its_equations_and_meets_each_target(age, spwn, plusgroup):
    stock = illustrative(first_age=age, spwn=spwn, plusgroup=plusgroup)
    biomass = float(stock.tsb().sel(year=2020))
    targets = [
        Target("catch", 0.2 * biomass, year=2021),
        Target("biomass", biomass, year=2022),
        Target("ssb", 0.58 * biomass, year=2023),
    ]
    result = project(stock, CURVE, targets, end=2024)
    new = result.stock
    assert not result.unmet.values.any()
    assert_close(new.catch.sel(year=2021), 0.2 * biomass)
    assert_close(new.tsb().sel(year=2023), biomass)
    assert_close(new.ssb().sel(year=2023 if spwn else 2024), 0.58 * biomass)
    ssb = new.ssb().window(2021 - age, 2024 - age).values
    assert_close(new.rec().window(2021), 1500 * ssb / (600 + ssb))
    n, z = new.stock_n.values.squeeze(), (new.m + new.harvest).values.squeeze()
    alive = (n * np.exp(-z))[:, :-1]
    alive[-2] += alive[-1] * plusgroup
    assert_close(n[1:, 1:], alive[:-1])
    assert new.window(end=2020) == stock


def test_an_iteration_alone_equals_itself_in_a_batch_with_as_many_years():
    stock = illustrative(iters=3)
    caps = FLQuant(
        [[300, 900, 500], [400, 350, 900], [900, 300, 450]], year=[2021, 2022, 2023], iter=[1, 2, 3]
    )
    level = FLQuant([0.3, 0.4, 0.5], iter=[1, 2, 3])
    batch = project(stock, CURVE, [Target("f", level), Target("catch", max=caps)])
    assert 0 < batch.bounded.values.sum() < 9
    for i in (1, 2, 3):
        targets = [Target("f", level.sel(iter=i)), Target("catch", max=caps.sel(iter=i))]
        alone = project(stock.sel(iter=i), CURVE, targets)
        assert_close(alone.stock.stock_n, batch.stock.stock_n.sel(iter=i), rtol=1e-12)


def test_chunks_files_and_lazy_input_change_nothing(stock, tmp_path):
    plan = {"targets": Target("catch", 600.0), "end": 2025, "iters": 7, "seed": 3}
    whole = project(stock, NOISY, **plan)
    streamed = project(stock.chunk(year=10), NOISY, chunk=3, out=tmp_path / "p.nc", **plan)
    assert streamed.compute() == whole == flpy.load(tmp_path / "p.nc")
    fewer = project(stock, NOISY, **plan | {"iters": 2})
    assert_close(fewer.summary()["ssb"], whole.summary()["ssb"][:, :2], rtol=1e-12)
    assert project(stock, NOISY, **plan | {"seed": 4}).stock != whole.stock


def test_a_fit_adds_errors_only_when_iterations_are_asked_for(stock):
    fit = fit_recruitment(stock)
    median = project(stock, fit, end=2021).summary()["recruitment"]
    assert_close(median, fit.predict(stock.ssb().sel(year=2020)))
    spread = project(stock, fit, end=2021, iters=2000).summary()["recruitment"]
    assert_close(np.log(spread).std(), fit.sd, rtol=0.05)


def test_unreachable_targets_are_flagged(stock):
    targets = [Target("catch", {2021: 1e9}), Target("ssb", {2022: 1e9}), Target("f", {2023: 3.0})]
    found = project(stock, CURVE, targets, end=2024, f_max=2).summary()
    assert_close(found["f"][:3], [2, 0, 2])
    assert found["unmet"].values.ravel().tolist() == [True, True, True, False]


def test_the_later_of_two_conflicting_bounds_wins_and_the_other_is_flagged(stock):
    result = project(stock, CURVE, [Target("catch", min=2000), Target("f", max=0.1)], end=2021)
    assert_close(result.summary()["f"], 0.1)
    assert result.unmet
    assert result.bounded


def test_a_closed_fishery_reopens_under_a_cap_on_change(stock):
    cap = Target("catch", max=1.1, relative_to="previous")
    found = project(stock, CURVE, [Target("f", {2021: 0.0, 2022: 0.3}), cap]).summary()
    assert_close(found["f"], [0, 0.3])
    assert found["catch"][0] == 0


def test_an_extinct_stock_stays_finite(stock):
    empty = stock.replace(stock_n=stock.stock_n * 0)
    found = project(empty, CURVE, Target("catch", {2021: 0.0, 2022: 10.0})).summary()
    assert_close(found["catch"], [0, 0])
    assert found["unmet"].values.ravel().tolist() == [False, True]


def test_one_age_and_one_year():
    stock = illustrative(ages=1, years=1)
    found = project(stock, 100.0, Target("f", 0.2), end=2002).stock
    alive = 1000 * np.exp(-float(stock.m + stock.harvest))
    assert_close(found.stock_n.sel(year=2002), 100 + alive)


def test_a_target_relative_to_a_fixed_year(stock):
    found = project(stock, CURVE, Target("landings", 0.5, relative_to=2015), end=2022).summary()
    assert_close(found["landings"], 0.5 * float(stock.landings.sel(year=2015)))


def test_means_have_their_own_windows_and_given_values_are_kept(stock):
    longer = stock.window(end=2022)
    longer = longer.replace(
        m=longer.m.assign(0.7, year=2022), stock_n=longer.stock_n.assign(77.0, age=1, year=2021)
    )
    new = project(longer, CURVE, end=2022, mean_of=5, selection_of=2).stock
    assert_close(new.stock_wt.sel(year=2022), stock.stock_wt.values[:, -5:].mean(1))
    assert_close(new.harvest.sel(year=2022), stock.harvest.values[:, -2:].mean(1))
    assert_close(new.m.sel(year=2022), 0.7)
    assert_close(new.rec().sel(year=2021), 77)


def test_parameters_covariates_and_multipliers_are_read_in_their_years(stock):
    years = range(2019, 2023)
    curve = FLSRsim(
        model="a * sst",
        params={"a": FLQuant([1, 2, 3, 4], year=years)},
        covar={"sst": FLQuant([10, 20, 30, 40], year=years)},
        uncertainty=FLQuant([1, 1, 5, 7], year=years),
    )
    assert_close(project(stock, curve, end=2022).summary()["recruitment"], [3 * 20 * 5, 4 * 30 * 7])


def test_two_sexes_share_one_f_and_one_curve(stock):
    split = FLQuant([0.4, 0.6], unit=["female", "male"])
    parts = {name: getattr(stock, name) * split for name in ("stock_n", "landings_n", "discards_n")}
    both, single = (
        project(s, CURVE, Target("catch", 700), end=2023) for s in (stock.replace(**parts), stock)
    )
    assert_close(both.stock.stock_n, single.stock.stock_n * split)
    assert_close(both.summary()["f"], single.summary()["f"])


def test_a_stock_with_only_a_catch_lands_it(stock):
    nothing = dict.fromkeys(("landings_n", "landings_wt", "discards_n", "discards_wt"), np.nan)
    bare = stock.replace(**nothing, catch_n=stock.catch_n, catch_wt=stock.catch_wt)
    found = project(bare, CURVE, Target("landings", 500), end=2021).summary()
    assert_close([found["catch"], found["discards"]], [500, 0])


def test_all_missing_inputs_are_listed_before_the_run(stock):
    broken = stock.replace(mat=np.nan, m=stock.m.assign(np.nan, year=2020))
    late = FLSRsim(model="bevholt", params=CURVE.params, timelag=30)
    with pytest.raises(FlpyError) as error:
        project(broken, late, Target("catch", 1.0, relative_to=1990), end=2021)
    for part in (
        "mat is missing",
        "harvest or m",
        "parents is missing or negative in 1991",
        "1990",
    ):
        assert part in str(error.value)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: Target("fbar", 0.3), "unknown quantity"),
        (lambda s: Target("f"), "give a value"),
        (lambda s: Target("f", [0.1, 0.2]), "years or over iterations"),
        (lambda s: Target("f", np.nan), "finite"),
        (lambda s: Target("f", min=2, max=1), "min is above max"),
        (lambda s: Target("f", {2021: 0.1}, year=2022), "nothing for 2022"),
        (lambda s: Target("f", 1, relative_to="last"), "'previous' or a year"),
        (lambda s: project(s, CURVE, Target("f", 0.3)), "give the last year"),
        (lambda s: project(s, CURVE, end=2010), "before 2021"),
        (lambda s: project(s, CURVE, 0.3, end=2021), "targets are like"),
        (lambda s: project(s, "bevholt", end=2021), "fit_recruitment"),
        (lambda s: project(s, CURVE, end=2021, mean_of=0), "mean_of"),
        (lambda s: project(s, CURVE, Target("f", 1, relative_to=2022), end=2023), "relative to"),
        (lambda s: project(s, CURVE, Target("catch", FLQuant(1, "kg")), end=2021), "in 'kg'"),
        (lambda s: project(s.replace(harvest=np.nan), CURVE, end=2021), "no values in 'harvest'"),
        (lambda s: project(s.replace(harvest=0.0), CURVE, end=2021), "selection pattern"),
        (lambda s: project(s.replace(m=FLQuant(0.1, season=[1, 2])), CURVE), "one season"),
    ],
)
def test_bad_requests_are_named(stock, call, message):
    with pytest.raises(FlpyError, match=message):
        call(stock)


def test_the_plot_shows_history_and_projection(stock):
    result = project(stock, CURVE, Target("f", 0.3), end=2023)
    assert_close(result.plot().axes[0].lines[0].get_ydata(), result.stock.ssb())
