"""An illustrative MSE whose managers use the catch-conditioned assessment."""

import numpy as np

import flpy
from flpy import FLQuant
from flpy.models import mse


def fishery(assessment, ages=6, history=12, advised=3, noise=0.2):
    """TACs are fixed for `history` years. Then each of `advised` years has an assessment."""
    age, years = np.arange(1, ages + 1), range(2001, 2001 + history + advised + 1)

    def at_age(values, units=""):
        return FLQuant(values, units, age=age).relabel(year=years)

    selectivity = 1 / (1 + np.exp(-1.5 * (np.minimum(age, ages - 1) - 2.5)))
    z = 0.2 + 0.2 * selectivity
    numbers = 1e5 * np.exp(z - np.cumsum(z))
    numbers[-1] /= 1 - np.exp(-z[-1])
    weight = 3 * (1 - np.exp(-0.3 * (age + 0.5))) ** 3
    steady = (numbers * weight * (1 - 0.2 / z) * (1 - np.exp(-z))).sum()
    biol = flpy.FLBiol(
        name="cod",
        n=at_age(numbers, "1000"),
        m=at_age(0.2),
        wt=at_age(weight, "kg"),
        mat=at_age(1 / (1 + np.exp(-2 * (age - 3.0)))),
        plusgroup=ages,
        minfbar=3,
        maxfbar=5,
    )
    catch = flpy.FLCatchExt(catch_q=at_age(selectivity))
    errors = {"landings_error": flpy.Lognormal(cv=noise / 2)} if noise else {}
    procedure = mse.Procedure(
        rule=mse.IcesRule(blim=1e4, btrigger=4e4, fmsy=0.25),
        observation=mse.AgeObservation(population=assessment is None, **errors),
        surveys={"survey": mse.AbundanceSurvey(error=flpy.Lognormal(cv=noise) if noise else 1.0)},
        assessment=assessment,
        years=years[history:-1],
    )
    return flpy.MSE(
        years=(years[0], years[-1]),
        biols=[biol],
        srs={"cod": flpy.FLSRsim(params={"a": 1e5}, noise=flpy.Lognormal(cv=0.4))},
        fleets={
            "trawl": flpy.FLFleetExt(metiers={"all": flpy.FLMetierExt(catches={"cod": catch})})
        },
        advice=flpy.Advice(tac={"cod": FLQuant(0.9 * steady, "t", year=years)}),
        indices={"cod": {"survey": flpy.FLIndex(index_q=at_age(1e-3))}},
        populations={"cod": mse.AgeStructured(survival="baranov")},
        management={"cod": procedure},
    )
