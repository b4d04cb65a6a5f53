"""Tables as people save them give the clean table's quant, or a message."""

import random
import zipfile

import numpy as np
import openpyxl
import pytest

import flpy
from flpy.errors import FileError
from flpy.io.tables import grid

CLEAN = flpy.FLQuant([[1234.5, 20, 0.25], [7, np.nan, 1.5]], age=[1, 2], year=[2001, 2002, 2003])
WIDE = "age,2001,2002,2003\n1,1234.5,20,0.25\n2,7,,1.5\n"
TURNED = "year,1,2\n2001,1234.5,7\n2002,20,\n2003,0.25,1.5\n"
LONG = "year,age,data\n2001,1,1234.5\n2001,2,7\n2002,1,20\n2002,2,\n2003,1,0.25\n2003,2,1.5\n"

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def read(tmp_path):
    def read(text, *names, saved_as="utf-8", **options):
        (tmp_path / "a.csv").write_bytes(text.encode(saved_as))
        return flpy.read_table(tmp_path / "a.csv", *names, **options)

    return read


def cells(text):
    return [line.split(",") for line in text.splitlines()]


def joined(rows, separator=","):
    return "\n".join(separator.join(row) for row in rows) + "\n"


def shuffled(text):
    top, *rows = cells(text)
    random.Random(1).shuffle(rows)
    return joined([top, *rows[::-1]])


HABITS = {
    "clean": lambda t: t,
    "semicolons": lambda t: t.replace(",", ";"),
    "decimal commas": lambda t: t.replace(",", ";").replace(".", ","),
    "quoted decimal commas": lambda t: joined(
        [f'"{c}"'.replace(".", ",") for c in r] for r in cells(t)
    ),
    "tabs": lambda t: t.replace(",", "\t"),
    "tabs and decimal commas": lambda t: t.replace(",", "\t").replace(".", ","),
    "spaces": lambda t: joined(([c or "NA" for c in r] for r in cells(t)), "   "),
    "spaces after commas": lambda t: t.replace(",", " , "),
    "declared separator": lambda t: "sep=|\n" + t.replace(",", "|"),
    "grouped thousands": lambda t: t.replace("1234.5", '"1,234.5"'),
    "thousands points": lambda t: t.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
    "thousands spaces": lambda t: t.replace("1234", "1\xa0234"),
    "titles": lambda t: "Cod; catch at age, 2001 to 2003\nYear:,2024\nTable,3\n\n" + t,
    "empty rows": lambda t: t.replace("\n", "\n,,\n\n"),
    "empty columns": lambda t: joined(["", *r, "", ""] for r in cells(t)),
    "upper case": lambda t: t.upper(),
    "plurals": lambda t: t.replace("age", " Ages ").replace("year", "Years (calendar)"),
    "comments and footnotes": lambda t: f"# from 1, 2, 3\n{t}Source: invented\n* provisional\n",
    "total row": lambda t: t + joined([["Total", *["9"] * (len(cells(t)[0]) - 1)]]),
    "notes column": lambda t: joined(
        [*r, "ok; 3" if i else "notes"] for i, r in enumerate(cells(t))
    ),
    "row names": lambda t: joined([str(i or ""), *r] for i, r in enumerate(cells(t))),
    "shuffled rows": shuffled,
    "reversed columns": lambda t: joined(r[::-1] for r in cells(t)),
    "missing marks": lambda t: joined([c or "n/a" for c in r] for r in cells(t)),
}


@pytest.mark.parametrize("habit", HABITS)
def test_habits_of_saving_change_nothing(habit, read):
    for table in (WIDE, TURNED, LONG):
        assert read(HABITS[habit](table)).equals(CLEAN), table


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_encodings(encoding, read):
    assert read(WIDE.replace("age", "Âge").replace("\n", "\r\n"), saved_as=encoding).equals(CLEAN)


@pytest.mark.parametrize(
    "table",
    [
        WIDE.replace("\n2,", "\n2+,"),
        WIDE.replace("\n2,", "\n+gp,"),
        WIDE.replace("age", ""),
        WIDE.replace("age,", ""),
        WIDE.replace("age", "Catch numbers"),
        WIDE.replace("age", "year"),
        WIDE.replace("age", "age\\year"),
        WIDE.replace(",200", ",X200"),
        ",Year\n" + WIDE,
        TURNED.replace("year,1,2", "Age,1,2+"),
        TURNED.replace("year,1,2", ",Age 1,Age 2 +"),
        TURNED.replace("year,1,2", "Year,Age\n,1,2"),
        TURNED.replace("year,1,2", "year,1,2,Total").replace(",7", ",7,1241.5"),
        LONG.replace(",2,", ",2+,").replace("data", "Catch numbers"),
        LONG.replace("2002,2,\n", ""),
    ],
)
def test_ways_to_head_a_table(table, read):
    assert read(table).equals(CLEAN)


@pytest.mark.parametrize("table", [WIDE, TURNED, LONG])
@pytest.mark.parametrize(
    ("title", "footnote"),
    [
        ("Catch at age, North Sea cod, 2020\n", ""),
        ("Table 3, cod, Subarea IV, all fleets, final, 2020\n\n", ""),
        ("Cod, 2020\nWorking group, final, 2021\n", ""),
        ("", "\nSource: ICES, 2021\n"),
        ("", "Note: revised, 2019, 2020\n* provisional, 2021\n"),
    ],
)
def test_titles_and_footnotes_may_hold_the_separator_and_a_year(table, title, footnote, read):
    assert read(title + table + footnote).equals(CLEAN)


def test_orientation_is_by_name_where_years_count_from_one(read):
    expected = flpy.FLQuant([[1.5, 2.5], [3.5, 4.5]], age=[1, 2], year=[1, 2])
    assert read("age,1,2\n1,1.5,2.5\n2,3.5,4.5").equals(expected)
    assert read("year,1,2\n1,1.5,3.5\n2,2.5,4.5").equals(expected)


def test_other_axes_and_units(read):
    got = read("Sex,Quarter,Year,Weight (Kg)\nm,2,2001,1\nf,2,2001,2\nm,10,2001,3\nf,10,2001,4")
    wanted = flpy.FLQuant([[2, 4], [1, 3]], "kg", year=[2001], unit=["f", "m"], season=[2, 10])
    assert got.equals(wanted)
    fleets = flpy.FLQuant([[3, 4], [1, 2]], "days", fleet=["nets", "trawl"], year=[2001, 2002])
    assert read("Fleet,2001,2002\ntrawl,1,2\nnets,3,4", units="days").equals(fleets)
    assert read("year,value,unit\n2001,5,t").equals(flpy.FLQuant(5, "t", year=[2001]))
    assert read("year,catch\n,(tonnes)\n2001,5").equals(flpy.FLQuant(5, "t", year=[2001]))
    assert read("2001,2002\n5,50%").equals(flpy.FLQuant([5, 0.5], year=[2001, 2002]))
    assert read("Age,M\n1,0.3\n2+,0.2").equals(flpy.FLQuant([0.3, 0.2], age=[1, 2]))


def test_choosing_among_several_quantities(read):
    table = "stock,year,age,Catch N,weight\ncod,2001,1,5,0.5\nhake,2001,1,6,0.7\nhake,2001,2,7,1"
    assert read(table, ["hake", "catch_n"]).equals(flpy.FLQuant([6, 7], age=[1, 2], year=[2001]))
    assert float(read("year,data,cv\n2001,5,0.2", "cv")) == 0.2
    with pytest.raises(FileError, match="several quantities: 'cod', 'hake'"):
        read(table)
    with pytest.raises(FileError, match="Did you mean 'weight'"):
        read(table, ["cod", "wieght"])


@pytest.mark.parametrize(
    ("table", "point", "comma"),
    [
        ('year,catch\n2001,"1,234"\n2002,950', 1234, 1.234),
        ("year;catch\n2001;1.234\n2002;950", 1.234, 1234),
        ("year;catch\n2001;1.234\n2002;0,5", None, 1234),
        ('year,catch\n2001,"1,234"\n2002,5678.5', 1234, None),
    ],
)
def test_an_ambiguous_number_is_named_and_can_be_settled(table, point, comma, read):
    with pytest.raises(FileError, match=r"row 2, column 'catch': '1.234' is ambiguous.*decimal="):
        read(table)
    for mark, value in ((".", point), (",", comma)):
        assert value is None or float(read(table, decimal=mark).sel(year=2001)) == value


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("", "no data"),
        ("1.5,2.5\n3.5,4.5\n", "no header"),
        ("2001,1.5,2.5\n2002,3.5,4.5\n2003,3.5,4.5\nTotal,8,11\nMean,3,4", "no header"),
        (",1,2\n1,0.5,0.6\n2,0.7,0.8", "whether its rows or its columns are the years"),
        (LONG + "2001,1,3\n", "rows 2 and 8 are both for year 2001, age 1"),
        (LONG.replace("7", "ca. 7").replace("20\n", "#REF!\n"), r"(?s)2 problems.*row 3.*row 4"),
        (LONG.replace("1234.5", "1234,5"), "row 2: '5' has no heading"),
        (LONG.replace("2002,1", ",1"), "row 4: the year is empty"),
        (LONG.replace("2002,1", "2002/03,1"), "row 4: the year '2002/03' is not a whole number"),
        (LONG.replace("2002,1", "2002,1+"), "'1\\+' is a plus group, but there is an older age"),
        (WIDE.replace("2003", "2002"), "year 2002 more than once"),
        (WIDE + "\nWeights\n" + WIDE, "is not a"),
        ("year;a;b\n2001;0,5;0.5", "decimal mark"),
        ("year,yr,data\n1,1,1", "two columns hold the year"),
        ("year,data,units\n1,1,t\n2,1,kg", "several units"),
        ('year,data\n2001,"1\n' + "2002,1\n" * 30_000, "quotation mark"),
        ("age,year,iter,data\n" + "".join(f"{i},{i},{i},1\n" for i in range(999)), "limit"),
    ],
    ids=lambda value: value[:25],
)
def test_messages_name_the_file_the_place_and_the_cause(table, message, read):
    with pytest.raises(FileError, match=message) as caught:
        read(table)
    assert "a.csv" in str(caught.value)


def test_what_is_left_out_or_told_apart_is_said(read):
    with pytest.warns(UserWarning, match="left out the columns 'Fbar'"):
        assert read(TURNED.replace(",2\n", ",2,Fbar\n", 1).replace(",7", ",7,3")).equals(CLEAN)
    with pytest.warns(UserWarning, match="'Trawl' and 'trawl'"):
        read("fleet,year,data\ntrawl,2001,1\nTrawl,2002,2")


LANDINGS = """Landings by fleet
Année;Fleet;Métier;Stock;Age;Landings (Tonnes);Price (EUR/kg);Notes
2001;trawl;1;cod;2+;1.234,5;2,5;

2002;nets;2;crab;;7;n/a;revised
Total;;;;;1.241,5
"""


def test_a_table_as_a_frame(tmp_path):
    (tmp_path / "a.csv").write_bytes(LANDINGS.encode("utf-16"))
    frame = flpy.read_frame(tmp_path / "a.csv")
    assert frame.astype(object).where(frame.notna(), None).to_dict("list") == {
        "year": [2001, 2002],
        "fleet": ["trawl", "nets"],
        "metier": ["1", "2"],
        "stock": ["cod", "crab"],
        "age": [2, None],
        "landings": [1234.5, 7],
        "price": [2.5, None],
        "notes": [None, "revised"],
    }
    assert (frame["year"].dtype, frame["landings"].dtype) == (np.int64, float)
    assert frame.attrs["units"] == {"landings": "t", "price": "EUR/kg"}


def test_limits(read, monkeypatch):
    monkeypatch.setattr(grid, "MAX_CELLS", 10)
    with pytest.raises(FileError, match="limit of 10 cells"):
        read(LONG)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.active.append(["Invented data for a test"])
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def typed(text):
    return [[float(c) if c[:1].isdigit() else c or None for c in row] for row in cells(text)]


def test_workbooks(tmp_path):
    titled = [["Catch at age"], [], *([None, *row] for row in typed(WIDE))]
    assert flpy.read_table(workbook(tmp_path / "one.xlsx", catch=titled)).equals(CLEAN)
    as_text = [[c.replace(".", ",") for c in row] for row in cells(TURNED)]
    path = workbook(tmp_path / "two.xlsx", Long=typed(LONG), Text=as_text)
    for options in ({"sheet": "long"}, {"sheet": 3}, {"value": "Text"}):
        assert flpy.read_table(path, **options).equals(CLEAN)
    with pytest.raises(FileError, match="'Long', 'Text'"):
        flpy.read_table(path)
    with pytest.raises(FileError, match="Did you mean 'Long'"):
        flpy.read_table(path, sheet="Lnog")


def test_a_formula_that_was_never_calculated_is_not_a_missing_value(tmp_path):
    path = workbook(tmp_path / "a.xlsx", s=[["year", "data"], [2001, 1], [2002, "=B2*2"]])
    with pytest.raises(FileError, match=r"sheet 's'.*row 3.*'=B2\*2' is not a number"):
        flpy.read_table(path)


def test_workbooks_that_cannot_be_read(tmp_path, monkeypatch):
    (tmp_path / "old.xls").write_bytes(b"\xd0\xcf\x11\xe0" + bytes(100))
    with pytest.raises(FileError, match=r"Save it as \.xlsx"):
        flpy.read_table(tmp_path / "old.xls")
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", bytes(2**21))
    with pytest.raises(FileError, match="not an Excel workbook"):
        flpy.read_table(tmp_path / "a.xlsx")
    monkeypatch.setattr(grid, "MAX_BYTES", 2**20)
    with pytest.raises(FileError, match="limit is 1 MiB"):
        flpy.read_table(tmp_path / "a.xlsx")
