"""R's serialisation: files that R wrote (see r_files/make.R), and ones past the limits."""

import gzip
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import flpy
from flpy.errors import FileError
from flpy.io.r import serial, skip, stream
from tests.io import r_writer as r

FILES = Path(__file__).parent / "r_files"


@pytest.mark.parametrize("name", ["gzip", "bzip2", "xz", "version2", "ascii"])
def test_base_r_values_in_every_compression_and_version(name):
    got = flpy.read_r(FILES / f"{name}.rds")
    plain = {
        "nothing": None,
        "number": 1.5,
        "whole": 3,
        "flag": True,
        "word": "cod",
        "words": ["a b", None, "鱈", "métier"],
        "deferred": ["1", "2", "3"],
        "unnamed": [1.0, "a", None],
        "empty": [],
        "partly": {"a": 1.0, "2": 2.0, "a.3": 3.0},
        "formula": "rec ~ a * ssb / (1 + (ssb / b)^-c)",
    }
    for key, value in plain.items():
        assert (got[key], type(got[key])) == (value, type(value))
    arrays = {
        "numbers": [1.5, np.nan, np.inf],
        "sequence": [2001, 2002, 2003, 2004, 2005],
        "with_na": [1.0, np.nan],
        "flags": [True, False],
        "sorted": [1.0, 2.0, 3.0],
    }
    for key, value in arrays.items():
        np.testing.assert_array_equal(got[key], np.array(value), strict=True)
    assert np.isnan(got["absent"])
    assert got["raw"].tolist() == [1, 2]
    assert got["named"].to_dict() == {"initial": 2010, "final": 2020}
    assert got["matrix"].dims == ("dim_0", "dim_1")
    assert got["matrix"].sel(dim_0="Fmsy").values.tolist() == [2, 4, 6]
    assert got["array"].sel(age=1, year=2003, sex="m") == 11
    frame = got["frame"]
    assert frame["year"].tolist() == [2001, 2002]
    assert (frame["gear"][0], pd.isna(frame["gear"][1])) == ("trawl", True)
    assert frame["day"][0] == pd.Timestamp("2020-03-01")


@pytest.mark.parametrize("compile_after", [0, 10**9])
def test_code_is_skipped_by_name_and_never_run(compile_after, monkeypatch, tmp_path):
    monkeypatch.setattr(skip, "COMPILE_AFTER", compile_after)
    monkeypatch.chdir(tmp_path)
    with pytest.warns(UserWarning, match="skipped") as caught:
        got = flpy.read_r(FILES / "code.RData")
    assert list(got) == ["before", "control", "model", "after"]
    assert got["control"] == {"hidden": 2, "later": 3}
    assert got["model"] == "rec ~ hidden * ssb"
    assert got["after"].to_dict() == {"self": 4}
    for named in ("'loop' (an environment)", "'control$rule' (a function)", "'Vessel'", "'danger'"):
        assert named in str(caught[0].message)
    assert not list(tmp_path.iterdir())


def test_an_environment_longer_than_the_window_with_names_across_its_edges(tmp_path):
    frame = r.pairs({f"name{i:06}": r.doubles(np.zeros(i % 40)) for i in range(15_000)})
    environment = r.ints(4, 0, 253) + frame + r.NULL + r.NULL
    last = r.ints(2 | 1 << 10, 255 | 15_002 << 8) + r.doubles([7]) + r.NULL
    path = r.rdata(tmp_path / "a.RData", e=environment)
    path.write_bytes(path.read_bytes()[:-4] + last)
    with pytest.warns(UserWarning, match="environment"):
        assert flpy.read_r(path) == {"name014999": 7}


def test_brackets_are_restored_in_a_call_that_was_built_without_them(tmp_path):
    a, b, c = map(r.symbol, "abc")
    built = r.call("*", r.call("-", a, r.call("-", b, c)), r.call("^", r.doubles([-2]), a))
    assert flpy.read_r(r.rds(tmp_path / "a.rds", built)) == "(a - (b - c)) * (-2)^a"


@pytest.mark.parametrize("name", ["gzip.rds", "bzip2.rds", "xz.rds", "version2.rds", "code.RData"])
def test_a_file_cut_anywhere_is_refused(name, tmp_path):
    whole = (FILES / name).read_bytes()
    for size in [*range(0, len(whole), len(whole) // 25), len(whole) - 1]:
        (tmp_path / name).write_bytes(whole[:size])
        with pytest.raises(FileError, match=rf"{name}: it (ends too early|is not an R|is damaged)"):
            flpy.read_r(tmp_path / name)


def test_a_wrong_checksum_is_noticed(tmp_path):
    data = bytearray((FILES / "gzip.rds").read_bytes())
    data[-6] ^= 1
    (tmp_path / "a.rds").write_bytes(data)
    with pytest.raises(FileError, match="damaged"):
        flpy.read_r(tmp_path / "a.rds")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"year,age\n1,2\n", "not an R data file"),
        (gzip.compress(bytes(10**6)), "not an R data file"),
        (b"\x28\xb5\x2f\xfd" + bytes(20), "zstd"),
        (b"X\n" + r.ints(9, 0, 0), "version 9"),
        (r.HEADER + r.ints(14, 2**31 - 1), "limit of 2,048 MiB"),
        (r.HEADER + r.ints(14, -1, 2**20, 0), "limit of 2,048 MiB"),
        (r.HEADER + r.ints(14, -5), "negative length"),
        (r.HEADER + r.ints(19, 10**8), "limit of 5,000,000 R objects"),
        (r.HEADER + r.ints(16, 10**8), "limit of 5,000,000 R objects"),
        (r.HEADER + r.ints(19, 1) * 10**5 + r.NULL, "limit of 100"),
        (r.HEADER + r.ints(4, 0, 14, 2**31 - 1), "limit of 2,048 MiB"),
        (r.HEADER + r.ints(21, 0, 254, 2, 21) + r.ints(21, 0) * 10**4, "nested too deeply"),
        (r.HEADER + r.ints(255 | 7 << 8), "reference to nothing"),
        (r.HEADER + r.ints(3, 254, 254), "holds a function"),
        (
            r.HEADER
            + r.ints(238, 2)
            + r.symbol("compact_intseq")
            + r.NULL
            + r.doubles([1e12, 1, 1])
            + r.NULL,
            "limit of 2,048 MiB",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_foreign_and_oversized_files_are_refused_with_the_cause(content, message, tmp_path):
    (tmp_path / "a.rds").write_bytes(content)
    with pytest.raises(FileError, match=message):
        flpy.read_r(tmp_path / "a.rds")


def test_the_limits_count_what_many_small_objects_add_up_to(tmp_path, monkeypatch):
    path = r.rds(
        tmp_path / "a.rds", r.vector([r.vector([r.doubles(np.zeros(500))] * 30)] * 30), True
    )
    assert len(flpy.read_r(path)) == 30
    with monkeypatch.context() as patch:
        patch.setattr(stream, "MAX_BYTES", 2**21)
        with pytest.raises(FileError, match="limit of 2 MiB"):
            flpy.read_r(path)
    monkeypatch.setattr(serial, "MAX_OBJECTS", 500)
    with pytest.raises(FileError, match="limit of 500 R objects"):
        flpy.read_r(path)


def test_a_long_workspace_is_not_nesting_and_a_long_warning_is_cut(tmp_path):
    objects = {f"x{i}": r.doubles([i]) for i in range(2000)}
    objects |= {f"f{i}": r.ints(3, 254, 254) for i in range(50)}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert len(flpy.read_r(r.rdata(tmp_path / "a.RData", **objects))) == 2000
    assert [str(each.message)[-9:] for each in caught] == ["; 30 more"]
