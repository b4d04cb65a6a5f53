"""The assessment inside the MSE. Every run here has the same shape, so it compiles once."""

import attrs
import numpy as np
import pytest

import flpy
from flpy.models import catch_conditioned as cc
from flpy.models import mse
from flpy.models.catch_conditioned import component
from flpy.numerics.catch_conditioned import gradient
from tests.catch_conditioned.loop import fishery


@attrs.frozen
class Watched:
    """Records each year's estimate; in the year `spoilt`, the first iteration's data are absurd."""

    spoilt: int = 0
    inner: cc.CatchConditioned = attrs.field(factory=cc.CatchConditioned)
    seen: dict = attrs.field(factory=dict)

    def assess(self, evidence):
        if evidence.year == self.spoilt:
            index = evidence.indices["survey"]
            index.index = index.index.copy()
            index.index[-1, :, 0] = np.inf
        self.seen[evidence.year] = self.inner.assess(evidence)
        return self.seen[evidence.year]


@pytest.fixture(scope="module")
def result():
    return fishery(cc.CatchConditioned()).run(18)


def test_estimates_follow_the_true_stock(result):
    assert not result.summary().assessment_failed.any()
    estimated = result.stocks["cod"].stock_n.window(end=2014)
    ratio = (estimated / result.biols["cod"].n.window(end=2014)).values
    assert abs(np.median(ratio) - 1) < 0.05
    assert 0.02 < ratio.std() < 0.25


def test_an_iteration_does_not_depend_on_its_batch(result):
    few = fishery(cc.CatchConditioned()).run(3, chunk=1)
    np.testing.assert_array_equal(few.advice.tac.values, result.advice.tac.values[..., :3])


def test_later_years_start_warm_and_do_not_compile(result, monkeypatch):
    searches, search = [], component.estimation.search
    monkeypatch.setattr(component.estimation, "search", lambda *a: searches.append(1) or search(*a))
    functions, compiled = set(), gradient.compiled
    monkeypatch.setattr(
        gradient, "compiled", lambda *a: functions.add(compiled(*a)) or compiled(*a)
    )
    fishery(cc.CatchConditioned()).run(2)
    assert len(searches) == 1
    assert [function._cache_size() for function in functions] == [1]


def test_a_failed_fit_is_flagged_and_keeps_the_last_good_parameters():
    watched = Watched(spoilt=2015)
    failed = fishery(watched).run(2).summary().assessment_failed.sel(stock="cod")
    assert failed.sel(year=[2013, 2014, 2015]).values.tolist() == [[0, 0], [1, 0], [0, 0]]
    before, after = watched.seen[2014].stock_n, watched.seen[2015].stock_n[:-1]
    np.testing.assert_allclose(after[..., 0], before[..., 0], rtol=1e-12)
    assert np.abs(after[..., 1] / before[..., 1] - 1).max() > 1e-3


def test_with_no_good_fit_the_run_goes_on():
    summary = fishery(cc.CatchConditioned(settings=cc.Settings(max_steps=1))).run(2).summary()
    assert summary.assessment_failed.sel(year=[2013, 2014, 2015]).all()
    assert np.isfinite(summary.tac).all()


def test_its_settings_change_the_advice(result):
    for changes in ({"sample_size": 10}, {"selectivity": cc.Selectivity(smoothing=100)}):
        tac = fishery(cc.CatchConditioned(**changes)).run(2).advice.tac.values
        assert np.abs(tac / result.advice.tac.values[..., :2] - 1).max() > 1e-3


def test_problems_are_found_before_the_run():
    wrong = cc.CatchConditioned(indices="surveys", selectivity=cc.Selectivity(flat_from=9))
    with pytest.raises(flpy.FlpyError, match=r"(?s)Did you mean 'survey'.*age 9.*first fit has 3"):
        fishery(wrong, history=3).check()
    model = fishery(cc.CatchConditioned())
    pooled = model.management["cod"].replace(observation=mse.BiomassObservation())
    with pytest.raises(flpy.FlpyError, match="needs catches at age"):
        model.replace(management={"cod": pooled}).check()


def test_mid_year_advice_and_a_biomass_index_reach_the_problem():
    problems = []

    class Inspector:
        def assess(self, evidence):
            problems.append(cc.CatchConditioned()._problem(attrs.evolve(evidence, partial=True)))
            ones = np.ones_like(evidence.stock.catch_n)
            return mse.Estimate(stock_n=1e4 * ones, harvest=ones)

    model = fishery(Inspector())
    index = flpy.FLIndex(type="biomass", index_q=flpy.FLQuant(1.0, year=range(2001, 2017)))
    model.replace(indices={"cod": {"survey": index}}).run(2)
    _, structure, data = problems[0]
    assert np.flatnonzero(data.repeated[0]).tolist() == [11]
    assert structure.series.tolist() == [[[0] * 6, [1] * 6]]
    np.testing.assert_allclose(data.weight[0, 3, 0, 1], model.biols["cod"].wt.values[:, 3].ravel())
