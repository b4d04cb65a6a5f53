"""Fitting. Compiling takes seconds, so tests share a few shapes."""

import jax
import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import flpy
from flpy.models.catch_conditioned import estimation, runs
from flpy.models.catch_conditioned.parameters import resumed
from flpy.numerics.catch_conditioned import gradient
from flpy.numerics.catch_conditioned.minimise import minimise
from flpy.numerics.catch_conditioned.objective import objective
from tests.catch_conditioned import cases, truth

YEARS, AGES = 20, 6


@pytest.fixture(scope="module")
def true():
    return truth.simulate(100, YEARS, AGES, missing=0.2)


@pytest.fixture(scope="module")
def model(true):
    return cases.simple(true).sel(iter=1)


@pytest.fixture(scope="module")
def fit(model):
    return model.fit()


@pytest.fixture(scope="module")
def replicates(true):
    return cases.simple(true).fit(keep=())


@pytest.mark.parametrize(
    "settings",
    [
        {"z_max": 0.25, "initial_nodes": 5, "node_penalty": 1},
        {"method": "pope", "likelihood": "student", "initial": "unfished"},
        {"method": "catch-errors", "initial": "given"},
    ],
    ids=["baranov", "pope", "catch-errors"],
)
def test_gradients_match_finite_differences(settings):
    problem = cases.problem_of(cases.spatial(**settings))
    size = problem.form.size
    x = estimation.starting_values(problem) + 0.2 * np.sin(np.arange(size))
    x[0, 0] = 7.8
    value, slope = gradient.Gradient(problem, lanes=1)(x, np.zeros(1, int))
    up, down = (objective(x + h * np.eye(size), problem) for h in (1e-6, -1e-6))
    np.testing.assert_allclose(value, objective(x, problem), rtol=1e-11)
    np.testing.assert_allclose(slope[0], (up - down) / 2e-6, rtol=1e-5, atol=1e-5)


def test_the_users_jax_stays_in_single_precision(fit):
    assert not jax.config.jax_enable_x64


def test_final_ssb_is_unbiased_with_a_fifth_of_the_catches_missing(true, replicates):
    assert replicates.diagnostics.converged.all()
    assert abs(np.median(replicates.totals.ssb.values[-1] / true.ssb[-1]) - 1) < 0.05


def test_standard_errors_describe_the_spread_of_the_errors(true, replicates):
    z = (replicates.totals.ssb.values[-1] - true.ssb[-1]) / replicates.totals.ssb_se.values[-1]
    assert 0.7 < z.std() < 1.4


def test_a_fit_does_not_depend_on_its_batch(true, fit, replicates):
    some = cases.simple(true).sel(iter=[18, 40]).fit(keep=())
    together = replicates.parameters.estimate.sel(iter=[18, 40])
    np.testing.assert_array_equal(some.parameters.estimate, together)
    np.testing.assert_allclose(fit.totals.ssb[:, 0], replicates.totals.ssb[:, 0], rtol=1e-5)


def test_missing_catches_are_reported(true, fit):
    table, lost = fit.missing_catches(), np.isnan(true.reported[:, 0])
    assert table.year.tolist() == (1991 + np.flatnonzero(lost)).tolist()
    assert set(table.source) == {"effort"}
    np.testing.assert_allclose(table.effort, true.effort[lost, 0])
    np.testing.assert_allclose(table.catch, true.catch[lost, 0], rtol=0.4)
    np.testing.assert_allclose(fit.totals.catch[~lost, 0], true.catch[~lost, 0])


def test_draws_have_the_standard_errors_and_take_the_catches(fit):
    # The delta method is exact for draws so narrow that the model is linear over them.
    narrow = fit.replace(
        parameters=fit.parameters.assign(covariance=fit.parameters.covariance / 1e4)
    )
    spread = 100 * narrow.draws(1000, keep=["stock"]).stock.ssb().std("iter").values.ravel()
    np.testing.assert_allclose(spread, fit.totals.ssb_se[:, 0], rtol=0.08)
    drawn = fit.draws(50, seed=1, keep=())
    assert drawn.diagnostics.catches_taken.all()
    few = fit.draws(5, seed=1, chunk=2, keep=())
    np.testing.assert_array_equal(few.totals.ssb, drawn.totals.ssb[:, :5])
    assert not fit.draws(5, seed=2, keep=()).totals.equals(few.totals)


def test_without_fishing_the_stock_dies_of_natural_causes(true, fit):
    unfished = fit.impact()
    n, recruits = unfished.stock.stock_n.values.squeeze(), fit.totals.recruitment.values[:, 0]
    survival = np.exp(-true.m - 1e-4)
    first = recruits[1:5].mean() * np.cumprod(survival[:-1]) / [1, 1, 1, 1, 1 - survival[-1]]
    np.testing.assert_allclose(n[1:, 0], first, rtol=1e-7)
    np.testing.assert_allclose(n[0], recruits)
    np.testing.assert_allclose(n[1:-1, 1:], n[:-2, :-1] * np.exp(-true.m[:-2, None]))
    assert unfished.diagnostics.settled
    with pytest.raises(flpy.FlpyError, match="Did you mean 'trawl'"):
        fit.impact("trawls")


def test_the_other_fisheries_take_their_catches_with_less_fishing():
    model = cases.spatial(z_max=2.0, initial_nodes=5, phases={"selectivity": 0})
    fit = model.fit()
    assert fit.diagnostics.converged
    held = fit.parameters.sel(parameter="selectivity: nets node 1")
    assert (held.estimate, held.standard_error) == (0, 0)
    impact = fit.impact("nets")
    before, after = fit.predictions["lines"], impact.predictions["lines"]
    np.testing.assert_allclose(after.catch.values, before.catch.values)
    assert (after.level.values[:, 5:] < before.level.values[:, 5:]).all()
    assert not impact.predictions["nets"].catch.values.any()
    assert impact.diagnostics.contribution.sel(term="initial survival") < 1e-12
    assert fit.missing_catches().source.tolist() == ["effort", "effort", "previous year"]
    assert len(fit.plot_residuals().axes) == 7


def test_added_nodes_resample_the_spline_of_a_fit(model, fit):
    _, layout, names = runs._first(runs._task(model.with_settings(initial_nodes=6), None))
    form, earlier = layout.problem.form, fit.parameters.estimate
    x = resumed(np.zeros((1, form.size)), names, earlier, form)
    old = earlier.sel(parameter=[f"initial: node {n}" for n in (1, 2, 3, 4)])[:, 0]
    spline = CubicSpline(np.linspace(0, 1, 4), old, bc_type="clamped")
    np.testing.assert_allclose(form.unpack(x)["initial"].ravel(), spline(np.linspace(0, 1, 6)))
    assert model.fit(fit, keep=()).diagnostics.steps == 0


def test_a_peel_is_the_fit_without_the_last_years_data(model, fit):
    peeled = fit.retrospective(2)
    trawl, survey, late = model.fisheries["trawl"], model.surveys["survey"], {"year": [2009, 2010]}
    shorter = cases.changed(
        cases.changed(model, "survey", index=survey.index.assign(np.nan, **late)),
        "trawl",
        catch=trawl.catch.assign(0.0, **late),
        effort=trawl.effort.window(end=2008),
        ages=trawl.ages.window(end=2008),
    )
    ssb = peeled.totals.ssb.values[..., 0]
    np.testing.assert_allclose(ssb[2, :-2], shorter.fit().totals.ssb[:-2, 0], rtol=1e-4)
    assert np.isnan(ssb[2, -2:]).all()
    rho = (ssb[1, -2] / ssb[0, -2] + ssb[2, -3] / ssb[0, -3]) / 2 - 1
    assert peeled.summary().ssb.item() == pytest.approx(rho)
    assert f"{rho:.2f}" in peeled.plot().axes[0].get_title()
    with pytest.raises(flpy.FlpyError, match="at most 15 peels"):
        fit.retrospective(16)


def test_a_failed_fit_says_so(model, fit):
    with pytest.warns(UserWarning, match="did not converge"):
        failed = model.with_settings(max_steps=2).fit()
    assert not failed.summary().converged
    with pytest.raises(flpy.FlpyError, match="cannot draw from a fit that did not converge"):
        failed.draws(10)
    rough = model.with_settings(tolerance=0.5).fit()
    assert fit.diagnostics.max_gradient < 1e-4 < rough.diagnostics.max_gradient < 0.5


def test_a_saved_fit_still_works(fit, tmp_path):
    flpy.save(fit, tmp_path / "fit.nc")
    assert flpy.load(tmp_path / "fit.nc") == fit
    lazy = flpy.load(tmp_path / "fit.nc", chunks="auto")
    assert lazy.draws(3, keep=()).totals.equals(fit.draws(3, keep=()).totals)
    assert lazy.plot().axes[0].get_ylabel() == "SSB (t)"


def test_a_scenario_file_fits_and_reports(model, fit, tmp_path):
    from typer.testing import CliRunner

    from flpy.cli import app

    flpy.save(model, tmp_path / "data.nc")
    parts = (
        f'{n} = {{ file = "data.nc", object = "{n}" }}' for n in ("stock", "fisheries", "surveys")
    )
    keys = 'model = "catch_conditioned"\npeels = 1\nimpact = ["trawl"]\n'
    (tmp_path / "a.toml").write_text(keys + "\n".join(parts))
    done = CliRunner().invoke(
        app, ["run", f"{tmp_path}/a.toml", "--iters", "3", "--out", f"{tmp_path}/out"]
    )
    assert done.exit_code == 0, done.output
    result = flpy.load(tmp_path / "out/result.nc")
    assert result.totals.equals(fit.totals)
    assert result.stock == fit.draws(3).stock
    page = (tmp_path / "out/report.html").read_text()
    assert all(part in page for part in ("Retrospective", "Fishing impact", "Missing catches"))
    assert (tmp_path / "out/missing-catches.csv").read_text().count("trawl") == 4


def test_each_search_is_bounded_and_on_its_own():
    def valleys(x, rows):
        """Rosenbrock's function, a slope without end, and nothing but NaN."""
        a, b = x.T
        bend = b - a**2
        value = np.choose(rows, [(1 - a) ** 2 + 100 * bend**2, a, np.nan])
        slope = np.stack([2 * (a - 1) - 400 * a * bend, 200 * bend], 1)
        return value, np.where(rows[:, None] == 0, slope, [1.0, 0.0])

    found = minimise(valleys, np.full((3, 2), -1.2), np.arange(3), np.ones(2, bool), 1e-8, 100)
    assert found.converged.tolist() == [True, False, False]
    np.testing.assert_allclose(found.x[0], 1.0, rtol=1e-6)
    assert found.steps[1:].tolist() == [100, 0]
