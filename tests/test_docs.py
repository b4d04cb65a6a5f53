"""The manual's code runs, its links lead somewhere, and it lists every public name."""

import importlib
import re
import sys
import types
from pathlib import Path

import pytest

import flpy

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MODELS = (
    "mse",
    "evaluation",
    "analysis",
    "conditioning",
    "grym",
    "catch_conditioned",
    "rebuilding",
)


def blocks(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


# The tutorial runs as a notebook, in tests/analysis.
WITH_CODE = [page for page in PAGES if blocks(page) and page.name != "tutorial.md"]


@pytest.mark.parametrize("page", WITH_CODE, ids=lambda page: page.name)
def test_the_code_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    module = types.ModuleType("manual")
    monkeypatch.setitem(sys.modules, "manual", module)
    for number, block in enumerate(blocks(page), 1):
        exec(compile(block, f"{page.name}, block {number}", "exec"), vars(module))
    assert any(not name.startswith("__") for name in vars(module))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            slugs = [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
            assert anchor in slugs, f"{path}#{anchor}"


def test_every_public_name_is_documented():
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    for module in (flpy, *(importlib.import_module(f"flpy.models.{name}") for name in MODELS)):
        section = page.split(f"## {module.__name__}\n")[1].split("\n## ")[0]
        for name in module.__all__:
            assert f"`{name}`" in section, f"{module.__name__}.{name}"
            assert name == "__version__" or getattr(module, name).__doc__
