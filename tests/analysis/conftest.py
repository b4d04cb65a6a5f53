import functools
import json

import pytest

import flpy
from tests.analysis.stocks import illustrative

_read = functools.cache(flpy.read_r)


@pytest.fixture(scope="module")
def stock():
    return illustrative()


@pytest.fixture
def expected(shared):
    return json.loads((shared / "reference/flr/expected.json").read_text())


@pytest.fixture
def read_flr(shared):
    return lambda name: _read(shared / f"data/flr/{name}.RData")[name]
