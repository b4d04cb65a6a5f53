"""Damaged files give a result or a FlpyError that names the file; never another exception.

FLPY_FUZZ=20000 runs that many cases for each reader, in place of about a hundred.
"""

import gzip
import io
import os
import random
import re
import zipfile

import pytest

import flpy
from flpy.io.files import read_any
from flpy.io.show import describe
from tests.io import r_writer as r
from tests.io import test_ices, test_r_format, test_r_objects, test_tables

CASES = int(os.environ.get("FLPY_FUZZ", "100"))
WORDS = [
    *("", " ", "\n", "\t", ",", ";", '"', "#", "+", "-1", "0", "1", "5", "101", "2002", "1,234"),
    *("1e999", "nan", "inf", "9" * 30, "²", "٣", "\0", "all", "age", "year", "iter", "data"),
    *("units", "slot", "fleet", "Total", "+gp", "0.5", "(t)", "sep=;\n", "/", ".."),
]

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def survives(read, path, contents):
    outcomes = set()
    for content in contents:
        path.write_bytes(content)
        try:
            describe(read(path))
            outcomes.add("read")
        except flpy.FlpyError as error:
            outcomes.add("refused" if path.parent.name in str(error) else str(error))
    assert outcomes == {"read", "refused"}


def retyped(text, rng):
    words = re.split(r"(\W)", text)
    for _ in range(rng.randint(1, 4)):
        place, span = rng.randrange(len(words)), rng.choice([0, 1, 1, 1, 2, 9])
        words[place : place + span] = [rng.choice(WORDS if rng.random() < 0.7 else words)]
    return "".join(words).encode()


def damaged(data, rng):
    data = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        place = rng.randrange(len(data))
        if rng.random() < 0.5:
            data[place] = rng.choice([0, 1, 2, 6, 13, 14, 16, 19, 21, 238, 255, rng.randrange(256)])
        else:
            start = rng.randrange(len(data))
            data[place : place + rng.choice([0, 4, 8])] = data[start : start + rng.choice([4, 8])]
    return bytes(data)


def test_r_bytes(tmp_path):
    rng, folder = random.Random(1), test_r_format.FILES
    seeds = [(folder / name).read_bytes() for name in ("gzip.rds", "ascii.rds", "code.RData")]
    seeds = [*map(gzip.decompress, seeds), (folder / "xz.rds").read_bytes()]
    seeds += [
        r.HEADER + test_r_objects.stock(),
        r.HEADER + test_r_objects.recruitment("geomean", a=1),
    ]
    survives(
        flpy.read_r, tmp_path / "a.rds", (damaged(rng.choice(seeds), rng) for _ in range(CASES))
    )


def test_r_objects_with_slots_of_any_kind(tmp_path):
    rng = random.Random(2)
    classes = "FLQuant FLPar FLStock FLBiol FLIndex FLFleetExt FLMetierExt FLCatchExt FLSR FLSRsim"
    classes += " FLBDsim fwdControl data.frame factor Date"
    slots = "n m mat fec rec ssb stock.n catch index effort effshare landings.n biomass alpha model"
    slots += " params timelag covar metiers catches range name type dim dimnames names levels lock"

    def quant():
        choices = [["all"], [1], [1, 2], [2, 1], [2001, 2002], ["a", "b"], ["a", "a"], []]
        names = rng.sample(["age", "year", "unit", "season", "iter"], rng.randint(0, 2))
        return r.quant(1, rng.choice(["t", "kg", "/^"]), **{n: rng.choice(choices) for n in names})

    def anything(depth):
        makers = [
            *[quant] * 5,
            lambda: r.doubles(rng.choice([[], [1], [-1, float("nan")], [1e300, float("inf")]])),
            lambda: r.strings(rng.choice([[], ["geomean"], ["rec ~ a"], ["a", "b"]])),
            lambda: r.ints(13, 2, rng.randint(-1, 2), rng.randint(0, 2)),
            lambda: r.named(plusgroup=1e300, minfbar=2, maxfbar=1, startf=-1),
            lambda: r.array(1, {"params": ["a"], rng.choice(["iter", "x", ""]): [1, 2]}),
            lambda: r.call("~", r.symbol("rec"), r.symbol(rng.choice(["a", "age", "ssb", ""]))),
            lambda: r.NULL,
            *[lambda: formal(depth + 1), lambda: r.vector([formal(depth + 1)])] * (depth < 2),
        ]
        return rng.choice(makers)()

    def formal(depth):
        some = rng.sample(slots.split(), rng.randint(0, 3 if depth else 20))
        attributes = {n: anything(depth) for n in some} | {
            "class": r.formal(rng.choice(classes.split()))
        }
        if rng.random() < 0.3:
            return r.doubles([1, 2], attributes)
        return r.vector([anything(2)] * rng.randint(0, 2), attributes)

    survives(flpy.read_r, tmp_path / "a.rds", (r.HEADER + formal(0) for _ in range(CASES)))


def test_text_tables(tmp_path):
    rng = random.Random(3)
    tables = (
        test_tables.WIDE,
        test_tables.TURNED,
        test_tables.LONG,
        "fleet,year,a,b\nx,1,2,3\ny,1,2,3",
    )
    seeds = [habit(table) for table in tables for habit in test_tables.HABITS.values()]
    survives(
        read_any, tmp_path / "a.txt", (retyped(rng.choice(seeds), rng) for _ in range(3 * CASES))
    )


def test_tables_as_frames(tmp_path):
    rng = random.Random(6)
    contents = (retyped(test_tables.LANDINGS, rng) for _ in range(CASES))
    survives(flpy.read_frame, tmp_path / "a.csv", contents)


def test_workbooks(tmp_path):
    rng = random.Random(4)
    path = test_tables.workbook(tmp_path / "a.xlsx", s=test_tables.typed(test_tables.WIDE))
    whole = path.read_bytes()
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}

    def case():
        if rng.random() < 0.2:
            return damaged(whole, rng)
        chosen = rng.choice([*members, *["xl/worksheets/sheet2.xml"] * 20])
        text = members[chosen].decode()
        spot = rng.choice(list(re.finditer(r'(?<=>)[^<]+|(?<==")[^"]*', text)))
        changed = text[: spot.start()] + rng.choice([*WORDS, "XFD9", "e", "b"]) + text[spot.end() :]
        with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
            for name, data in (members | {chosen: changed}).items():
                archive.writestr(name, data)
        return file.getvalue()

    survives(read_any, path, (case() for _ in range(CASES // 4)))


@pytest.mark.parametrize("name", ["index.txt", "la.txt", "ln.txt", "m.txt", "tun.txt"])
def test_lowestoft_files(name, tmp_path):
    rng, text = random.Random(5), test_ices.FILES[name]
    test_ices.save(tmp_path, test_ices.FILES)
    contents = [text.encode(), *(retyped(text, rng) for _ in range(CASES // 5))]
    survives(lambda _: read_any(tmp_path), tmp_path / name, contents)
