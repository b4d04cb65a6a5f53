"""The report of missing catches."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from flpy.models.catch_conditioned import plain
from flpy.models.catch_conditioned.assessment import Assessment
from flpy.models.catch_conditioned.predictions import Predictions


def missing_catches(model: Assessment, predictions: Mapping[str, Predictions]) -> pd.DataFrame:
    """Each missing catch with its prediction, which comes from effort or the previous year."""
    tables = []
    for gear in plain.read(model).gears:
        found = predictions[gear.name]
        if gear.catch is None or found.level is None or found.catch is None:
            continue
        level, catch = (
            np.moveaxis(q.values[0, :, 0, :, 0], -1, 0) for q in (found.level, found.catch)
        )
        effort = np.broadcast_to(np.nan if gear.effort is None else gear.effort, level.shape)
        places = iters, years, seasons = np.nonzero(
            np.broadcast_to(np.isnan(gear.catch), level.shape)
        )
        columns = {
            "fishery": gear.name,
            "year": found.level.axes["year"][years],
            "season": found.level.axes["season"][seasons],
            "iter": iters + 1,
            "effort": effort[places],
            "level": level[places],
            "catch": catch[places],
            "units": found.catch.units,
            "source": np.where(np.isnan(effort[places]), "previous year", "effort"),
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)
