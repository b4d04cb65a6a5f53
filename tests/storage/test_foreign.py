import os

import netCDF4
import numpy as np
import pytest
import xarray as xr

import flpy
from flpy.errors import FileError
from tests.storage import samples

VALUES = np.arange(6.0).reshape(3, 2)
CLEAN = xr.DataArray(VALUES, {"age": [1, 2, 3], "year": [2001, 2002]}, name="n")
EXPECTED = flpy.FLQuant(VALUES, "1000", age=[1, 2, 3], year=[2001, 2002])
CLASSIC = ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA"]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "other.nc"


FORMS = {
    "clean": CLEAN,
    "transposed": CLEAN.T,
    "shuffled": CLEAN.isel(age=[2, 0, 1], year=[1, 0]),
    "text labels": CLEAN.assign_coords(age=["1", " 2", "3+"], year=["2001", "2002"]),
    "byte labels": CLEAN.assign_coords(age=[b"1", b"2", b"3"]),
    "real labels": CLEAN.assign_coords(year=np.array([2001, 2002], "float32")),
    "other spellings": CLEAN.rename(age="Ages", year="YEAR"),
    "dates": CLEAN.rename(year="time").assign_coords(time=np.array(["2001-07", "2002"], "M8[ns]")),
    "years since": CLEAN.assign_coords(year=("year", [1, 2], {"units": "years since 2000-01-01"})),
    "whole numbers": CLEAN.astype("int16"),
    "spare axes": CLEAN.expand_dims(["depth", "season"]).expand_dims(sim=[0]),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("chunks", [None, "auto"])
def test_each_form_reads_like_the_clean_file(form, chunks, path):
    FORMS[form].assign_attrs(units="1000").to_netcdf(path)
    found = flpy.load(path, chunks)
    assert found.equals(EXPECTED)
    assert found.lazy == (chunks is not None)


def test_text_labels_and_single_labels_are_kept(path):
    CLEAN.expand_dims(sex=["male", "female"]).sel(year=2002).to_netcdf(path)
    found = flpy.load(path)
    assert (found.labels("unit"), found.labels("year")) == (["male", "female"], [2002])


def test_missing_and_packed_values_are_decoded(path):
    with netCDF4.Dataset(path, "w") as file:
        file.createDimension("iter", 3)
        packed = file.createVariable("packed", "i2", "iter", fill_value=-9)
        packed.scale_factor = 0.5
        packed[:2] = [1.5, 2]
        file.createVariable("unwritten", "f4", "iter")[:2] = [1.5, 2]
    found = flpy.load(path)
    assert list(found) == ["packed", "unwritten"]
    for quant in found.values():
        np.testing.assert_array_equal(quant.values.ravel(), [1.5, 2, np.nan])


def test_a_group_takes_labels_from_the_group_around_it(path):
    array = CLEAN.assign_attrs(units="1000")
    tree = {
        "/": xr.Dataset(coords=array.coords),
        "cod": array.to_dataset(),
        "hake": array.to_dataset(),
    }
    xr.DataTree.from_dict(tree).to_netcdf(path)
    assert flpy.load(path)["hake/n"].equals(EXPECTED)


def test_a_slot_that_xarray_copied_out_of_an_flpy_file_keeps_its_axes(path, tmp_path):
    flpy.save(samples.stock(), tmp_path / "stock.nc")
    with xr.open_dataset(tmp_path / "stock.nc") as file:
        file["catch_wt"].to_netcdf(path)
    assert flpy.load(path).equals(samples.stock().catch_wt)


def test_variables_that_cannot_be_quants_are_skipped_by_name(path):
    xr.Dataset({"n": CLEAN, "map": (("x", "y"), VALUES), "note": "text"}).to_netcdf(path)
    with pytest.warns(UserWarning, match="skipped variable") as caught:
        assert list(flpy.load(path)) == ["n"]
    assert "'map'" in str(caught[0].message)
    assert "'note'" in str(caught[1].message)


def test_years_without_labels_are_pointed_out(path):
    CLEAN.drop_vars("year").to_netcdf(path)
    with pytest.warns(UserWarning, match="no labels for 'year'"):
        assert flpy.load(path).labels("year") == [1, 2]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (xr.Dataset(), "no data"),
        (CLEAN.assign_coords(age=[1, 1, 2]), "repeats 1"),
        (CLEAN.assign_coords(age=[1, np.nan, 2]), "labels of 'age' are missing"),
        (CLEAN.rename(age="yr", year="time"), "means the same axis"),
        (CLEAN.assign_coords(year=np.array(["2001-01", "2001-07"], "M8[ns]")), "several times"),
    ],
)
def test_an_ambiguous_file_gets_the_cause(data, message, path):
    data.to_netcdf(path)
    with pytest.raises(FileError, match=rf"other\.nc.*{message}"):
        flpy.load(path)


@pytest.mark.parametrize("kind", [*CLASSIC, "NETCDF4"])
@pytest.mark.parametrize("records", [[], ["age"]])
def test_a_file_without_its_last_byte_is_refused(kind, records, path):
    array = CLEAN.assign_attrs(units="1000")
    array.to_netcdf(path, format=kind, engine="netcdf4", unlimited_dims=records)
    assert flpy.load(path).equals(EXPECTED)
    os.truncate(path, path.stat().st_size - 1)
    with pytest.raises(FileError, match="truncated"):
        flpy.load(path)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_classic_file_with_any_bad_count_in_its_header_opens_or_gets_a_file_error(path):
    CLEAN.assign_coords(age=["1", "2", "3"]).to_netcdf(path, format="NETCDF3_CLASSIC")
    whole, refused = path.read_bytes(), 0
    for place in range(4, len(whole) - VALUES.nbytes, 4):
        path.write_bytes(whole[:place] + b"\x7f" + whole[place + 1 :])
        try:
            flpy.load(path)
        except FileError:
            refused += 1
    assert refused > 30


@pytest.mark.parametrize(("size", "message"), [(10**7, "chunks='auto'"), (10**9, "the limit is")])
def test_a_small_file_that_declares_a_huge_array_is_refused(size, message, path):
    with netCDF4.Dataset(path, "w") as file:
        dims = [file.createDimension(name, size) for name in ("year", "iter")]
        file.createVariable("n", "f8", dims, chunksizes=(10, 10))
    with pytest.raises(FileError, match=message):
        flpy.load(path)


def test_the_albacore_case_opens(shared, recwarn):
    path = shared / "reference/multifan/catch_conditioned_case.nc"
    found = flpy.load(path)
    with xr.open_dataset(path, decode_timedelta=False) as file:
        assert len(found) + sum("skipped" in str(w.message) for w in recwarn) == len(file)
        for name, quant in found.items():
            assert np.nansum(quant.values) == pytest.approx(float(file[name].astype(float).sum()))
