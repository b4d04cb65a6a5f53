"""Merged labels, and summary rows and columns, read like the clean table or get a message."""

import openpyxl
import pytest

import flpy
from flpy.errors import FileError
from flpy.io.tables import grid
from tests.io.test_tables import CLEAN, LONG, TURNED, WIDE, cells, joined, typed

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def merged(tmp_path):
    def save(rows, *ranges):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        for cell_range in ranges:
            book.active.merge_cells(cell_range)
        book.save(tmp_path / "a.xlsx")
        return tmp_path / "a.xlsx"

    return save


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "a.csv").write_text(text)
        return tmp_path / "a.csv"

    return save


def test_years_merged_down(merged):
    path = merged(typed(LONG), "A2:A3", "A4:A5", "A6:A7")
    assert flpy.read_table(path).equals(CLEAN)
    assert flpy.read_frame(path)["year"].tolist() == [2001, 2001, 2002, 2002, 2003, 2003]


def test_merged_titles_headings_and_last_columns_with_subtotals(merged):
    rows = [
        ["Catch at age"],
        [],
        [None, "Catch", "Age", "Year"],
        [],
        [None, 1234.5, 1, 2001],
        [None, 7, 2],
        [None, 1241.5, "Total"],
        [None, 20, 1, 2002],
        [None, 0.25, 1, 2003],
        [],
        [None, 1.5, 2],
    ]
    path = merged(rows, "A1:D2", "B3:B4", "C3:C4", "D3:D4", "D5:D7", "D9:D11")
    assert flpy.read_table(path).equals(CLEAN)


def test_names_merged_down_a_wide_table(merged):
    top, *body = typed(WIDE)
    rows = [["stock", *top], *([name, *row] for name in ("cod", "hake") for row in body)]
    assert flpy.read_table(merged(rows, "A2:A3", "A4:A5"), "hake").equals(CLEAN)


def test_an_empty_label_that_is_not_merged_is_not_filled(merged):
    with pytest.raises(FileError, match="row 5: the year is empty"):
        flpy.read_table(merged(typed(LONG.replace("2002,2", ",2")), "A2:A3"))


@pytest.mark.parametrize("reader", [flpy.read_table, flpy.read_frame])
def test_a_merged_value_is_ambiguous(reader, merged):
    with pytest.raises(FileError, match=r"row 3, column 'data': .* each row's or their sum"):
        reader(merged(typed(LONG), "C2:C3"))


def test_overlapping_merges_count_towards_the_limit(monkeypatch):
    monkeypatch.setattr(grid, "MAX_CELLS", 10)
    rows = [grid.Row(number, [1.0]) for number in range(1, 5)]
    with pytest.raises(FileError, match="limit of 10 cells"):
        grid.fill_merged(rows, [grid.Merge(1, 2**20, 0)] * 3)


SUMMARIES = ["Fbar", "FBAR 2-6", "F(2-6)", "Total catch", "Mean of years", "SOPCOF %", "SSB (t)"]


@pytest.mark.parametrize("name", SUMMARIES)
@pytest.mark.parametrize("table", [WIDE, TURNED, WIDE[3:], TURNED[4:]], ids=range(4))
def test_summary_rows_and_columns_are_left_out_by_name(table, name, saved):
    top, *body = cells(table)
    below = [top, *body, [name, *["0.5"] * (len(top) - 1)]]
    beside = [[*top, name], *([*row, "0.5"] for row in body)]
    for rows, kind in ((below, "rows"), (beside, "columns")):
        with pytest.warns(UserWarning, match="left out") as caught:
            assert flpy.read_table(saved(joined(rows))).equals(CLEAN)
        assert [f"the {kind} {name!r}" in str(each.message) for each in caught] == [True]


def test_several_summaries_after_a_plus_group_in_an_indented_table(saved):
    table = WIDE[3:].replace("\n2,", "\n+gp,") + "\nTotal,9,9,9\nFbar,1,#DIV/0!,\nMean,4,4,4\n"
    with pytest.warns(UserWarning, match="rows 'Total', 'Fbar', 'Mean', which are not ages"):
        assert flpy.read_table(saved(joined(["", *row] for row in cells(table)))).equals(CLEAN)


def test_a_summary_named_in_the_column_of_stocks(saved):
    table = "stock," + WIDE.replace("\n", "\ncod,", 2) + "Fbar,,1,2,3\n"
    with pytest.warns(UserWarning, match="rows 'Fbar'"):
        assert flpy.read_table(saved(table)).equals(CLEAN)


def test_rows_that_are_not_ages_or_years_keep_such_names(saved):
    found = flpy.read_table(saved("quant,2001,2002\nFbar,0.3,0.4\nSSB,5,6\n"))
    assert found.labels("quant") == ["Fbar", "SSB"]


@pytest.mark.parametrize("rows", ["3-5,1,2,3", "older,1,2,3", ",1,2,3", "Mean weight\n3,1,2,3"])
def test_rows_that_may_be_data_are_not_left_out(rows, saved):
    with pytest.raises(FileError, match="row 4: the age"):
        flpy.read_table(saved(WIDE + rows))
