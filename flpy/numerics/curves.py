"""A model given by name, formula or function, as one kind of callable."""

import inspect
import re
from collections.abc import Callable, Mapping
from typing import Any

import attrs

from flpy.errors import FormulaError, unknown
from flpy.numerics.formula import parse


@attrs.frozen
class Curve:
    """A function of named values, of which it `needs` some and `takes` more."""

    function: Callable[..., Any]
    needs: frozenset[str]
    takes: frozenset[str]

    def __call__(self, values: Mapping[str, Any]) -> Any:
        return self.function(**{name: values[name] for name in self.takes if name in values})


def resolve(model: str | Callable[..., Any], named: Mapping[str, Callable[..., Any]]) -> Curve:
    """Turn one of the `named` models, a formula or a Python function into a curve."""
    if isinstance(model, str):
        if model in named:
            model = named[model]
        elif re.fullmatch(r"[\w.]*", model):
            raise FormulaError(unknown("model", model, named))
        else:
            formula = parse(model)
            return Curve(formula, formula.names, formula.names)
    parameters = inspect.signature(model).parameters.values()
    plain = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    needs = frozenset(p.name for p in plain if p.default is p.empty)
    return Curve(model, needs, frozenset(p.name for p in plain))
