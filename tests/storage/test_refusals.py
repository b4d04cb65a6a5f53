import json
import os
import stat

import attrs
import dask.array
import netCDF4
import numpy as np
import pytest

import flpy
from flpy.errors import FileError
from flpy.storage import write
from tests.storage import samples


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "x.nc"
    flpy.save({"q": samples.quant(), "noise": flpy.Lognormal(cv=0.1)}, path)
    return path


def edit(path, change):
    with netCDF4.Dataset(path, "a") as file:
        structure = json.loads(file.flpy_structure)
        change(structure)
        file.flpy_structure = json.dumps(structure)


def test_a_newer_format_is_refused(path):
    with netCDF4.Dataset(path, "a") as file:
        file.flpy_format = 2
    with pytest.raises(FileError, match=r"format version 2.*pip install --upgrade"):
        flpy.load(path)


@pytest.mark.parametrize("name", ["os:system", "flpy.classes.noise:Lognormal", "builtins.eval"])
def test_a_file_cannot_name_a_class_outside_the_table(path, name):
    edit(path, lambda structure: structure["tree"]["items"][1][1].update({"class": name}))
    with pytest.raises(FileError, match="which this flpy does not know"):
        flpy.load(path)


def nested(depth):
    return {"type": "list", "items": [nested(depth - 1)]} if depth else None


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda s: s.pop("tree"), "damaged"),
        (lambda s: s.update(tree=[1]), "damaged"),
        (lambda s: s.update(tree=nested(100)), "nested more than 40"),
        (lambda s: s.update(tree={"type": "pickle"}), "does not know"),
        (lambda s: s["arrays"][0].update(path="/gone"), "'/gone' is missing"),
        (lambda s: s["tree"]["items"].append(s["tree"]["items"][0]), "used twice"),
        (lambda s: s["tree"]["items"][1][1]["fields"].update(skew=1), "Lognormal with 'skew'"),
        (lambda s: s["tree"]["items"][1][1]["fields"].update(cv=-1), "zero or more"),
    ],
)
def test_a_damaged_structure_gets_a_file_error(path, change, message):
    edit(path, change)
    with pytest.raises(FileError, match=f"x.nc.*{message}"):
        flpy.load(path)


@pytest.mark.parametrize("share", [0.01, 0.5, 0.999])
def test_a_truncated_file_is_refused(path, share):
    os.truncate(path, int(share * path.stat().st_size))
    with pytest.raises(FileError, match=r"x\.nc is truncated or damaged"):
        flpy.load(path)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.nc", b"", "is empty"),
        ("a.nc", b"age,year\n", "not a NetCDF file"),
        ("a.RData", b"\x1f\x8b\x08", "flpy.read_r"),
        ("a.nc", None, "No such file"),
        ("", None, "is a folder"),
    ],
)
def test_what_is_not_netcdf_is_refused(tmp_path, name, content, message):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(FileError, match=message):
        flpy.load(tmp_path / name)


def test_a_file_larger_than_memory_opens_only_lazily(path):
    flpy.save(samples.quant(iters=100), path)
    with flpy.memory_budget(1000):
        with pytest.raises(FileError, match=r"holds 4.8 kB.*chunks='auto'"):
            flpy.load(path)
        assert flpy.load(path, "auto").lazy


@pytest.mark.parametrize("chunks", [0, "big", {"iters": 5}, {"iter": 1.5}])
def test_bad_chunks_are_refused(path, chunks):
    with pytest.raises(FileError, match=r"^chunks"):
        flpy.load(path, chunks)


@attrs.frozen
class Mine:
    value: int


def test_all_that_cannot_be_saved_is_named_and_nothing_is_written(path):
    before = path.read_bytes()
    sr = flpy.FLSRsim(model=lambda ssb: ssb, rec=samples.quant(ages=["all"]))
    with pytest.raises(FileError, match=r"(?s)cod.model is a function.*mine is a Mine.*complex"):
        flpy.save({"cod": sr, "mine": Mine(1), "z": np.zeros(2, complex)}, path)
    assert path.read_bytes() == before


def test_an_object_that_holds_itself_is_refused(path):
    loop = {}
    loop["again"] = loop
    with pytest.raises(FileError, match="nested more than"):
        flpy.save(loop, path)


@pytest.mark.parametrize("error", [KeyboardInterrupt, ZeroDivisionError])
def test_an_interrupted_save_leaves_the_old_file_alone(path, error):
    def fail(block):
        raise error

    before = path.read_bytes()
    values = dask.array.ones(4, chunks=2).map_blocks(fail, meta=np.empty(0))
    with pytest.raises(error):
        flpy.save(flpy.FLQuant(values), path)
    assert path.read_bytes() == before
    assert os.listdir(path.parent) == ["x.nc"]


def test_a_disk_that_is_too_small_is_refused(path, monkeypatch):
    monkeypatch.setattr(write, "free_space", lambda path: 10)
    with pytest.raises(FileError, match="needs 48 bytes, and the disk has 10 bytes free"):
        flpy.save(samples.quant(), path)


def test_a_folder_or_a_path_through_a_file_is_refused(path):
    with pytest.raises(FileError, match="it is a folder"):
        flpy.save(samples.quant(), path.parent)
    with pytest.raises(FileError, match="cannot write"):
        flpy.save(samples.quant(), path / "y.nc")


def test_saving_makes_folders_follows_links_and_keeps_permissions(path):
    flpy.save(samples.quant(), path.parent / "a" / "b" / "y.nc")
    link = path.with_name("link.nc")
    link.symlink_to(path)
    path.chmod(0o640)
    flpy.save(samples.quant(), link)
    assert flpy.load(path).equals(flpy.load(path.parent / "a" / "b" / "y.nc"))
    assert stat.S_IMODE(path.stat().st_mode) == 0o640
