"""Scenario files as people save them, and files that are no scenarios at all."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import flpy
from flpy.io.scenario.core import read_scenario
from flpy.io.scenario.toml import MAX_BYTES, read_toml
from tests.scenario.test_mse import SMALL, TUNED

CLEAN = 'title = "Merlu, golfe de Gascogne é"\n[a]\nb = [1, 2]\n'


@pytest.mark.filterwarnings("ignore:.*1252")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_encodings_and_line_ends_change_nothing(tmp_path, encoding, line_end):
    path = tmp_path / "s.toml"
    path.write_bytes(CLEAN.replace("\n", line_end).encode(encoding))
    assert read_toml(path)[1] == {"title": "Merlu, golfe de Gascogne é", "a": {"b": [1, 2]}}


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("a = \u201ccod\u201d", "straight quotes"),
        ('a = "C:\\data\\ple4.RData"', "forward slashes"),
        ("a = 0,2", "with a point"),
        ("a = TRUE", "lower case"),
        ("a = [1, NA]", "as nan"),
        ("a = .5", "zero before"),
        ("a =\u00a01", "non-breaking"),
        ("a = SMFB", "between quotes"),
        ("a = 1:8", "between quotes"),
    ],
)
def test_a_slip_of_syntax_is_quoted_and_explained(tmp_path, line, hint):
    path = tmp_path / "s.toml"
    path.write_text(f"# first\n{line}\nb = 1\n", encoding="utf-8")
    with pytest.raises(flpy.FlpyError, match=r"s\.toml is not valid TOML.*line 2") as caught:
        read_toml(path)
    assert line in str(caught.value)
    assert hint in str(caught.value)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        pytest.param("a = " + "[" * 100_000, "nested", id="arrays"),
        pytest.param("a = " + "{a = " * 100_000, "nested", id="tables"),
        pytest.param("a" + ".a" * 500_000 + " = 1", "nested", id="dotted key"),
        pytest.param("[a" + '."a"' * 500_000 + "]", "nested", id="quoted header"),
        pytest.param("a = " + "9" * 100_000, "not valid TOML", id="digits"),
        pytest.param("a = " + '"\\' * 500_000, "not valid TOML", id="quotes"),
        pytest.param("#" * (MAX_BYTES + 1), "s.toml", id="size"),
        ("", "'model' is missing"),
        ('Model = "mse"', "Did you mean 'model'"),
        ('model = "gyrm"', "Did you mean 'grym'?"),
        ('model = "os"', "unknown model 'os'"),
        ("model = [1]", "unknown model"),
        ('format = 2\nmodel = "grym"', "newer flpy"),
    ],
)
def test_what_is_no_scenario_is_refused(tmp_path, text, words):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(flpy.FlpyError, match=words):
        read_scenario(tmp_path / "s.toml")


def test_brackets_and_dots_in_text_do_not_count_as_nesting(tmp_path):
    noise = "[{a." * 50
    path = tmp_path / "s.toml"
    path.write_text(f'a = "{noise}" # {noise}\nb = """\n{noise}"""\nc = [{"0.5, " * 99}]')
    assert read_toml(path)[1] == {"a": noise, "b": noise, "c": [0.5] * 99}


WRONG = [
    "-1",
    "0",
    "nan",
    "inf",
    '"x"',
    '""',
    "true",
    "[]",
    "[[1], 2]",
    "{}",
    "{ a = 1 }",
    "1979-05-27",
]


@settings(max_examples=40, derandomize=True, deadline=None)
@given(data=st.data())
def test_a_wrong_value_anywhere_is_accepted_or_explained(tmp_path_factory, data):
    lines = (SMALL + TUNED.format(blim=300)).splitlines()
    place = data.draw(st.sampled_from([i for i, line in enumerate(lines) if " = " in line]))
    lines[place] = f"{lines[place].partition(' = ')[0]} = {data.draw(st.sampled_from(WRONG))}"
    path = tmp_path_factory.getbasetemp() / "wrong.toml"
    path.write_text("\n".join(lines), encoding="utf-8")
    try:
        outcome = read_scenario(path).path.name
    except flpy.FlpyError as error:
        outcome = str(error)
    assert "wrong.toml" in outcome
