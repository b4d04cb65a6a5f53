"""pandas tables as the plain arrays and values that a file can hold."""

from typing import Any

import numpy as np
import pandas as pd

_NULLABLE = ("str", "string", "boolean", "Float32", "Float64", "Int32", "Int64")


def table_parts(table: pd.Series | pd.DataFrame) -> dict[str, Any]:
    """Take a series or a data frame apart."""
    levels = [_plain(table.index.get_level_values(i)) for i in range(table.index.nlevels)]
    index = {"index": levels[0] if len(levels) == 1 else tuple(levels)}
    index["index_names"] = list(table.index.names)
    if isinstance(table, pd.Series):
        return {"values": _plain(table), "name": table.name, **index}
    columns = {name: _plain(table.iloc[:, i]) for i, name in enumerate(table.columns)}
    if len(columns) < table.shape[1]:
        raise ValueError("has two columns of one name")
    return {"columns": columns, "columns_names": list(table.columns.names), **index}


def table_from(parts: dict[str, Any]) -> pd.Series | pd.DataFrame:
    """Undo `table_parts`."""
    names = parts["index_names"]
    if isinstance(parts["index"], tuple):
        index = pd.MultiIndex.from_arrays(list(map(_column, parts["index"])), names=names)
    else:
        index = pd.Index(_column(parts["index"]), name=names[0])
    if "values" in parts:
        return _column(parts["values"]).set_axis(index).rename(parts["name"])
    columns = {name: _column(plain).set_axis(index) for name, plain in parts["columns"].items()}
    return pd.DataFrame(columns, index).rename_axis(columns=parts["columns_names"])


def _plain(column: Any) -> Any:
    if isinstance(column.dtype, np.dtype):
        return column.to_numpy()
    if isinstance(column.dtype, pd.CategoricalDtype):
        levels = column.array
        return {
            "codes": levels.codes,
            "levels": _plain(levels.categories),
            "ordered": levels.ordered,
        }
    if column.dtype.name not in _NULLABLE:
        raise ValueError(f"has a column of the type {column.dtype}")
    return {"values": column.array.to_numpy(object, na_value=None), "dtype": column.dtype.name}


def _column(plain: Any) -> pd.Series:
    if isinstance(plain, np.ndarray):
        return pd.Series(plain, dtype=plain.dtype)
    if "codes" in plain:
        levels = _column(plain["levels"]).rename(None)
        return pd.Series(pd.Categorical.from_codes(plain["codes"], levels, plain["ordered"]))
    if plain["dtype"] not in _NULLABLE:
        raise ValueError(f"a column is of the type {plain['dtype']!r}")
    return pd.Series(plain["values"], dtype=plain["dtype"])
