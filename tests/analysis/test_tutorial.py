import json

from tests.analysis import notebook
from tests.analysis.stocks import assert_close


def test_the_notebook_is_the_page():
    saved = json.loads(notebook.NOTEBOOK.read_text("utf-8"))
    assert saved == notebook.from_page(), "run python -m tests.analysis.notebook"


def test_the_notebook_runs_and_its_text_is_true(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for cell in json.loads(notebook.NOTEBOOK.read_text("utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    ssb = names["stock"].ssb().values.ravel()
    assert ssb[-1] < ssb[0] / 2
    assert round(ssb.min(), -2) == 8800
    assert names["fmsy"] < 0.3
    trawl = names["replay"].fleets["trawl"].metiers["trawl"].catches["cod"]
    assert_close(trawl.landings.window(2022), [3290.5, 3105.7, 2891.4], rtol=1e-3)
    assert_close(
        names["mse"].advice.quota_share["cod"].sel(fleet="cod_other", year=2025), 0, atol=1e-4
    )
    assert names["comparison"].verdict()["meets"].to_dict() == {
        "present F": False,
        "MSY rule": True,
    }
    catch = names["comparison"].summaries["catch"].median("iter").squeeze()
    gain = catch.sel(procedure="MSY rule") - catch.sel(procedure="present F")
    assert gain.sel(year=2026) < 0 < gain.sel(year=2045)
