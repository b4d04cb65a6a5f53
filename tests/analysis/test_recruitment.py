import numpy as np
import pytest
from scipy import optimize, stats

import flpy
from flpy import FLSR, FlpyError, FLQuant
from flpy.models.analysis import fit_recruitment
from tests.analysis.stocks import assert_close, illustrative

YEARS = range(1981, 2011)
CURVES = {
    "bevholt": (lambda s, a, b: a * s / (b + s), [900, 40]),
    "ricker": (lambda s, a, b: a * s * np.exp(-b * s), [20, 0.01]),
    "segreg": (lambda s, a, b: np.where(s < b, a * s, a * b), [10, 70]),
    "shepherd": (lambda s, a, b, c: a * s / (1 + (s / b) ** c), [15, 80, 2]),
    "geomean": (lambda s, a: a + 0 * s, [700]),
}


def sample(model, iters=1, sd=0.4, rho=0.0, seed=0):
    rng = np.random.default_rng(seed)
    ssb = rng.uniform(10, 250, (len(YEARS), iters))
    errors = rng.normal(0, sd, ssb.shape)
    for y in range(1, len(errors)):
        errors[y] = rho * errors[y - 1] + np.sqrt(1 - rho**2) * errors[y]
    curve, params = CURVES[model]
    axes = {"year": YEARS, "iter": range(1, iters + 1)}
    rec = curve(ssb, *params) * np.exp(errors)
    return FLSR(rec=FLQuant(rec, "1000", **axes), ssb=FLQuant(ssb, "t", **axes), model=model)


def log_likelihood(sr, params, sd, rho):
    """The multivariate normal density of the log residuals, from its covariance matrix."""
    errors = np.log(sr.rec.values.ravel() / CURVES[sr.model][0](sr.ssb.values.ravel(), *params))
    known = np.flatnonzero(np.isfinite(errors))
    covariance = sd**2 * rho ** np.abs(known[:, None] - known)
    return stats.multivariate_normal.logpdf(errors[known], cov=covariance)


@pytest.mark.parametrize("model", CURVES)
def test_exact_data_give_back_the_parameters(model):
    fit = sample(model, sd=1e-9).fit()
    assert_close([float(q) for q in fit.params.values()], CURVES[model][1], rtol=1e-6)


@pytest.mark.parametrize("ar1", [False, True])
@pytest.mark.parametrize("model", CURVES)
def test_no_nearby_point_is_more_likely_with_years_missing(model, ar1):
    sr = sample(model, rho=0.5)
    sr = sr.replace(rec=sr.rec.assign(np.nan, year=[1981, 1990, 1991, 2004]))
    fit = sr.fit(ar1=ar1)
    params = [float(q) for name, q in fit.params.items() if name != "rho"]
    best = np.array([*params, float(fit.sd), float(fit.params.get("rho", 0.0))])

    def at(x):
        return log_likelihood(sr, x[:-2], x[-2], x[-1])

    assert_close(fit.log_likelihood, at(best))
    for nudge in np.vstack([np.eye(len(best)), -np.eye(len(best))]):
        assert at(best * (1 + 1e-4 * nudge)) <= at(best)


@pytest.mark.parametrize("ar1", [False, True])
def test_the_breakpoint_is_the_best_of_a_fine_grid(ar1):
    sr = sample("segreg", iters=40, sd=0.8, rho=0.4)
    rec, ssb = (q.values.squeeze() for q in (sr.rec, sr.ssb))
    n, best = len(YEARS), -np.inf
    errors = np.log(rec / np.minimum(ssb, np.geomspace(10, 250, 300)[:, None, None]))
    for rho in np.linspace(-0.9, 0.9, 19) if ar1 else [0.0]:
        inverse = np.linalg.inv(rho ** np.abs(np.arange(n)[:, None] - np.arange(n)))
        centred = errors - (inverse.sum(0) @ errors)[:, None] / inverse.sum()
        variance = (centred * (inverse @ centred)).sum(1).min(0) / n
        found = -n / 2 * (np.log(2 * np.pi * variance) + 1) + np.linalg.slogdet(inverse)[1] / 2
        best = np.maximum(best, found)
    assert (sr.fit(ar1=ar1).log_likelihood.values.ravel() >= best - 1e-9).all()


def test_flat_and_proportional_data_reach_the_limits_of_beverton_holt():
    ssb = FLQuant(np.linspace(10, 100, 30), year=YEARS)
    for rec, limit in ((1000 - ssb, 1.0), (ssb**1.2, ssb)):
        found = FLSR(rec=rec, ssb=ssb).fit().summary()
        assert found["converged"]
        assert_close(found["log_rss"], 30 * np.log(rec / limit).values.var(), rtol=1e-6)


def test_covariance_is_that_of_least_squares():
    sr = sample("ricker")
    ssb, log_rec = sr.ssb.values.ravel(), np.log(sr.rec.values.ravel())
    _, wanted = optimize.curve_fit(lambda s, a, b: np.log(a * s) - b * s, ssb, log_rec, [20, 0.01])
    fit = sr.fit()
    found = [fit.covariance[name].values.ravel() for name in "ab"]
    assert_close(found, wanted * 28 / 30, rtol=1e-4)
    assert_close(fit.summary()["se_b"], np.sqrt(wanted[1, 1] * 28 / 30), rtol=1e-4)


@pytest.mark.parametrize("model", ["bevholt", "segreg"])
def test_an_iteration_alone_equals_itself_in_a_batch(model):
    sr = sample(model, iters=len(YEARS), rho=0.3)
    batch = sr.fit(ar1=True)
    for i in (1, 17):
        alone = sr.sel(iter=i).fit(ar1=True)
        for name, value in alone.params.items():
            assert_close(value, batch.params[name].sel(iter=i), rtol=1e-5)


def test_an_iteration_without_data_is_flagged_and_cannot_be_simulated():
    sr = sample("ricker", iters=3)
    fit = sr.replace(rec=sr.rec.assign(0.0, iter=2)).fit()
    assert fit.converged.values.ravel().tolist() == [True, False, True]
    assert np.isnan(float(fit.params["a"].sel(iter=2)))
    with pytest.raises(FlpyError, match="no fit in some iterations"):
        fit.to_srsim()
    assert fit.sel(iter=[1, 3]).draw(2).iters == 2


def test_fixed_parameters_may_differ_by_iteration():
    sr = sample("segreg")
    fit = sr.fit(fixed={"b": [50.0, 90.0]})
    wanted = [np.exp(np.log(sr.rec.values / np.minimum(sr.ssb.values, b)).mean()) for b in (50, 90)]
    assert_close(fit.params["a"], wanted)
    assert fit.draw(2).params["b"].equals(fit.params["b"])


def test_a_formula_with_a_covariate_is_the_linear_regression():
    sr = sample("ricker")
    sst = FLQuant(np.sin(np.arange(30)), year=YEARS)
    fit = sr.replace(covar={"sst": sst}).fit("a * ssb * exp(-b * ssb + c * sst)", start={"b": 0.01})
    design = np.stack([np.ones(30), -sr.ssb.values.ravel(), sst.values.ravel()], axis=1)
    log_a, b, c = np.linalg.lstsq(design, np.log(sr.rec.values / sr.ssb.values).ravel())[0]
    assert_close([float(q) for q in fit.params.values()], [np.exp(log_a), b, c], rtol=1e-5)


def test_draws_spread_as_the_standard_errors_say_and_belong_to_their_iteration():
    fit = sample("ricker").fit()
    draws = fit.draw(1000, seed=1)
    assert_close(draws.params["b"].std(), fit.summary()["se_b"], rtol=0.1)
    assert_close(draws.params["b"].mean(), fit.params["b"], rtol=0.02)
    assert_close(fit.draw(3, seed=1).params["b"], draws.params["b"].isel(iter=range(3)), rtol=1e-6)
    assert not fit.draw(3, seed=2).params["b"].equals(fit.draw(3, seed=1).params["b"])


def test_the_simulator_carries_the_spread_and_correlation():
    fit = sample("bevholt", rho=0.6).fit(ar1=True)
    ssb = FLQuant(100.0, year=[2020, 2021])
    errors = np.log(fit.to_srsim().simulate(ssb, iters=4000) / fit.predict(ssb)).values.squeeze()
    assert_close(errors.std(), fit.sd, rtol=0.04)
    assert_close(np.corrcoef(errors)[0, 1], fit.params["rho"], atol=0.04)
    assert abs(errors.mean()) < 0.03


@pytest.mark.parametrize("age", [0, 1, 3])
def test_recruits_are_paired_with_their_parents(age):
    stock = illustrative(first_age=age)
    fit = fit_recruitment(stock, "a * ssb", years=[2008, 2010, 2011])
    born = [year - age for year in (2008, 2010, 2011)]
    ratios = stock.rec().sel(year=[2008, 2010, 2011]).values / stock.ssb().sel(year=born).values
    assert_close(fit.params["a"], stats.gmean(ratios.ravel()), rtol=1e-6)
    assert fit.timelag == age


def test_flr_formulas_become_names():
    sr = sample("ricker")
    text = "rec ~ FLQuant(ifelse(c(ssb) <= c(b), a * c(ssb), a * b), dimnames = dimnames(ssb))"
    assert sr.replace(model=text).model == "segreg"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "bevhold"}, "Did you mean 'bevholt'"),
        ({"fixed": {"B": 1}}, "Did you mean 'b'"),
        ({"fixed": {"b": -1}}, "above zero"),
        ({"fixed": {"rho": 0.5}, "ar1": True}, "fixed rho"),
        ({"start": {"a": 1}}, "own starting values"),
        ({"years": [2005, 2006]}, "needs more years"),
        ({"years": [1900]}, "has no 1900"),
    ],
)
def test_bad_requests_are_named(stock, options, message):
    with pytest.raises(FlpyError, match=message):
        fit_recruitment(stock, **options)


def test_a_fit_is_saved_and_plotted(stock, tmp_path):
    fit = fit_recruitment(stock, ar1=True)
    flpy.save(fit, tmp_path / "fit.nc")
    assert flpy.load(tmp_path / "fit.nc") == fit
    by_year = fit.plot().axes[2].collections[0].get_offsets()
    assert_close(by_year[:, 1], fit.residuals)
    assert len(FLSR(rec=fit.rec, ssb=fit.ssb).plot().axes) == 2
