"""The fleets' long tables of catches and effort: their columns, checks and rows as quants."""

import re
import warnings
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
import pandas as pd

from flpy.classes import units
from flpy.classes.quant import FLQuant
from flpy.classes.stock import FLStock
from flpy.errors import ModelError, listing, raise_all, unknown

FLEET_VALUES = ("capacity", "fcost", "crewshare")
METIER = ["fleet", "metier"]
_ALL_AGES = -1  # Stands for an empty age: the row is a total.
_NAMES = ("fleet", "metier", "stock")
_AMOUNTS = ("landings", "discards", "landings_n", "discards_n")
_KEYS = {"catches": ("year", *_NAMES, "age"), "effort": ("year", *METIER)}
_VALUES = {"catches": (*_AMOUNTS, "price"), "effort": ("effort", "vcost", *FLEET_VALUES)}


@attrs.frozen(eq=False)
class Tables:
    """Checked tables, cut to the stocks' years, with a fleet, metier and stock in every row."""

    catches: pd.DataFrame
    effort: pd.DataFrame
    units: Mapping[str, str]

    @property
    def years(self) -> list[int]:
        """The years that the catches cover."""
        return sorted(set(self.catches["year"]))

    def quant(self, rows: pd.DataFrame, column: str, like: FLQuant, absent: float) -> FLQuant:
        """A column of some rows by year, and by age if they have one; `absent` where no row is."""
        axes = {"year": like.axes["year"]}
        axes = {"age": like.axes["age"], **axes} if "age" in rows else axes
        values = np.full(
            [len(index) for index in axes.values()], absent if column in rows else np.nan
        )
        places = tuple(index.get_indexer(rows[axis]) for axis, index in axes.items())
        values[places] = rows.get(column, np.nan)
        return FLQuant(values, self.units.get(column, ""), **axes)  # type: ignore[arg-type]


def read(catches: Any, effort: Any, stocks: Mapping[str, FLStock]) -> Tables | None:
    """Check the two tables, if any, against each other and the stocks; list every problem."""
    if catches is None and effort is None:
        return None
    heading = "cannot condition the fleets"
    given = {"catches": catches, "effort": effort}
    advice = "must be a pandas DataFrame, such as flpy.read_frame(path) gives"
    wrong = [name for name, frame in given.items() if not isinstance(frame, pd.DataFrame)]
    raise_all(ModelError, heading, [f"{name} {advice}" for name in wrong])
    stated: dict[str, str] = {}
    problems: list[str] = []
    catches, effort = (_tidy(name, frame, stated, problems) for name, frame in given.items())
    if "stock" not in catches and len(stocks) == 1:
        catches["stock"] = next(iter(stocks))
    problems += _column_problems(catches, effort)
    raise_all(ModelError, heading, problems)
    years = next(iter(stocks.values())).stock_n.axes["year"]
    frames = []
    for name, frame in (("catches", catches), ("effort", effort)):
        frame["metier"] = frame.get("metier", frame["fleet"])
        keys = [key for key in _KEYS[name] if key in frame]
        if (twice := frame[frame.duplicated(keys)]).size:
            problems.append(f"{name} has more than one row for {_rows(twice, keys)}")
        frames.append(frame[frame["year"].isin(years)].sort_values(keys))
    tables = Tables(frames[0], frames[1], stated)
    problems += _stock_problems(tables, stocks) + _effort_problems(tables)
    if not tables.years or tables.years != list(range(tables.years[0], years[-1] + 1)):
        problems.append(
            f"catches must cover consecutive years up to the stocks' last, {years[-1]}; it has "
            f"{listing(sorted(set(catches['year'])))}. stock.window(end=...) shortens a stock"
        )
    raise_all(ModelError, heading, problems)
    return tables


def _rows(frame: pd.DataFrame, keys: list[str]) -> str:
    return listing(("/".join(map(str, row)) for row in frame[keys].drop_duplicates().values), 6)


def _tidy(table: str, frame: pd.DataFrame, stated: dict[str, str], problems: list[str]) -> Any:
    """The known columns under their plain names, as text, whole numbers or amounts."""
    known = (*_KEYS[table], *_VALUES[table])
    by_column = frame.attrs["units"] if isinstance(frame.attrs.get("units"), Mapping) else {}
    tidy = {}
    for heading, cells in frame.dropna(how="all").items():
        text, *unit = re.split(r"\s*[(\[]", str(heading).strip().rstrip(")]"), maxsplit=1)
        name = re.sub(r"\W+", "_", text.casefold().replace("é", "e"))
        if name not in known:
            message = f"{table}: ignoring the {unknown('column', heading, known)}"
            warnings.warn(message, stacklevel=2)
            continue
        problems += [f"{table} has two columns for {name!r}"] * (name in tidy)
        stated[name] = "".join(unit) or by_column.get(heading, "")
        if name in _NAMES:
            tidy[name] = cells.astype(str).str.strip().to_numpy()
            bad, kind = cells.isna().to_numpy() | (tidy[name] == ""), "a name"
        else:
            numbers = pd.to_numeric(cells, errors="coerce").to_numpy(float)
            fine = np.isfinite(numbers) & (numbers >= 0)
            if name in _KEYS[table]:
                tidy[name] = np.where(fine & (numbers < 1e9), numbers, _ALL_AGES).astype(int)
                total = cells.isna().to_numpy() & (name == "age")
                bad, kind = ((tidy[name] != numbers) | ~fine) & ~total, "a whole number"
            else:
                optional = name not in ("landings", "landings_n", "effort")
                tidy[name] = numbers
                bad, kind = ~fine & ~(cells.isna().to_numpy() & optional), "a number, zero or more"
        if bad.any():
            problems.append(
                f"{table}: {name} must be {kind}, not {listing(cells[bad].unique(), 6)}"
            )
    return pd.DataFrame(tidy)


def _column_problems(catches: pd.DataFrame, effort: pd.DataFrame) -> list[str]:
    amount = "landings_n" if "landings_n" in catches else "landings"
    needed = {"catches": ["year", "fleet", "stock", amount], "effort": ["year", "fleet", "effort"]}
    needed["catches"] += ["age"] * (amount == "landings_n") + ["metier"] * ("metier" in effort)
    needed["effort"] += ["metier"] * ("metier" in catches)
    problems = [
        f"{name} needs the column(s) {listing(lacking)}"
        for name, frame in (("catches", catches), ("effort", effort))
        if (lacking := [column for column in needed[name] if column not in frame])
    ]
    if len({column.endswith("_n") for column in _AMOUNTS if column in catches}) > 1:
        problems.append("catches must give weights or numbers (landings_n, discards_n), not both")
    return problems


def _stock_problems(tables: Tables, stocks: Mapping[str, FLStock]) -> list[str]:
    problems = []
    for name, rows in tables.catches.groupby("stock"):
        if name not in stocks:
            problems.append(f"catches: {unknown('stock', name, stocks)}")
            continue
        stock = stocks[name]
        ages = stock.stock_n.labels("quant")
        if "age" in rows:
            kinds = (rows["age"] == _ALL_AGES).groupby([rows["fleet"], rows["metier"]])
            if (mixed := rows[kinds.transform("nunique") > 1]).size:
                problems.append(
                    f"catches has {name!r} with and without an age for {_rows(mixed, METIER)}"
                )
            if "landings_n" in rows and (rows["age"] == _ALL_AGES).any():
                problems.append(f"catches has numbers of {name!r} with no age")
        if extra := sorted(set(rows.get("age", ())) - {*ages, _ALL_AGES}):
            problems.append(f"catches: {name!r} has no age {listing(extra)}, only {listing(ages)}")
        stated = {column: tables.units.get(column, "") for column in _AMOUNTS}
        stated["price"] = tables.units.get("price", "").partition("/")[2]
        for column, unit in stated.items():
            wanted = stock.stock_n.units if column.endswith("_n") else stock.tsb().units
            if not units.alike(unit, wanted):
                problems.append(f"catches: {column} uses {unit!r}, but {name!r} is in {wanted!r}")
    return problems


def _effort_problems(tables: Tables) -> list[str]:
    keys, catches, effort = [*METIER, "year"], tables.catches, tables.effort
    caught = catches[catches.filter(_AMOUNTS).sum(axis=1) > 0]
    matched = caught.merge(effort[[*keys, "effort"]], how="left", on=keys)
    problems = []
    if (idle := matched[~(matched["effort"] > 0)]).size:
        problems.append(f"there are catches but no effort for {_rows(idle, keys)}")
    if (useless := effort[~effort["fleet"].isin(catches["fleet"])]).size:
        problems.append(f"there is effort but no row of catches for {_rows(useless, ['fleet'])}")
    for column in effort.filter(FLEET_VALUES):
        counts = effort.groupby(["fleet", "year"], as_index=False)[column].nunique()
        if (mixed := counts[counts[column] > 1]).size:
            where = _rows(mixed, ["fleet", "year"])
            problems.append(f"{column} belongs to a fleet, but differs between metiers in {where}")
    if "crewshare" in effort and (effort["crewshare"] > 1).any():
        problems.append("crewshare is a fraction, at most 1")
    return problems
