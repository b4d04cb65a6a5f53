"""Programs and files of a release keep working.

`released.json` lists what programs may call. Add to it with `python -m tests.test_released`.
"""

import importlib
import inspect
import json
import lzma
from pathlib import Path

import netCDF4
import numpy as np
import typer.main

import flpy
from flpy.classes.base import Container
from flpy.cli import app
from tests.test_docs import MODELS

RECORD = Path(__file__).with_name("released.json")


def arguments(function):
    """Their names in order, with = if one is optional and * before one that needs its name."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return ""
    return " ".join(
        "*" * (p.kind is p.KEYWORD_ONLY) + p.name + "=" * (p.default is not p.empty)
        for p in parameters
        if p.name != "self" and not p.name.startswith("_")
    )


def surface():
    found = {}
    for module in (flpy, *(importlib.import_module(f"flpy.models.{name}") for name in MODELS)):
        for name in module.__all__:
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            found[path] = arguments(thing)
            if isinstance(thing, type) and not issubclass(thing, Exception):
                for member, value in inspect.getmembers(thing):
                    common = value is getattr(Container, member, None) and name != "FLStock"
                    if member[0] != "_" and not (common or inspect.ismemberdescriptor(value)):
                        found[f"{path}.{member}"] = arguments(value)
    for name, command in typer.main.get_command(app).commands.items():
        options = (p.opts[0] for p in command.params)
        found[f"flpy {name}"] = " ".join(f"*{o}=" if o[0] == "-" else o for o in options)
    return found


def accepts(now, then):
    """Whether every call that the arguments `then` allowed is still valid."""
    now, then = now.split(), then.split()
    names = [each.strip("*=") for each in now]
    in_order = [each.strip("=") for each in then if each[0] != "*"]
    required = {each.strip("*") for each in now if each[-1] != "="}
    return (
        all(each.strip("*=") in names for each in then)
        and [each.strip("=") for each in now[: len(in_order)]] == in_order
        and required <= {each.strip("*") for each in then if each[-1] != "="}
    )


def test_a_break_is_told_from_an_addition():
    assert accepts("a b= c= *d=", "a b *c=")
    assert not any(accepts(now, "a b=") for now in ("a", "b a=", "a b", "a *b=", "a b= *c"))


def test_released_names_take_their_released_arguments():
    now = surface()
    released = json.loads(RECORD.read_text("utf-8"))
    assert [n for n, then in released.items() if n not in now or not accepts(now[n], then)] == []


def variables(group):
    group.set_auto_maskandscale(False)
    group.set_auto_chartostring(False)
    found = {f"{group.path}/{name}": variable[...] for name, variable in group.variables.items()}
    for child in group.groups.values():
        found |= variables(child)
    return found


def test_every_models_result_of_format_version_1_opens_whole(tmp_path):
    old, new = tmp_path / "old.nc", tmp_path / "new.nc"
    packed = Path(__file__).parent / "storage" / "version-1-results.nc.xz"
    old.write_bytes(lzma.decompress(packed.read_bytes()))
    results = flpy.load(old)
    for name in ("mse", "comparison", "grym", "plan", "fit"):
        assert len(results[name].summary())
    flpy.save(results, new)
    with netCDF4.Dataset(old) as before, netCDF4.Dataset(new) as after:
        np.testing.assert_equal(variables(after), variables(before))


if __name__ == "__main__":
    kept = json.loads(RECORD.read_text("utf-8")) if RECORD.exists() else {}
    now = surface()
    kept |= {name: each for name, each in now.items() if accepts(each, kept.get(name, each))}
    RECORD.write_text(json.dumps(kept, indent=0, sort_keys=True) + "\n", "utf-8")
