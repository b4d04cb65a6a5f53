import numpy as np
import pandas as pd
import pytest

from flpy import FlpyError
from flpy.models.conditioning import condition, to_fleets
from tests.analysis.stocks import assert_close
from tests.conditioning import fishery

STOCKS = fishery.stocks()
COD = STOCKS["cod"].window(2016)
CATCHES, EFFORT = fishery.tables(STOCKS)


def otter_cod(fleets):
    return fleets["trawl"].metiers["otter"].catches["cod"].window(2016)


def test_shares_retention_and_catchability_are_those_of_the_tables():
    fleets, advice = to_fleets(STOCKS, CATCHES, EFFORT, equation="cobb-douglas")
    assert set(fleets) == {"trawl", "nets", "cod_other", "hake_other"}
    days = 300 + 10 * np.arange(5)
    assert_close(fleets["trawl"].metiers["otter"].effshare.window(2016), days / (2 * days - 200))
    assert_close(
        advice.quota_share["cod"].sel(fleet="nets").window(2016), 0.3 * COD.landings / COD.catch
    )
    assert_close(advice.quota_share["hake"].sel(fleet="hake_other", year=[2015, 2016]), [1, 0.2])
    assert_close(advice.tac.sel(stock="cod"), STOCKS["cod"].catch)
    landed = 0.5 * (COD.landings_n * COD.landings_wt).values.squeeze()
    caught = landed + 0.7 * (COD.discards_n * COD.discards_wt).values.squeeze()
    kept = landed / caught
    weight = kept * COD.landings_wt.values.squeeze() + (1 - kept) * COD.discards_wt.values.squeeze()
    available = (COD.stock_n * np.exp(-COD.m / 2)).values.squeeze()
    assert_close(otter_cod(fleets).landings_sel, kept)
    assert_close(otter_cod(fleets).catch_q, caught / (days * available * weight))
    assert_close(otter_cod(fleets).price.sel(age=3), 2 + np.arange(5))


def test_the_order_of_rows_and_stocks_and_the_look_of_headings_change_nothing():
    shuffled = [
        t.sample(frac=1, random_state=1).rename(columns=lambda c: f" {c.title()}")
        for t in (CATCHES, EFFORT)
    ]
    shuffled[0] = shuffled[0].rename(columns={" Metier": "Métier"})
    found = to_fleets(dict(reversed(STOCKS.items())), *shuffled)
    wanted = to_fleets(STOCKS, CATCHES, EFFORT)
    assert found[0] == wanted[0]
    assert found[1].quota_share["cod"].equals(wanted[1].quota_share["cod"])


@pytest.mark.parametrize("column", ["landings", "landings_n"])
def test_catches_by_age_in_weight_or_numbers(column):
    at_age = COD.landings_n * (1 if column == "landings_n" else COD.landings_wt)
    table = at_age.to_pandas()[["year", "age", "data"]].rename(columns={"data": column})
    young = table["age"] <= 2
    catches = table.assign(fleet=np.where(young, "inshore", "offshore"))
    effort = pd.DataFrame(
        [(y, f, 1.0) for y in fishery.YEARS for f in ("inshore", "offshore")],
        columns=["year", "fleet", "effort"],
    )
    fleets, _ = to_fleets(COD, catches, effort)
    assert set(fleets) == {"inshore", "offshore"}
    inshore = fleets["inshore"].metiers["inshore"].catches["cod"]
    assert_close(inshore.landings_n.sel(age=[1, 2]), COD.landings_n.sel(age=[1, 2]))
    assert_close(inshore.landings_n.sel(age=slice(3, None)), 0)


def test_unstated_discards_are_the_stocks_in_proportion_to_landings():
    fleets, _ = to_fleets(STOCKS, CATCHES.drop(columns="discards"), EFFORT)
    assert_close(otter_cod(fleets).discards, 0.5 * COD.discards)


def test_an_idle_metier_keeps_its_catchability_and_the_model_runs():
    def active(table):
        return table[(table["metier"] != "otter") | (table["year"] < 2019)]

    mse = condition(STOCKS, active(CATCHES), active(EFFORT), end=2022)
    q = otter_cod(mse.fleets).catch_q
    assert_close(q.sel(year=2022), q.sel(year=2018))
    assert np.isfinite(mse.run().summary()["catch"]).all()


def test_the_future_uses_only_the_years_that_the_tables_cover():
    catches, effort = (table[table["year"] == 2020] for table in (CATCHES, EFFORT))
    shares = condition(STOCKS, catches, effort, end=2021).advice.quota_share["cod"]
    assert_close(shares.sel(year=2021), shares.sel(year=2020), atol=1e-12)


def test_costs_and_capacity_reach_the_fleet():
    effort = EFFORT.assign(capacity=500.0, vcost=np.where(EFFORT["metier"] == "beam", 3.0, 1.0))
    effort.loc[effort["fleet"] == "nets", "capacity"] = np.nan
    fleets, _ = to_fleets(STOCKS, CATCHES, effort.assign(fcost=7.0, crewshare=0.3))
    trawl = fleets["trawl"].sel(year=2020)
    found = [trawl.capacity, trawl.fcost, trawl.crewshare, trawl.metiers["beam"].vcost]
    assert_close(found, [500, 7, 0.3, 3])
    assert np.isinf(fleets["nets"].capacity.values).all()


def test_a_mistyped_column_is_warned_of():
    with pytest.warns(UserWarning, match="Did you mean 'discards'"):
        to_fleets(STOCKS, CATCHES.rename(columns={"discards": "discard"}), EFFORT)


def test_more_catch_than_fish_at_one_age_is_warned_of():
    stock = COD.replace(stock_n=COD.stock_n.assign(1.0, age=6, year=2017))
    with pytest.warns(UserWarning, match="more than the fish there were, in 2017"):
        to_fleets(stock)


@pytest.mark.parametrize(
    ("catches", "effort", "message"),
    [
        (CATCHES, None, "effort must be a pandas DataFrame"),
        (
            CATCHES.drop(columns="landings"),
            EFFORT.drop(columns="metier"),
            "(?s)'landings'.*'metier'",
        ),
        (CATCHES.replace({"hake": "Hake"}), EFFORT, "Did you mean 'hake'"),
        (CATCHES.assign(landings="1,5"), EFFORT, "not '1,5'"),
        (CATCHES.assign(landings=-1.0, year=2020.5), EFFORT, "(?s)whole number.*zero or more"),
        (CATCHES.assign(fleet=None), EFFORT, "fleet must be a name"),
        (pd.concat([CATCHES, CATCHES[:1]]), EFFORT, "more than one row for '2016/trawl/otter/cod'"),
        (CATCHES, EFFORT[1:], "no effort for 'trawl/otter/2016'"),
        (CATCHES[CATCHES["fleet"] != "nets"], EFFORT, "no row of catches for 'nets'"),
        (CATCHES[CATCHES["year"] < 2020], EFFORT, "up to the stocks' last, 2020"),
        (CATCHES.assign(age=9), EFFORT, "has no age 9"),
        (CATCHES.rename(columns={"landings": "landings (kg)"}), EFFORT, "uses 'kg'"),
        (CATCHES.rename(columns={"price": "price (EUR/kg)"}), EFFORT, "price uses 'kg'"),
        (CATCHES.assign(landings=CATCHES["landings"] * 1000), EFFORT, "check the units"),
        (CATCHES, EFFORT.assign(capacity=EFFORT["effort"]), "differs between metiers"),
    ],
)
def test_bad_tables_are_named(catches, effort, message):
    with pytest.raises(FlpyError, match=message):
        to_fleets(STOCKS, catches, effort)


def test_a_metier_without_catches_and_a_fleet_without_effort_are_harmless():
    idle = {
        "year": [2020],
        "fleet": ["pots"],
        "metier": ["pots"],
        "stock": ["cod"],
        "landings": [0],
    }
    other = {"year": [2020], "fleet": ["nets"], "metier": ["bass"], "effort": [90.0]}
    catches, effort = (
        pd.concat([t, pd.DataFrame(row)]) for t, row in ((CATCHES, idle), (EFFORT, other))
    )
    mse = condition(STOCKS, catches, effort.assign(vcost=1.0), end=2021)
    found = mse.run().summary().sel(year=2021)
    assert_close(found["effort"].sel(fleet="pots"), 0)
    assert_close(found["quota_uptake"].sel(fleet="nets", stock="cod"), 1)
