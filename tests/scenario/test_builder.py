"""Tables become typed objects, and every problem is listed under its key path."""

import functools
import tomllib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Literal, Protocol

import attrs
import numpy as np
import pytest

import flpy
from flpy import FLQuant
from flpy.io.scenario.builder import Builder
from flpy.io.scenario.problems import messages


class Rule(Protocol):
    def advise(self): ...


@attrs.frozen
class Constant:
    level: float = 1.0


@attrs.frozen
class Hockey:
    target: float = attrs.field(validator=attrs.validators.gt(0))
    trigger: float | FLQuant = 0.0


@attrs.frozen
class Everything:
    count: int = 0
    flag: bool = False
    kind: Literal["catch", "landings"] = "catch"
    years: tuple[int, int] | None = None
    names: tuple[str, ...] = ()
    q: FLQuant | None = None
    rules: Mapping[str, Rule] = attrs.field(factory=dict)
    shape: Constant | Hockey | None = None
    biols: Mapping[str, flpy.FLBiol] = attrs.field(factory=dict)
    sr: flpy.FLSRsim | None = None
    advice: flpy.Advice | None = None
    function: Callable[..., Any] | None = None


CHOICES = {
    Rule: {"Constant": Constant, "Hockey": Hockey, "none": functools.partial(Constant, level=0)}
}


def build(text, folder=Path()):
    return Builder(folder, CHOICES).build(tomllib.loads(text), Everything)


def problems(text, folder=Path()):
    try:
        build(text, folder)
    except Exception as error:
        return list(messages(error))
    return []


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("q = 0.2", FLQuant(0.2)),
        ('ages = "2:3"\nq = [1, 2]', FLQuant([1, 2], age=[2, 3])),
        (
            'q = { values = 3, units = "t", year = "2020:2021" }',
            FLQuant([3, 3], "t", year=[2020, 2021]),
        ),
        (
            "ages = [1, 2]\nq = { year = 2020, values = [5, 6] }",
            FLQuant([[5], [6]], age=[1, 2], year=[2020]),
        ),
        (
            'ages = "1:2"\nq = { year = [7, 8], values = [[1, 2], [3, nan]] }',
            FLQuant([[1, 2], [3, np.nan]], age=[1, 2], year=[7, 8]),
        ),
        ('ages = "1:2"\nq = { year = [7, 8], values = [1, 2] }', FLQuant([1, 2], year=[7, 8])),
        (
            'q = { iter = "1:3", stock = ["a", "b"], values = [[1, 2, 3], [4, 5, 6]] }',
            FLQuant([[1, 2, 3], [4, 5, 6]], stock=["a", "b"], iter=[1, 2, 3]),
        ),
    ],
)
def test_inline_quants(text, wanted):
    assert build(text).q.equals(wanted)


def test_the_nearest_ages_apply_and_do_not_leak():
    built = build("""
        ages = "1:2"
        q = [1, 2]
        biols.cod = { ages = "3:5", wt = [1, 2, 3] }
        biols.hake = { wt = [1, 2] }
    """)
    assert [b.wt.labels("age") for b in built.biols.values()] == [[3, 4, 5], [1, 2]]


def test_components_by_name_with_presets_and_by_their_keys():
    built = build("""
        years = "2020:2030"
        rules = { a = "Constant", b = { type = "Hockey", target = 1 }, c = "none" }
        shape = { target = 0.3, trigger = 5 }
    """)
    assert built.rules == {"a": Constant(), "b": Hockey(1.0), "c": Constant(0)}
    assert (built.shape, built.years) == (Hockey(0.3, 5.0), (2020, 2030))


def test_containers_in_their_short_forms():
    built = build("""
        sr = { model = "bevholt", params = { a = 10, b = 2 }, timelag = 1, noise.cv = 0.3 }
        advice = { tac.cod = 90, quota_share.cod = { trawl = 0.7, nets = 0.3 } }
    """)
    noise = flpy.Lognormal(cv=0.3)
    assert built.sr == flpy.FLSRsim(
        model="bevholt", params={"a": 10, "b": 2}, timelag=1, noise=noise
    )
    shares = {"cod": {"trawl": 0.7, "nets": 0.3}}
    assert built.advice == flpy.Advice(tac={"cod": 90}, quota_share=shares)


def test_every_problem_is_listed_at_once():
    found = problems("""
        count = 1.5
        flag = "yes"
        kind = "Landings"
        names = ["a", 2]
        yeers = [1, 2]
        function = "os.system"
        q = { vaules = 1 }
        rules."a/b" = "Hocky"
        rules.c = { type = "Hockey" }
        rules.d = { type = "Hockey", target = -1 }
        rules.e = { level = 1 }
        biols.cod = { ages = "1:3", wt = [1, 2], m = [1, 2, "x"], mat = [[1], [1, 2]] }
        biols.hake = { wt = [1, 2] }
        sr.model = "__import__('os').getcwd()"
    """)
    for start, words in [
        ("count:", "a whole number, found 1.5"),
        ("flag:", "true or false"),
        ("kind:", "Did you mean 'landings'?"),
        ("names[2]:", "text in quotes"),
        ("unknown key 'yeers'", "Did you mean 'years'?"),
        ("function:", "from Python only"),
        ("q:", "Did you mean 'values'?"),
        ('rules."a/b":', "Did you mean 'Hockey'?"),
        ("rules.c:", "'target' is missing"),
        ("rules.d:", "must be > 0"),
        ("rules.e:", "'type' is missing"),
        ("biols.cod.wt:", "there are 2 values, but the labels call for 3 (age)"),
        ("biols.cod.m:", 'expected a number, found "x"'),
        ("biols.cod.mat:", "same length"),
        ("biols.hake.wt:", "which ages"),
        ("sr:", "FLSRsim"),
    ]:
        assert any(line.startswith(start) and words in line for line in found), (start, found)


@pytest.mark.parametrize(
    "text",
    [
        'q = { year = "1:999999999", values = 1 }',
        'q = { age = "1:2000", year = "1:2000", season = "1:2000", values = 1 }',
        "q = true",
        f"q = {'9' * 400}",
    ],
)
def test_absurd_values_are_refused(text):
    assert [line[:2] for line in problems(text)] == ["q:"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scenario")
    (folder / "data").mkdir()
    wt = FLQuant([1.0, 2.0], "kg", age=[1, 2])
    flpy.save(flpy.FLBiol(name="cod", wt=wt, m=0.2), folder / "data" / "cod.nc")
    (folder / "data" / "catch.csv").write_text("year;data\n2020;1,5\n2021;2,5\n")
    return folder


def test_objects_come_from_files_and_slots_can_be_changed(folder):
    built = build(
        r"""
        q = { file = 'data\catch.csv', units = "t" }
        biols.one = { file = "data/cod.nc", m = 0.3 }
        biols.two = { wt = { file = "data/cod.nc", object = "wt" } }
        """,
        folder,
    )
    assert built.q.equals(FLQuant([1.5, 2.5], "t", year=[2020, 2021]))
    assert built.biols["one"].m.values.ravel().tolist() == [0.3, 0.3]
    assert built.biols["two"].wt.equals(built.biols["one"].wt)
    assert list(build('biols.file = "data/cod.nc"', folder).biols) == ["cod"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('q.file = "data/cach.csv"', "Did you mean 'catch.csv'?"),
        ('q.file = "data\\new.csv"', "backslash"),
        ('sr.file = "data/cod.nc"', "holds no FLSRsim, only 'FLBiol'"),
        ('q = { file = "data/cod.nc", object = "wtt" }', "Did you mean 'wt'?"),
        ('q = { file = "data/cod.nc", objet = "wt" }', "Did you mean 'object'?"),
    ],
)
def test_bad_references_name_the_cause(folder, text, words):
    (found,) = problems(text, folder)
    assert words in found


def test_r_files_give_their_only_object_of_the_kind(shared):
    built = build('biols = { file = "one.RData" }', shared / "data" / "flbeia")
    assert list(built.biols) == ["stk1"]
