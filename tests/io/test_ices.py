"""Lowestoft files: invented ones in every layout, and those of three ICES assessments."""

import numpy as np
import pytest

import flpy
from flpy.errors import FileError

pytestmark = pytest.mark.filterwarnings("error")


def part(code, layout, body, title="Invented", years="2001 2003", ages="1 2"):
    return f"{title}\n1 {code}\n{years}\n{ages}\n{layout}\n{body}\n"


SURVEYS = """Invented surveys
102
Spring trawl
2001 2003
1 1 0.1 0.25
1 2
2 10.5 20
4 -1 40
0 5 5
Eggs
2002 2003
1 1 0 0
-1 -1
1 500
1 -1
"""
FILES = {
    "index.txt": "Invented cod\n1\nla.txt\nln.txt\nlw.txt\nsw.txt\nm.txt\nmat.txt\npf.txt\n"
    "pm.txt\nfo.txt\n**\ntun.txt\n",
    "la.txt": part(1, 5, "11\n22\n33"),
    "ln.txt": part(2, 1, "10 4\n20 -9\n30 6"),
    "lw.txt": part(3, 2, "0.5 1.5"),
    "sw.txt": part(4, 1, "400 900\n" * 4, "Weight (grams)", years="2001 2004"),
    "m.txt": part(5, 3, "0.2"),
    "mat.txt": part(6, 2, "0 1"),
    "pf.txt": part(7, 5, "0.1\n0.2\n0.3"),
    "pm.txt": part(8, 3, "0.25"),
    "fo.txt": part(9, 5, "1\n1\n1"),
    "tun.txt": SURVEYS,
}


def save(folder, files, habit=lambda text: text, encoding="utf-8"):
    folder.mkdir(exist_ok=True)
    for name, text in files.items():
        (folder / name).write_bytes((text if "index" in name else habit(text)).encode(encoding))
    return folder


def table(quant):
    return quant.values[:, :, 0, 0, 0, 0]


def test_every_layout_code_and_the_surveys(tmp_path):
    stock, indices = flpy.read_ices(save(tmp_path, FILES) / "index.txt")
    nan = np.nan
    expected = {
        "landings": [[11, 22, 33, nan]],
        "landings_n": [[10, 20, 30, nan], [4, nan, 6, nan]],
        "catch_n": [[10, 20, 30, nan], [4, nan, 6, nan]],
        "discards_n": [[0, 0, 0, nan], [0, nan, 0, nan]],
        "landings_wt": [[0.5, 0.5, 0.5, nan], [1.5, 1.5, 1.5, nan]],
        "stock_wt": [[400] * 4, [900] * 4],
        "m": [[0.2, 0.2, 0.2, nan]] * 2,
        "harvest_spwn": [[0.1, 0.2, 0.3, nan]] * 2,
    }
    for name, values in expected.items():
        np.testing.assert_equal(table(getattr(stock, name)), values, name)
    assert (stock.name, stock.plusgroup) == ("Invented cod", 2)
    assert (stock.catch_n.units, stock.catch.units, stock.stock_wt.units) == ("1000", "t", "g")
    trawl, eggs = indices["Spring trawl"], indices["Eggs"]
    np.testing.assert_equal(table(trawl.index), [[5.25, nan, nan], [10, 10, nan]])
    np.testing.assert_equal(table(trawl.effort), [[2, 4, 0]])
    np.testing.assert_equal(table(eggs.index), [[500, nan]])
    assert (trawl.type, trawl.startf, trawl.endf, eggs.type) == ("number", 0.1, 0.25, "biomass")


def below_title(change):
    def habit(text):
        title, *lines = text.split("\n")
        return "\n".join([title, *(change(x) if x[:1] in "-0123456789" else x for x in lines)])

    return habit


HABITS = {
    "tabs with padding": below_title(lambda line: line.replace(" ", "\t") + "\t\t"),
    "commas": below_title(lambda line: line.replace(" ", ",") + ",,"),
    "decimal commas": below_title(lambda line: line.replace(".", ",")),
    "semicolons": below_title(lambda line: line.replace(" ", ";").replace(".", ",")),
    "comments": below_title(lambda line: line + "  # 1 2"),
    "empty lines": lambda text: text.replace("\n", "\r\n\r\n") + "\x1a",
    "NA": lambda text: text.replace("-9", "NA"),
    "remarks in the header": lambda text: text.replace("2001 2003", "2001 2003 first, last year"),
    "wrapped rows": lambda text: text.replace("10 4", "10\n4").replace("2 10.5 20", "2 10.5\n20"),
    "years before rows": lambda t: t.replace(
        "10 4\n20 -9\n30 6", "2001 10 4\n2002 20 -9\n2003 30 6"
    ),
    "a series on one line": lambda text: text.replace("11\n22\n33", "11 22 33"),
}


@pytest.mark.parametrize("habit", HABITS)
def test_habits_of_saving_change_nothing(habit, tmp_path):
    clean = flpy.read_ices(save(tmp_path / "clean", FILES))
    assert flpy.read_ices(save(tmp_path / "other", FILES, HABITS[habit], "utf-16")) == clean


def test_names_listed_on_windows_and_surveys_apart(tmp_path):
    index = FILES["index.txt"].replace("ln.txt", "C:\\Old data\\LN.TXT").replace("tun.txt", "")
    clean = flpy.read_ices(save(tmp_path / "clean", FILES))
    folder = save(tmp_path / "other", FILES | {"index.txt": index})
    assert flpy.read_ices(folder)[1] == {}
    assert flpy.read_ices(folder, surveys=folder / "tun.txt") == clean


def test_a_sam_folder_goes_by_names_and_splits_the_catch(tmp_path):
    bodies = {"CN.DAT": "10 4", "lf.dat": "0.25 1", "cw.dat": "1 2", "dw.dat": "0.5 0"}
    with pytest.warns(UserWarning, match="no file gives 'stock_wt', 'm', 'mat'"):
        stock, _ = flpy.read_ices(save(tmp_path, {n: part(2, 2, b) for n, b in bodies.items()}))
    first = stock.sel(year=2001)
    assert table(first.landings_n).tolist() == [[2.5], [4]]
    assert table(first.discards_n).tolist() == [[7.5], [0]]
    assert (float(first.catch), float(first.discards)) == (18, 3.75)


def test_a_file_of_one_year_is_not_spread_over_the_others(tmp_path):
    stock, _ = flpy.read_ices(
        save(tmp_path, FILES | {"m.txt": part(5, 1, "1 2", years="2002 2002")})
    )
    np.testing.assert_equal(table(stock.m)[0], [np.nan, 1, np.nan, np.nan])


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("ln.txt", "20 -9", "20", "ln.txt: line 7: the row for 2002 has 1 value.s., not 2"),
        ("ln.txt", "20 -9", "20 1 1", "some rows have more than the 2 values"),
        ("ln.txt", "30 6", "", "it ends where the row for 2003 should be"),
        ("ln.txt", "30 6", "30 six", "line 8: 'six' is not a number"),
        ("ln.txt", "10 4", "1,234 4", "'1,234' is ambiguous"),
        ("ln.txt", "2001 2003", "2003 2001", "line 3: 2003 to 2001 is not a range"),
        ("ln.txt", "2001 2003", "1 9999", "limit of 1000 years"),
        ("m.txt", "\n3\n", "\n4\n", "unknown layout code 4"),
        ("m.txt", "1 5", "1 55", "unknown content code 55"),
        ("m.txt", "1 5", "1 4", "holds stock_wt, as sw.txt does"),
        ("tun.txt", "0 5 5", "0 5 5\n1 2 3", "line 10: expected the name of a survey"),
        ("tun.txt", "Eggs", "Spring trawl", "a second survey"),
        ("tun.txt", "0.1 0.25", "3 4", "survey 'Spring trawl': line 5"),
        ("index.txt", "mat.txt\npf", "matt.txt\npff", "(?s)2 problems.*Did you mean 'mat.txt'"),
    ],
)
def test_messages_name_the_file_the_line_and_the_cause(name, old, new, message, tmp_path):
    with pytest.raises(FileError, match=message):
        flpy.read_ices(save(tmp_path, FILES | {name: FILES[name].replace(old, new)}))


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("mat.txt", "0 1", "0 1 1", "1 more value"),
        ("ln.txt", "30 6", "30 6\n40 7", "left out the values from line 9"),
        ("tun.txt", "102", "103", "declares 3 surveys, but holds 2"),
    ],
)
def test_what_the_header_does_not_declare_is_reported(name, old, new, message, tmp_path):
    clean = flpy.read_ices(save(tmp_path / "clean", FILES))
    with pytest.warns(UserWarning, match=message):
        assert (
            flpy.read_ices(save(tmp_path, FILES | {name: FILES[name].replace(old, new)})) == clean
        )


def test_wrong_paths(tmp_path):
    with pytest.raises(FileError, match=r"neither a cn\.dat nor an index"):
        flpy.read_ices(tmp_path)
    with pytest.raises(FileError, match="not an index file"):
        flpy.read_ices(save(tmp_path, FILES) / "ln.txt")


@pytest.mark.parametrize(("name", "surveys"), [("nscod", 2), ("nsher", 3), ("mack", 3)])
def test_assessment_inputs_equal_a_plain_reading(name, surveys, shared):
    folder = shared / "data/ices" / name
    stock, indices = flpy.read_ices(folder)
    stems = {"cn": "catch_n", "cw": "catch_wt", "dw": "discards_wt", "lw": "landings_wt"}
    stems |= {"sw": "stock_wt", "mo": "mat", "nm": "m", "pf": "harvest_spwn", "pm": "m_spwn"}
    for stem, slot in stems.items():
        plain = np.loadtxt(folder / f"{stem}.dat", skiprows=5).T
        got = table(getattr(stock, slot))
        np.testing.assert_equal(got[:, : plain.shape[1]], np.where(plain < 0, np.nan, plain))
        assert np.isnan(got[:, plain.shape[1] :]).all()
    np.testing.assert_allclose(table(stock.landings_n + stock.discards_n), table(stock.catch_n))
    assert len(indices) == surveys
