import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import flpy
from flpy.errors import ModelError
from flpy.models import grym
from flpy.numerics.streams import Streams
from tests.grym import stocks

CASES = json.loads((Path(__file__).parent / "data/proportional-recruitment.json").read_text())
KRILL = {"mean": 0.557, "sd": 0.126, "age_classes": 7, "reference_class": 2, "surveys": 17}


@pytest.mark.parametrize("case", CASES)
def test_proportional_recruitment_matches_grym(case):
    forms = {name: value for name, value in case.items() if isinstance(value, dict)}
    assert len(forms) == 7
    for name, expected in forms.items():
        model = grym.Proportional(
            mean=case["mean"],
            sd=case["variance"] ** 0.5,
            age_classes=case["n_ages"],
            reference_class=case["reference_class"],
            plus_years=case["plus_years"],
            distribution=name.removeprefix("delta_"),
            p_zero=case["p_zero"] * name.startswith("delta_"),
        )
        assert_allclose(model.m, expected["m"], rtol=1e-6)
        assert_allclose(model.quantile([0.25, 0.5, 0.9]), expected["quantiles_25_50_90"], rtol=1e-6)


@pytest.mark.parametrize("distribution", ["inverse_beta", "gamma", "lognormal"])
def test_zero_inflated_draws_have_a_mean_of_one(distribution):
    model = grym.Proportional(
        mean=0.3, sd=0.14, age_classes=7, distribution=distribution, p_zero=0.1
    )
    drawn = grym.draw_recruits(model, 10, 1000)
    assert abs(drawn.mean() - 1) < 4 * drawn.std() / 100
    assert abs((drawn == 0).mean() - 0.1) < 4 * 0.003


def test_the_gyms_form_rejects_negative_recruits():
    model = grym.Proportional(mean=0.3, sd=0.25, age_classes=7, distribution="gym")
    assert model.quantile(0.01) < 0 < grym.draw_recruits(model, 10, 100).min()


def test_each_runs_fit_gives_the_observed_share_with_exact_quantiles():
    streams = Streams(3, np.arange(6))
    fitted = grym.Proportional(**KRILL, method="fit")._estimate(streams, "r")
    uniform = streams.uniform("r/surveys/0", (17, 6))
    for m, cv, u in zip(fitted.m, fitted.spread, np.moveaxis(uniform, -1, 0), strict=True):
        mean = 1 / np.exp(-m * np.arange(1, 7)).sum()
        b = 2 + (1 + mean) / (mean * cv**2)
        odds = stats.betaprime(mean * (b - 1), b)
        assert_allclose([odds.mean(), odds.std() / mean], [mean, cv])
        numbers = odds.ppf(u) * np.exp(-m * np.arange(6))
        share = numbers[:, 0] / numbers.sum(1)
        assert_allclose([share.mean(), share.std(ddof=1)], [0.557, 0.126], rtol=1e-4)


@pytest.mark.parametrize("method", ["fit", "bootstrap", "resample"])
@pytest.mark.parametrize("distribution", ["inverse_beta", "gamma"])
def test_each_method_spreads_m_about_its_estimate_whatever_the_batch(method, distribution):
    model = grym.Proportional(**KRILL, method=method, distribution=distribution)
    runs = model._estimate(Streams(0, np.arange(60)), "r")
    assert not runs.failed.any()
    assert 0.005 < runs.m.std() < 0.15
    assert abs(runs.m.mean() - model.m) < 0.05
    assert_array_equal(model._estimate(Streams(0, np.array([41, 41])), "r").m, runs.m[41])


def test_a_fit_that_always_fails_is_bounded_and_flagged(monkeypatch):
    monkeypatch.setattr("flpy.numerics.grym.proportional._FIT_STEPS", 1)
    noise = grym.Proportional(**KRILL | {"age_classes": 5}, method="fit")
    arguments = stocks.biol(m=None), stocks.fleet(), stocks.sr(noise)
    result = grym.assess(*arguments, constant="gamma", levels=[0], solve=False, iters=2)
    assert result.summary()["unfitted"] == 1
    assert_allclose(result.parameters["m"].values, noise.m)


def test_an_impossible_share_is_refused():
    with pytest.raises(ModelError, match="no natural mortality gives"):
        grym.Proportional(mean=0.05, sd=0.01, age_classes=4)


def test_bootstrap_picks_evenly_from_the_series():
    drawn = grym.draw_recruits(grym.Bootstrap([3, np.nan, 7, 20]), 30, 100)
    values, counts = np.unique(drawn, return_counts=True)
    assert values.tolist() == [3, 7, 20]
    assert stats.chisquare(counts).pvalue > 1e-3


@pytest.mark.parametrize(
    "noise",
    [
        flpy.Lognormal(cv=1.6),
        flpy.Lognormal(sd=0.8, rho=0.7, bias=1.2, mean_one=False),
        grym.Bootstrap([0.1, 0.5, 1, 4.4]),
        grym.Proportional(mean=0.45, sd=0.2, age_classes=5, p_zero=0.1, distribution="gamma"),
    ],
)
def test_a_runs_virgin_ssb_is_the_median_of_independent_unfished_stocks(noise):
    m = getattr(noise, "m", 0.6)
    biol = stocks.biol(range(2), plusgroup=5, m=None if hasattr(noise, "m") else m)
    options = {"constant": "f", "levels": [0], "solve": False, "iters": 40, "plus_years": 3}
    ours = grym.assess(biol, stocks.fleet(), stocks.sr(noise), **options).ssb0.values.ravel()
    recruits = 100 * grym.draw_recruits(noise, 8, 1001 * 20)
    plain = grym.virgin_ssb(stocks.WEIGHTS, m, stocks.MATURE, range(8, 13), recruits, 3)
    medians = np.median(plain.reshape(20, 1001), axis=1)
    assert stats.ttest_ind(ours, medians).pvalue > 1e-3
    assert 0.5 < ours.std() / medians.std() < 2
