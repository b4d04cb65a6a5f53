import numpy as np

from flpy.models import catch_conditioned as cc
from tests.catch_conditioned import real


def assert_same_trend(fit, other):
    correlation, ratios = real.agreement(fit, other)
    assert fit.diagnostics.converged
    assert correlation > 0.95
    assert np.abs(np.log(ratios)).max() < 0.3


def test_north_sea_cod_follows_sam(shared):
    stock, indices, sam = real.ices(shared, "nscod")
    fit = cc.Assessment.from_stock(stock, indices).fit()
    assert_same_trend(fit, sam)
    np.testing.assert_allclose(fit.stock.ssb().values.ravel(), fit.totals.ssb[:, 0])
    assert fit.missing_catches().year.tolist() == [2015]


def test_plaice_follows_its_own_assessment(shared):
    stock, indices, own = real.plaice(shared)
    # Five-year blocks have a fifth of the default's parameters, which keeps this quick.
    rule = cc.Selectivity(blocks=range(1962, 2017, 5), drift=0.6)
    assert_same_trend(cc.Assessment.from_stock(stock, indices, selectivity=rule).fit(), own)
