"""Problems with the inputs, failures during a run, and what is kept of it."""

from types import SimpleNamespace

import numpy as np
import pytest

import flpy
from flpy import FLQuant
from flpy.models import mse
from tests.mse.fishery import FIRST, ICES, YEARS, by_iter, fishery, noisy, with_catches, with_tac

SHORT = FLQuant(0.3, year=range(2010, 2023))
ZEROS = FLQuant(0.0, year=YEARS)


def cod(**slots):
    return {"biols": {**fishery().biols, "cod": fishery().biols["cod"].replace(**slots)}}


def curve(**slots):
    return {"srs": {**fishery().srs, "cod": fishery().srs["cod"].replace(**slots)}}


def advice(**slots):
    return {"advice": fishery().advice.replace(**slots)}


def procedure(rule=ICES, **settings):
    return {"management": {"cod": mse.Procedure(rule=rule, **settings)}}


def fleet(**slots):
    return {"fleets": {**fishery().fleets, "nets": fishery().fleets["nets"].replace(**slots)}}


def nets(**settings):
    return {"behaviour": {"nets": mse.Behaviour(**settings)}}


PRICE = mse.ElasticPrice(base_price=FLQuant(1, age=[1, 2]), base_landings=1, elasticity=0.1)
PROBLEMS = {
    "stock 'cod': AgeStructured: m is missing in 2021": lambda: cod(
        m=FLQuant(0.2, year=YEARS).assign(np.nan, year=2021)
    ),
    "wt must be finite and at least 0": lambda: cod(wt=-1.0),
    "n is missing in 2019": lambda: cod(
        n=fishery().biols["cod"].n.assign(np.nan, age=2, year=2019)
    ),
    "spawned 12 year.s. before.* SSB of 2008, 2009": lambda: curve(timelag=12),
    "n is given for 2019 alone. Give the stock an FLSRsim": lambda: {
        "biols": {name: biol.sel(year=2019) for name, biol in fishery().biols.items()},
        "srs": {},
    },
    "timelag .* does not fit 1 season": lambda: curve(timelag=(1, 2)),
    "FLSRsim a is missing in 2023, 2024, 2025": lambda: curve(params={"a": SHORT, "b": 1}),
    "FLSRsim needs 'sst'": lambda: curve(model="rec ~ a * sst"),
    "srs: unknown stock 'Cod'. Did you mean 'cod'": lambda: {"srs": {"Cod": fishery().srs["cod"]}},
    "fleet 'trawl' has a quota share of 'hake', but no biol has that name. Stocks: 'cod'": lambda: (
        advice(quota_share={**fishery().advice.quota_share, "hake": {"trawl": 1.0}})
    ),
    "'trawl', 'nets' catch 'cod', so it needs a quota_share": lambda: advice(quota_share={}),
    "quota_share of 'cod' adds up to more than one": lambda: advice(
        quota_share={"cod": {"trawl": 0.7, "nets": 0.7}}
    ),
    "the TAC is in 'kg', but 'cod' is weighed in 't'": lambda: advice(
        tac=fishery().advice.tac.with_units("kg")
    ),
    "the TAC of 'cod' is missing in 2023": lambda: advice(
        tac={"cod": SHORT, "sole": 1.0, "crab": 1.0}
    ),
    "tae: unknown fleet 'net'": lambda: advice(tae={"net": 1.0}),
    "IcesRule: fmsy is missing in 2023": lambda: procedure(
        mse.IcesRule(blim=1, btrigger=2, fmsy=SHORT)
    ),
    "blim is above btrigger": lambda: procedure(mse.IcesRule(blim=3, btrigger=2, fmsy=0.2)),
    "needs the stock's size": lambda: procedure(observation=mse.AgeObservation(population=False)),
    "reads 15 year.s. of data up to 2019, but the stock starts in 2010": lambda: procedure(
        mse.TargetRule(aims=mse.Aim("f", 0.2), forecast=mse.Forecast(years=15))
    ),
    "unknown index 'surveys'": lambda: procedure(mse.IndexRatioRule(index="surveys")),
    "index 'survey' is missing in 2015": lambda: procedure(
        mse.IndexRatioRule(), surveys={"survey": None}
    ),
    "ageing_error: it has 2 ages, not 5": lambda: procedure(
        observation=mse.AgeObservation(ageing_error=np.eye(2))
    ),
    "advice is given after season 3 of 1": lambda: procedure(season=3),
    r"rule is the class IcesRule; make one": lambda: procedure(mse.IcesRule),
    "rule must be a Rule .with 'advise'.": lambda: procedure("IcesHCR"),
    "fleet 'nets': MixedFishery: unknown rule.* 'sole'": lambda: nets(
        effort=mse.MixedFishery(rule="sole")
    ),
    "base_price: axis 'age' has 1, 2, but should have 1, 2, 3, 4, 5": lambda: nets(
        prices={"cod": PRICE}
    ),
    "MaxProfit does not weigh": lambda: nets(
        effort=mse.MaxProfit(), costs=mse.PowerCosts(landings_cost=1)
    ),
    "each quota needs one metier": lambda: {"behaviour": {"trawl": mse.SequentialFishery()}},
    "differ in their number of iterations": lambda: (
        cod(m=by_iter(1, 2)) | curve(uncertainty=by_iter(1, 2, 3))
    ),
    "Effect on 'cod': it needs 'sst'": lambda: {
        "effects": [mse.Effect(stock="cod", multiplier="sst")]
    },
    "stock 'crab': price must be at least 0 and finite": lambda: {
        "fleets": with_catches(fishery(), price=-1.0).fleets
    },
    "discards_n must be at least 0 and finite, but is not in 2011": lambda: {
        "fleets": {
            **fishery().fleets,
            "nets": with_catches(fishery(), discards_n=ZEROS.assign(np.inf, year=2011)).fleets[
                "nets"
            ],
        }
    },
    "price is given for other years, but is missing in 2023, 2024, 2025": lambda: {
        "fleets": with_catches(fishery(), price=SHORT.window(end=2025)).fleets
    },
    "capacity is given for other years, but is missing in 2023": lambda: fleet(
        capacity=SHORT.window(end=2025)
    ),
    "fcost is given for other years": lambda: fleet(fcost=SHORT.window(end=2025)),
    "'cod' is in 'EUR'.* fcost is in '1000 EUR'": lambda: fleet(fcost=FLQuant(1.0, "1000 EUR")),
    "effshare add up to more than one": lambda: fleet(
        metiers={n: m.replace(effshare=1.0) for n, m in fishery().fleets["nets"].metiers.items()}
    ),
    "index 'old': it has no index_q from 2020 on": lambda: (
        procedure(mse.IndexRatioRule())
        | {"indices": {"cod": {"old": flpy.FLIndex(index=SHORT.window(end=2019), index_q=0.01)}}}
    ),
    "no fleet has landings_n for 2019": lambda: {
        "fleets": with_catches(fishery(), landings_n=np.nan).fleets
    },
    "fleet 'nets', metier 'gill': catch_q is missing": lambda: {
        "fleets": with_catches(fishery(), catch_q=np.nan).fleets
    },
}


@pytest.mark.parametrize("message", PROBLEMS)
def test_problems_are_named_before_the_run(message):
    with pytest.raises(flpy.FlpyError, match=message):
        fishery(**PROBLEMS[message]()).check()


def test_all_problems_are_listed_at_once():
    model = fishery(**cod(wt=-1.0), **curve(timelag=12), **advice(tae={"net": 1.0}))
    with pytest.raises(flpy.FlpyError, match="3 problems"):
        model.run()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: mse.IcesRule(blim=-1, btrigger=1, fmsy=1), "IcesRule: blim must be at least 0"),
        (lambda: mse.IcesRule(blim=[1, 2], btrigger=1, fmsy=1), "FLQuant.values, iter"),
        (lambda: mse.Behaviour(restriction="landing"), "Did you mean 'landings'"),
        (lambda: mse.Forecast(f_years=0), "f_years must be a whole number, 1 or more"),
        (lambda: mse.Forecast(recruitment="bevholt", params={"a": 1}), "needs params 'b'"),
        (lambda: mse.AgeObservation(ageing_error=np.ones((2, 2))), "add up to one"),
        (lambda: mse.Aim("f"), "give a value, a min or a max"),
        (lambda: mse.Effect(stock="cod", multiplier="system('x')"), "unknown function 'system'"),
        (lambda: fishery().run(keep="biol"), "Did you mean 'biols'"),
        (lambda: fishery(years=(2025, 2020)), "the first and the last"),
    ],
)
def test_settings_are_checked_when_they_are_given(make, message):
    with pytest.raises(flpy.FlpyError, match=message):
        make()


def test_a_failing_component_is_named_with_its_stock_year_and_iterations():
    class Broken:
        def advise(self, evidence):
            return 1 / (2023 - evidence.year)

    message = "rule of stock 'cod' failed in 2022, in iterations 1 to 2: ZeroDivisionError"
    with pytest.raises(flpy.FlpyError, match=message):
        fishery(management={"cod": Broken()}).run(iters=2)


@pytest.mark.parametrize(
    ("advise", "message"),
    [
        (lambda evidence: None, "got nothing"),
        (lambda evidence: evidence.stock.catch, r"got an array of the shape \(10, 2\)"),
        (lambda evidence: -evidence.tac, "negative TAC"),
        (lambda evidence: evidence.stock.stock_n.fill(0), "read-only"),
        (lambda evidence: evidence.indices["survey"].index.fill(0), "read-only"),
    ],
)
def test_a_rule_gives_a_tac_and_leaves_the_data_alone(advise, message):
    with pytest.raises(flpy.FlpyError, match=message):
        fishery(management={"cod": SimpleNamespace(advise=advise)}).run()


def test_a_result_saves_with_its_seed_and_settings(tmp_path):
    result = noisy(fishery(2, management={"cod": ICES})).run(iters=3, seed=7)
    flpy.save(result, tmp_path / "result.nc")
    again = flpy.load(tmp_path / "result.nc")
    assert again == result
    assert again.provenance.seed == 7
    assert again.provenance.settings["management"]["cod"]["rule"]["fmsy"] == 0.25


def test_only_the_chosen_outputs_are_kept():
    result = fishery().run(keep=["advice"])
    assert result.biols is None
    assert result.advice.tac.dims[0] == "stock"


def test_fewer_iterations_are_the_first_ones():
    model = with_tac(fishery(), cod=by_iter(100, 200, 300))
    fewer = model.run(iters=2)
    assert fewer == model.run().sel(iter=[1, 2]).replace(provenance=fewer.provenance)


def test_what_is_done_to_a_result_is_done_to_its_summary():
    result = noisy(fishery()).run(iters=3)
    summary = result.summary()
    assert result.sel(iter=2, year=2021).summary().equals(summary.sel(iter=[2], year=[2021]))
    assert result.window(2020, 2022).summary().equals(summary.sel(year=[2020, 2021, 2022]))
    assert result.sel(iter=1).combine(result.sel(iter=[2, 3])).summary().identical(summary)
    lazy = result.chunk(iter=2)
    assert lazy.summary().ssb.chunksizes["iter"] == (2, 1)
    assert not lazy.compute().summary().chunks
    assert noisy(fishery()).run(iters=3, keep="summary").iters == 3


def test_a_run_continues_from_its_own_result():
    model = fishery(management={"cod": ICES})
    first = model.replace(years=(FIRST, FIRST + 2)).run()
    tac = model.run().advice.tac
    rest = model.replace(
        years=(FIRST + 3, 2025),
        biols=first.biols,
        fleets=first.fleets,
        advice=model.advice.replace(tac=tac),
    )
    np.testing.assert_allclose(rest.run().biols["cod"].n.values, model.run().biols["cod"].n.values)
