import pytest

import flpy
from flpy.models.execution.fingerprint import fingerprint
from tests.execution import toy

NOTEBOOK = """
import dataclasses, functools, threading, attrs, numpy as np, pandas as pd

TARGET = 0.3
TABLE = pd.DataFrame({"share": [0.25, 0.75]})
LOCK = threading.Lock()

@functools.cache
def helper(x, power=2):
    return np.minimum(x, TARGET) ** power

def scaled(by):
    return lambda x: x * by

class Base:
    floor = 0.01

    @property
    def cap(self):
        return 1.5

@attrs.frozen
class Rule(Base):
    level: float
    extra: object

    def __call__(self, ssb):
        with LOCK:
            return helper(ssb) * self.level + TABLE["share"][0] + len({"a", "b"})

class Plain:
    def __init__(self):
        self.weights, self.me = np.array([1.0, 7.0]), self

rule = Rule(0.9, [scaled(11), functools.partial(max, 12), Plain(), {"cod", "hake"}])
"""


def digest(source):
    namespace = {"__name__": "__main__"}
    exec(source, namespace)
    return fingerprint(toy.simulate, {"rule": namespace["rule"]}, 0, 1)


def test_the_same_code_run_again_has_the_same_fingerprint():
    assert digest(NOTEBOOK) == digest("# A comment.\nUNUSED = 1\n" + NOTEBOOK)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("TARGET = 0.3", "TARGET = 0.4"),
        ("0.75", "0.7"),
        ("power=2", "power=3"),
        ("np.minimum", "np.maximum"),
        ("floor = 0.01", "floor = 0.02"),
        ("return 1.5", "return 1.6"),
        ("* self.level", "/ self.level"),
        ("Rule(0.9", "Rule(0.8"),
        ("scaled(11)", "scaled(13)"),
        ("max, 12", "min, 12"),
        ("7.0", "8.0"),
        ('"hake"', '"ling"'),
    ],
)
def test_any_change_to_a_users_component_changes_the_fingerprint(old, new):
    assert digest(NOTEBOOK) != digest(NOTEBOOK.replace(old, new))


def test_a_quant_counts_by_its_content_not_by_how_it_is_held():
    quant = flpy.FLQuant([1.0, 2.0], "t", year=[2001, 2002]).propagate(3)
    alike = [quant, quant.chunk(iter=2), flpy.FLQuant(quant.to_xarray())]
    unlike = [quant.with_units("kg"), quant.relabel(year=[2002, 2003]), quant.assign(3, iter=3)]
    digests = [fingerprint(None, each, 0, 1) for each in alike + unlike]
    assert [each == digests[0] for each in digests] == [True] * 3 + [False] * 3
