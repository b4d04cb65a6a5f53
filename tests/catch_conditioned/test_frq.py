from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import flpy
from flpy.io.files import read_any

SAMPLE = Path(__file__).with_name("sample.frq")
TEXT = SAMPLE.read_text()


def read(tmp_path, text, encoding="utf-8", **options):
    path = tmp_path / "saved.frq"
    path.write_bytes(text.encode(encoding))
    return flpy.read_frq(path, **options)


def test_records_land_in_their_model_year_and_season():
    fisheries, surveys = flpy.read_frq(SAMPLE, surveys=[3], seasons=4)
    one, two, three = fisheries["1"], fisheries["2"], surveys["3"]
    np.testing.assert_array_equal(
        one.catch.values.squeeze(), [[0, 4670, 0, 0], [1070, 0, np.nan, 0]]
    )
    np.testing.assert_array_equal(two.catch.values.squeeze(), [[0, 20, 0, 0], [0, 0, 0, 30.25]])
    assert (one.basis, one.region, two.basis, two.region, two.effort) == (
        "numbers",
        1,
        "weight",
        2,
        None,
    )
    assert float(one.effort.sel(year=2002, season=3)) == 80.5
    assert one.lengths.labels("length") == ["30", "32.5", "35"]
    assert one.lengths.sel(year=2002, season=1).values.ravel().tolist() == [4, 10.5, 2]
    assert three.index.sel(season=4).values.ravel().tolist() == [2, 4]
    assert three.variance.sel(season=4).values.ravel().tolist() == [0.1, 0.3]
    assert read_any(SAMPLE) == flpy.read_frq(SAMPLE)[0]


def test_what_is_read_can_be_assessed():
    from flpy.models import catch_conditioned as cc

    fisheries, surveys = flpy.read_frq(SAMPLE, surveys=["3"], seasons=4)
    m = flpy.FLQuant(0.1, age=[1, 2], year=[2001, 2002], season=[1, 2, 3, 4], area=[1, 2])
    model = cc.Assessment(
        stock=flpy.FLStock(m=m, stock_wt=flpy.FLQuant(2.0, "kg"), mat=1.0),
        fisheries={name: f.replace(selectivity=1.0) for name, f in fisheries.items()},
        surveys=surveys,
        mean_length=33.0,
        length_sd=2.0,
    )
    assert model.project(2e5).totals.catch.values[0] == pytest.approx(2 * 4670 + 20_000)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TEXT.replace("\n", "\r\n"), "utf-16"),
        (TEXT.replace(" ", "\t").replace("\n", " # a note\n\n"), "utf-8-sig"),
        (TEXT.replace("-1 4 10.5", "-1\n4\n10.5").replace(".", ","), "utf-8"),
    ],
)
def test_files_as_people_save_them(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding) == flpy.read_frq(SAMPLE)


def test_weight_frequencies_are_skipped_with_a_warning(tmp_path):
    head, records = TEXT.replace("1 0 0 1 1\n", "1 2 0 1 1\n").split("0 -1\n", 1)
    text = head + "0 -1\n" + records.replace("\n", " -1\n").replace("10.5 2 -1", "10.5 2 7 8")
    with pytest.warns(UserWarning, match="left out 1 weight frequencies"):
        assert read(tmp_path, text) == flpy.read_frq(SAMPLE)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2002 8 1 3 1 0.25 0.3 -1\n", "", "ends before record 8 of 8"),
        ("8 3 30", "7 3 30", "line 32: it goes on after the 7 records"),
        ("4 10.5 2", "4 10.5", "line 27: record 3 of 8 has"),
        ("2002 5 1 1", "2002 5 1 4", "record 3 of 8 has fishery 4"),
        ("4670", "many", "line 25: 'many' is not a number"),
        ("4670", "-5", "record 1 has catch -5"),
        ("2001 2 1 1", "1999 2 1 1", "record 1 is before the first year"),
        ("1 10 6", "1 10 8", "version 8"),
        ("\n1 2 2", "\n1 2 3", "line 7: a fishery's region must be"),
        ("8 3 30", "900000 9000 30", "the limit is"),
        ("\n0 -1", "\n5 1", "age frequencies"),
        (TEXT, "", "first line of data has 0 numbers"),
    ],
)
def test_damage_is_named(tmp_path, old, new, message):
    with pytest.raises(flpy.FlpyError, match=f"saved.frq.*{message}"):
        read(tmp_path, TEXT.replace(old, new))


def test_albacore(shared):
    case = xr.load_dataset(shared / "reference/multifan/catch_conditioned_case.nc")
    fisheries, surveys = flpy.read_frq(shared / "data/multifan/alb.frq", surveys=[18, 19, 20])
    assert (len(fisheries), len(surveys)) == (17, 3)
    for name, source in (fisheries | surveys).items():
        own = case.sel(fishery=int(name))
        assert (source.region, source.basis == "weight") == (
            own.fishery_region,
            own.catch_in_weight,
        )
        if own.is_survey:
            np.testing.assert_allclose(source.index.values.squeeze(), own.catch / own.effort)
            np.testing.assert_allclose(
                source.variance.values.squeeze(), own.index_relative_variance
            )
        else:
            np.testing.assert_allclose(source.catch.values.squeeze(), own.catch.fillna(0))
