"""A scenario's fishery, conditioned on assessed stocks and tables of their fleets."""

from collections.abc import Mapping
from pathlib import Path
from typing import Literal

import attrs
import pandas as pd

from flpy.classes.stock import FLStock
from flpy.models.mse.model import MSE


@attrs.frozen(kw_only=True)
class Sheet:
    """A long table in a CSV or Excel file."""

    file: Path
    sheet: str | int | None = None
    decimal: str | None = None
    encoding: str | None = None

    def read(self) -> pd.DataFrame:
        """Its rows."""
        from flpy.io.tables.read import read_frame

        return read_frame(self.file, sheet=self.sheet, decimal=self.decimal, encoding=self.encoding)


@attrs.frozen(kw_only=True)
class Conditioning:
    """The arguments of `flpy.models.conditioning.condition`."""

    stocks: Mapping[str, FLStock]
    end: int
    catches: Sheet | None = None
    effort: Sheet | None = None
    recruitment: str | float | Mapping[str, str | float] | None = None
    tac: float | Mapping[str, float] | None = None
    equation: Literal["baranov", "cobb-douglas"] = "baranov"
    mean_of: int = 3
    resample: int | None = None
    iters: int | None = None
    seed: int = 0

    def mse(self) -> MSE:
        """The conditioned model."""
        from flpy.models.conditioning import condition

        tables = {key: getattr(self, key) for key in ("catches", "effort")}
        frames = {key: sheet.read() for key, sheet in tables.items() if sheet is not None}
        return condition(**attrs.asdict(self, recurse=False) | frames)
