import json
import pickle
import shutil
import subprocess
import tracemalloc
from pathlib import Path

import attrs
import dask.array
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import flpy
from flpy.classes.provenance import Provenance
from flpy.classes.tree import same, walk_quants
from flpy.errors import FileError
from flpy.storage import registry, slabs
from tests.storage import samples

AXES = ("age", "year", "unit", "season", "area", "iter")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "x.nc"


@pytest.fixture(scope="module")
def everything(tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "everything.nc"
    flpy.save(samples.everything(), path)
    return path


@pytest.mark.parametrize("name", samples.everything())
def test_each_kind_of_object_comes_back_as_it_was(name, path):
    obj = samples.everything()[name]
    flpy.save(obj, path)
    back = flpy.load(path)
    assert type(back) is type(obj)
    assert same(back, obj)


def test_the_file_of_format_version_1_still_opens():
    back = flpy.load(Path(__file__).with_name("version-1.nc"))
    assert same(back, {name: samples.everything()[name] for name in back})
    assert {"quant", "stock", "fleets", "summary"} <= set(back)


def test_every_saved_class_exists_and_takes_its_own_fields():
    for name in registry.SAVED_CLASSES:
        kind = registry.saved_class(name)
        assert registry.saved_name(kind) == name
        assert attrs.has(kind)


def test_values_keep_every_bit(path):
    values = np.array([np.nan, -0.0, np.inf, 5e-324, 9.969209968386869e36, 0.1 + 0.2])
    flpy.save(flpy.FLQuant(values), path)
    assert flpy.load(path).values.tobytes() == values.tobytes()


@pytest.mark.parametrize(
    "obj",
    [
        samples.summary(),
        samples.summary()["ssb"],
        samples.summary().isel(year=0),
        xr.DataArray(np.zeros((0, 2), "float32")),
        xr.DataArray([1, 2], {"t": np.array(["2001-01-01", "NaT"], "datetime64[ns]")}),
        xr.DataArray([1, 2], {"age": ("age", np.array([1, "2+"], object), {"units": "y"})}),
    ],
)
@pytest.mark.parametrize("chunks", [None, "auto"])
def test_xarray_objects_keep_their_types_and_attributes(obj, chunks, path):
    flpy.save(obj, path)
    back = flpy.load(path, chunks)
    xr.testing.assert_identical(back, obj)
    assert getattr(back, "dtype", None) == getattr(obj, "dtype", None)
    assert dict(getattr(back, "dtypes", {})) == dict(getattr(obj, "dtypes", {}))


def test_unlabelled_dimensions_of_one_name_may_differ_in_length(path):
    arrays = [xr.DataArray([1], dims="x"), xr.DataArray([1, 2], dims="x")]
    flpy.save(arrays, path)
    assert same(flpy.load(path), arrays)


def test_pandas_tables_come_back_as_they_were(path):
    frame = pd.DataFrame(
        {
            "rule": pd.Categorical(["b", None], ["b", "a"], ordered=True),
            "stock": ["cod", None],
            "count": pd.array([1, None], "Int64"),
            2020: [0.5, np.nan],
        }
    )
    tables = [frame, frame.set_index(["rule", "count"]), frame.set_index("stock")[2020], frame[:0]]
    flpy.save(tables, path)
    for back, table in zip(flpy.load(path), tables, strict=True):
        pd.testing.assert_frame_equal(pd.DataFrame(back), pd.DataFrame(table))
        assert type(back) is type(table)


AWKWARD = ["a/b", "a_b", "", " ", ".", "..", "age", "iter", "é", "e\u0301", "x" * 300, "a\0", "-1 "]


@settings(max_examples=12, derandomize=True, deadline=None)
@given(names=st.lists(st.text(max_size=4) | st.sampled_from(AWKWARD), min_size=1, unique=True))
def test_any_names_survive_and_the_file_opens_as_a_tree(names, tmp_path_factory):
    path = tmp_path_factory.mktemp("names") / "é x.nc"
    labelled = flpy.FLQuant(np.arange(len(names)), names[0], stock=names)
    obj = {"groups": {name: {name: labelled} for name in names[:4]}} | dict.fromkeys(
        names, labelled
    )
    flpy.save(obj, path)
    back = flpy.load(path)
    assert same(back, obj)
    assert list(back) == list(obj)
    xr.open_datatree(path).close()


def test_plain_xarray_sees_named_dimensions_labels_and_units(everything):
    with xr.open_datatree(everything) as tree:
        landings = tree["fleets/a_b/metiers/OTB_DEF_>=55_0_0/catches/hake/landings_n"]
        assert (landings.dims, landings.units) == (AXES, "1000")
        assert landings["age"].values.tolist() == [0, 1, 2]
        assert tree.attrs["flpy_format"] == 1
    with xr.open_dataset(everything, group="stock") as stock:
        np.testing.assert_array_equal(stock["stock_n"], samples.stock().stock_n.values)
        assert stock["unit"].values.tolist() == ["unique"]
        assert (stock.attrs["name"], stock.attrs["maxfbar"]) == ("cod", 2)


def test_r_reads_the_file(everything):
    if not shutil.which("Rscript") or subprocess.call(["Rscript", "-e", "library(ncdf4)"]):
        pytest.skip("needs R with ncdf4")
    script = """
        f <- ncdf4::nc_open(commandArgs(TRUE)[1])
        n <- aperm(ncdf4::ncvar_get(f, "stock/stock_n", collapse_degen = FALSE))
        cat(dim(n), n[2, 1, 1, 1, 1, 3], f$var[["stock/stock_n"]]$units,
            f$dim[["stock/year"]]$vals, f$dim[["stock/unit"]]$vals)
    """
    done = subprocess.run(["Rscript", "-e", script, everything], capture_output=True, text=True)
    assert done.stdout == "3 2 1 1 1 4 1.375 1000 2001 2002 unique", done.stderr


@attrs.frozen
class Outcome:
    provenance: Provenance


def test_a_result_shows_its_seed_settings_and_version(path, monkeypatch):
    monkeypatch.setitem(registry.SAVED_CLASSES, "Outcome", f"{__name__}:Outcome")
    flpy.save(Outcome(Provenance(seed=7, settings={"years": [2020, 2030]})), path)
    with xr.open_dataset(path) as file:
        assert (file.attrs["seed"], file.attrs["flpy_version"]) == (7, flpy.__version__)
        assert json.loads(file.attrs["settings"]) == {"years": [2020, 2030]}


def test_a_file_that_xarray_cut_and_wrote_again_opens(path, tmp_path):
    flpy.save(samples.stock(), path)
    with xr.open_dataset(path) as file:
        file.sel(year=[2002]).to_netcdf(tmp_path / "cut.nc")
    assert flpy.load(tmp_path / "cut.nc") == samples.stock().sel(year=2002)


@pytest.mark.parametrize(("chunks", "widths"), [("auto", (4,)), (3, (3, 1)), ({"iter": 2}, (2, 2))])
def test_chunks_open_lazily(everything, chunks, widths):
    back = flpy.load(everything, chunks)
    assert all(quant.lazy for _, quant in walk_quants(back))
    assert back["stock"].stock_n.data.chunks[-1] == widths
    assert back["stock"] == samples.stock()


def test_automatic_chunks_keep_iterations_together(everything, monkeypatch):
    monkeypatch.setattr(slabs, "SLAB_BYTES", 100)
    assert flpy.load(everything, "auto")["stock"].stock_n.data.chunksize == (3, 1, 1, 1, 1, 4)


def test_a_lazy_object_can_be_saved_over_its_own_file(path):
    flpy.save(samples.quant(iters=5), path)
    lazy = flpy.load(path, chunks=2)
    flpy.save(lazy * 2, path)
    assert flpy.load(path).equals(samples.quant(iters=5) * 2)
    assert lazy.equals(samples.quant(iters=5))


def test_a_lazy_object_reopens_its_file_elsewhere_unless_it_changed(path):
    flpy.save(samples.quant(), path)
    sent = pickle.dumps(flpy.load(path, "auto"))
    assert pickle.loads(sent).equals(samples.quant())
    flpy.save(samples.quant(iters=500), path)
    with pytest.raises(FileError, match="has changed since it was opened"):
        pickle.loads(sent).compute()


def _peak(action):
    tracemalloc.start()
    try:
        return action(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_repeated_values_take_no_memory_to_save_or_load(path, monkeypatch):
    monkeypatch.setattr(slabs, "SLAB_BYTES", 2**18)
    wide = flpy.FLQuant(np.arange(100.0)).relabel(year=range(100)).propagate(200)
    flpy.save(samples.quant(), path)
    _, saving = _peak(lambda: flpy.save(wide, path))
    back, loading = _peak(lambda: flpy.load(path))
    assert max(saving, loading) < wide.data.nbytes / 8
    assert back.equals(wide)


def test_an_edit_to_a_repeated_value_is_not_lost(path):
    import netCDF4

    flpy.save(samples.stock(), path)
    with netCDF4.Dataset(path, "a") as file:
        file["m"][2, 1] = 0.7
    assert flpy.load(path).m.values.ravel().tolist() == [0.2] * 5 + [0.7]


def test_dask_arrays_are_streamed(path):
    values = dask.array.random.default_rng(1).random((50, 41_000), chunks=(50, 1000))
    quant = flpy.FLQuant(values, age=range(50), iter=range(1, 41_001))
    flpy.save(quant.isel(iter=slice(2000)), path)
    _, peak = _peak(lambda: flpy.save(quant, path))
    assert peak < values.nbytes / 3
    assert flpy.load(path).equals(quant)
