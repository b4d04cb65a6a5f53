"""A small fishery for the tests of comparison and tuning."""

import flpy
from flpy import FLQuant
from flpy.models.mse import HarvestRateRule

YEARS = (2021, 2026)


def fishery(noise=0.2, r=0.5, names=("cod", "hake")):
    """Two stocks of Schaefer dynamics at Bmsy, each fished by a fleet of its own."""
    start = FLQuant(500.0, "t", year=[2020])

    def fleet(stock):
        catch = flpy.FLCatchExt(catch_q=0.01, landings_n=0.25 * start, landings_wt=1.0, price=2.0)
        metier = flpy.FLMetierExt(vcost=1.0, catches={stock: catch})
        return flpy.FLFleetExt(effort=FLQuant(25.0, year=[2020]), metiers={"all": metier})

    growth = flpy.FLBDsim(
        params={"r": r, "K": 1000.0, "p": 1.0}, noise=flpy.Lognormal(cv=noise) if noise else None
    )
    return flpy.MSE(
        years=YEARS,
        biols={name: flpy.FLBiol(n=start, wt=1.0, m=0.0, mat=1.0) for name in names},
        bds=dict.fromkeys(names, growth),
        fleets={f"{name} boats": fleet(name) for name in names},
        advice=flpy.Advice(tac=dict.fromkeys(names, 125.0)),
        management=dict.fromkeys(names, HarvestRateRule(rate=0.25)),
    )
