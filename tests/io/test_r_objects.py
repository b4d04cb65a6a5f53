"""FLR's and FLBEIA's objects: invented ones, and those that their packages ship."""

import json

import numpy as np
import pytest

import flpy
from flpy.errors import FileError
from tests.io import r_writer as r

AXES = {"age": [1, 2], "year": [2001, 2002, 2003]}
N = [[10.0, 20, 30], [4, 5, 6]]


def read(tmp_path, body):
    return flpy.read_r(r.rds(tmp_path / "a.rds", body))


def stock(**slots):
    limits = r.named(min=1, max=2, plusgroup=2, minfbar=1, maxfbar=2)
    return r.s4("FLStock", **{"stock_n": r.quant(N, "1000", **AXES), "range": limits} | slots)


def recruitment(model, **params):
    axes = {"param": list(params), "year": [1, 2, 3], "season": [1], "iter": [1]}
    return r.s4(
        "FLSRsim",
        rec=r.quant(1, year=AXES["year"]),
        model=r.strings([model]),
        params=r.array(list(params.values()), axes),
        timelag=r.array([2, 1], {"lag": ["year", "season"], "season": [1]}),
    )


def test_a_quant_keeps_each_value_under_its_labels(tmp_path):
    axes = AXES | {"unit": ["m", "f"], "season": [1, 2], "area": ["N", "S"], "iter": [7, 9]}
    values = np.arange(96.0).reshape(2, 3, 2, 2, 2, 2)
    expected = flpy.FLQuant(values, "t", **axes | {"iter": [1, 2]})
    assert read(tmp_path, r.quant(values, "t", **axes)).equals(expected)


def test_a_quant_from_before_iterations(tmp_path):
    assert read(tmp_path, r.quant(N, "t", iter=None, **AXES)).equals(flpy.FLQuant(N, "t", **AXES))


def test_parameters_by_iteration(tmp_path):
    axes = {"params": ["a", "b"], "iter": [1, 2, 3]}
    got = read(tmp_path, r.array(N, axes, {"class": r.formal("FLPar")}))
    assert got == flpy.FLPar(a=N[0], b=N[1])


def test_stray_labels_pair_by_position_but_years_are_believed(tmp_path):
    body = stock(
        stock_n=r.quant(1, season=[1, 2], **AXES),
        m=r.quant([[[[0.1, 0.2]]]], season=["first", "second"], **AXES),
        mat=r.quant([[0.5, 0.7]], age=[1, 2], year=[2003, 2004]),
        range=r.named(plusgroup=10, minfbar=2, maxfbar=6),
    )
    got = read(tmp_path, body)
    assert float(got.m.sel(age=1, year=2001, season=2)) == 0.2
    np.testing.assert_equal(got.mat.sel(age=1, season=1).values.ravel(), [np.nan, np.nan, 0.5, 0.7])
    assert (got.plusgroup, got.minfbar, got.maxfbar) == (2, 2, 2)


def test_an_old_biol_has_its_maturity_in_fec(tmp_path):
    slots = {"n": N, "wt": 2, "m": 0, "fec": [0, 0.5]}
    biol = read(tmp_path, r.s4("FLBiol", **{k: r.quant(v, **AXES) for k, v in slots.items()}))
    assert biol.ssb().values.ravel().tolist() == [4, 5, 6]
    assert biol.mat.sel(year=2001).values.ravel().tolist() == [0, 0.5]


def test_maturity_given_by_a_formula(tmp_path):
    model = r.call("~", r.call("*", r.symbol("share"), r.symbol("a")))
    params = r.array([0.5], {"params": ["a"], "iter": [1]})
    mat = r.vector({"share": r.quant([0.2, 1], **AXES)}, {"model": model, "params": params})
    biol = read(tmp_path, r.s4("FLBiol", n=r.quant(N, **AXES), mat=mat))
    assert biol.mat.sel(year=2002).values.ravel().tolist() == [0.1, 0.5]


@pytest.mark.parametrize("model", ["bevholtSV", "rickerSV", "bevholtss3"])
def test_steepness_forms_meet_their_definition(model, tmp_path):
    sr = read(tmp_path, recruitment(model, s=0.7, v=1000, spr0=4, R0=250))
    got = sr.predict(flpy.FLQuant([1000, 200], year=[2001, 2002]))
    np.testing.assert_allclose(got.values.ravel(), [250, 0.7 * 250])
    assert sr.timelag == ((2, 1),)


@pytest.mark.parametrize("model", ["rec ~ system('ls')", "rec ~ __import__('os')", "mystery"])
def test_a_model_outside_the_whitelist_is_refused(model, tmp_path):
    with pytest.raises(FileError, match=r"a\.rds: .*(formula|unknown model)"):
        read(tmp_path, recruitment(model, a=1))


def test_an_invalid_member_takes_its_whole_collection_but_no_other(tmp_path):
    broken = stock(stock_n=r.quant(1, iter=[1, 2], **AXES), m=r.quant(1, iter=[1, 2, 3], **AXES))
    path = r.rdata(tmp_path / "a.RData", pair=r.vector({"a": stock(), "b": broken}), cod=stock())
    with pytest.warns(UserWarning, match=r"skipped 'pair\$b' .*slot 'm'.*'iter'"):
        assert list(flpy.read_r(path)) == ["cod"]


def test_slots_that_would_span_a_vast_array_are_refused(tmp_path):
    many = list(range(1, 1001))
    body = stock(stock_n=r.quant(1, age=many), m=r.quant(1, year=many), mat=r.quant(1, unit=many))
    with pytest.raises(FileError, match="limit"):
        read(tmp_path, body)


@pytest.mark.filterwarnings("error")
class TestShippedFiles:
    @pytest.fixture
    def expected(self, shared):
        return json.loads((shared / "reference/flr/expected.json").read_text())

    @staticmethod
    def check(quant, by_year):
        assert quant.labels("year") == [int(year) for year in by_year]
        np.testing.assert_allclose(quant.values.ravel(), list(by_year.values()), rtol=1e-6)

    def test_ple4(self, shared, expected):
        ple4 = flpy.read_r(shared / "data/flr/ple4.RData")["ple4"]
        for name in ("ssb", "tsb", "fbar"):
            self.check(getattr(ple4, name)(), expected["ple4"][name])
        merged, wanted = ple4.set_plusgroup(7), expected["ple4_plusgroup_7"]
        self.check(merged.ssb(), wanted["ssb"])
        for name in ("stock_n", "catch_wt", "harvest"):
            self.check(getattr(merged, name).sel(age=7), wanted[f"{name}_age7"])

    def test_two_sexes_in_an_old_class_version(self, shared, expected):
        ple4 = flpy.read_r(shared / "data/flr/ple4sex.RData")["ple4sex"]
        assert ple4.stock_n.shape[2] == 2
        self.check(ple4.ssb().sum("unit"), expected["ple4sex"]["ssb_summed_over_units"])

    def test_a_biol_whose_formulas_hold_packages(self, shared, expected):
        biol = flpy.read_r(shared / "data/flr/ple4.biol.RData")["ple4.biol"]
        self.check(biol.ssb(), expected["ple4.biol"]["ssb"])

    def test_a_fitted_curve(self, shared, expected):
        sr = flpy.read_r(shared / "data/flr/nsher.RData")["nsher"]
        assert sr.model == "ricker"
        wanted = expected["nsher_fits"]["ricker"]["log_rss"]
        assert float((sr.residuals**2).sum()) == pytest.approx(wanted, rel=1e-6)

    def test_indices(self, shared):
        indices = flpy.read_r(shared / "data/flr/ple4.indices.RData")["ple4.indices"]
        first = indices["BTS-Isis-early"]
        assert (len(indices), first.startf, first.endf, first.plusgroup) == (6, 0.66, 0.75, 9)
        assert float(first.index.sel(age=2, year=1985)) == 173.893
        cod = flpy.read_r(shared / "data/flr/cod4.RData")
        assert (cod["cod4.stock"].maxfbar, len(cod["cod4.indices"])) == (8, 3)

    def test_seasons_units_and_forecast_controls(self, shared):
        multi = flpy.read_r(shared / "data/flbeia/multi.RData")
        assert multi["multiBio"]["stk1"].n.shape == (16, 36, 4, 4, 1, 1)
        assert multi["multiSR"]["stk1"].timelag == ((0, 1),) * 4
        assert float(multi["multiBD"]["stk2"].params["K"].sel(year=1990, season=1)) == 89490
        assert multi["multiAdvC"]["stk2"]["fwd.ctrl"]["target"]["year"].tolist() == [0, 1, 1, 1]

    def test_a_sparse_mixed_fishery(self, shared):
        mixfish = flpy.read_r(shared / "data/flbeia/mixfish.RData")
        caught = [set(fleet.stocks) for fleet in mixfish["fleets"].values()]
        assert set().union(*caught) == set(mixfish["biols"]) > min(caught, key=len)

    def test_a_biomass_index(self, shared):
        index = flpy.read_r(shared / "data/flbeia/oneIt.RData")["oneItIndBio"]["stk1"]["idBio"]
        assert (index.type, index.iters, index.startf) == ("biomass", 3, 0.12)
