import codecs

import pytest

from flpy.errors import FileError
from flpy.io.text import read_text

TEXT = "year = 2020\nmétier = 'Île'\n"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_unicode_with_any_line_ends(encoding, ending, tmp_path):
    (tmp_path / "a").write_bytes((TEXT.replace("\n", ending) + "\x1a").encode(encoding))
    assert read_text(tmp_path / "a") == TEXT


@pytest.mark.parametrize("start", ["cp1252", "utf-8"])
def test_a_code_page_is_not_guessed_silently(start, tmp_path):
    (tmp_path / "a").write_bytes(TEXT[:16].encode(start) + TEXT[16:].encode("cp1252"))
    with pytest.warns(UserWarning, match="Windows-1252.*'métier'"):
        assert read_text(tmp_path / "a") == TEXT


def test_a_stated_code_page(tmp_path):
    (tmp_path / "a").write_bytes("треска".encode("cp1251"))
    assert read_text(tmp_path / "a", encoding="cp1251") == "треска"


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (bytes(range(256)), {}, "not a text file"),
        (codecs.BOM_UTF16_LE + b"a", {}, "not valid utf-16"),
        (b"a", {"encoding": "klingon"}, "no encoding"),
        (b"a", {"encoding": "zlib"}, "no encoding"),
        (b"a" * 2**21, {"max_bytes": 2**20}, "limit is 1 MiB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(content, options, message, tmp_path):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(FileError, match=message):
        read_text(tmp_path / "a", **options)


def test_a_wrong_path(tmp_path):
    (tmp_path / "catch.csv").touch()
    with pytest.raises(FileError, match=r"no such file\. Did you mean 'catch\.csv'"):
        read_text(tmp_path / "cacth.csv")
    with pytest.raises(FileError, match="a folder"):
        read_text(tmp_path)
