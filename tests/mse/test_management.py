"""Observation, assessment and rules, against values worked out here."""

import attrs
import numpy as np
import pytest
from scipy.optimize import brentq

import flpy
from flpy import FLQuant, Lognormal
from flpy.classes.plain.record import StockRecord
from flpy.models import mse
from tests.mse.fishery import (
    AGEING,
    AGES,
    FIRST,
    ICES,
    LAST,
    YEARS,
    both,
    fishery,
    noisy,
    plain,
    simulated,
    with_catches,
    with_tac,
)

COD = both(mse.MixedFishery(rule="cod"))


def managed(rule=None, seasons=1, stock="cod", **procedure):
    return fishery(seasons, management={stock: mse.Procedure(rule=rule, **procedure)})


def tacs(result, stock="cod"):
    return plain(result.advice.tac.sel(stock=stock, year=slice(FIRST, None)))


def test_selection_after_a_closure_is_that_of_the_last_three_open_years():
    # By column: never closed; closed last year; open only once; never open.
    catch = np.array([[1, 1, 0, 0], [1, 1, 1, 0], [1, 0, 0, 0], [1, 1, 0, 0], [1, 0, 0, 0.0]])
    f = np.arange(1.0, 6)[:, None, None] ** 2 * np.array([[1.0], [2]]) * np.ones(4)
    data = StockRecord(range(5), [1, 2], slice(None), True, {"harvest": f, "catch": catch})
    expected = np.array([(9 + 16 + 25) / 3, (1 + 4 + 16) / 3, 4, (9 + 16 + 25) / 3])
    np.testing.assert_allclose(mse.Forecast()._usual_f(data), [expected, 2 * expected])


class Clock:
    """Writes the last data year and the TAC's year into the TAC."""

    def advise(self, evidence):
        assert evidence.indices["survey"].years[-1] == evidence.stock.years[-1]
        return evidence.stock.years[-1] - 2000 + (evidence.year - 2000) / 100


def test_rules_read_the_stated_data_year():
    assert tacs(managed(Clock()).run())[:3] == pytest.approx([400, 19.21, 20.22])
    assert tacs(managed(Clock(), 2, season=1).run())[:2] == pytest.approx([20.20, 21.21])
    assert tacs(managed(Clock(), every=3).run()) == pytest.approx([400, *[19.21] * 3, 22.24, 22.24])
    assert tacs(managed(Clock(), years=[2021]).run())[:4] == pytest.approx([400, 400, 20.22, 400])


def test_each_year_is_observed_once():
    @attrs.frozen
    class Counting:
        rows: list

        def observe(self, truth):
            self.rows.extend(range(truth.rows.start, truth.rows.stop))
            return mse.PerfectObservation().observe(truth)

    counting = Counting([])
    managed(ICES, observation=counting).run()
    assert counting.rows == list(range(len(YEARS) - 2))


def test_a_mid_year_forecast_starts_from_the_years_own_numbers():
    result = managed(mse.TargetRule(aims=mse.Aim("f", 0.2)), 2, season=1).run()
    seen = result.stocks["cod"]
    recent = seen.window(LAST - 3, LAST - 1)
    f = 0.2 * plain(recent.harvest.mean("year") / recent.fbar().mean("year"))
    caught = plain(seen.stock_n.sel(year=LAST)) * f / (f + 0.2) * (1 - np.exp(-f - 0.2))
    assert tacs(result)[-1] == pytest.approx(caught @ plain(recent.catch_wt.mean("year")))


def test_perfect_observation_has_the_true_totals_in_a_seasonal_fishery():
    heavier = FLQuant([1.0, 1.5, 2.0], "kg", season=[1, 2, 3])
    model = with_catches(managed(seasons=3), landings_wt=heavier)
    result = model.run()
    true = result.summary()["catch"].sel(stock="cod", iter=1).values[:-2]
    np.testing.assert_allclose(plain(result.stocks["cod"].catch), true)


@pytest.mark.parametrize("kind", [mse.AgeObservation, mse.BiomassObservation])
def test_an_observed_stock_holds_nothing_that_was_not_observed(kind):
    seen = managed(observation=kind(population=False)).run().stocks["cod"]
    for slot in ("stock_n", "stock_wt", "stock", "harvest"):
        assert np.isnan(getattr(seen, slot).values).all()
    assert np.isfinite(seen.catch.values).all()


def test_errors_given_as_a_cv_have_their_bias_and_autocorrelation():
    observation = mse.BiomassObservation(biomass_error=Lognormal(cv=0.2, bias=1.3, rho=0.5))
    result = managed(observation=observation).run(iters=1000)
    errors = plain(result.stocks["cod"].stock / result.biols["cod"].tsb().window(end=LAST - 2))
    assert errors.mean() == pytest.approx(1.3, abs=0.01)
    assert errors.std() / errors.mean() == pytest.approx(0.2, abs=0.01)
    assert np.corrcoef(errors[1:].ravel(), errors[:-1].ravel())[0, 1] == pytest.approx(
        0.5, abs=0.03
    )


def test_f_from_the_decline_of_the_observed_numbers():
    result = managed(observation=mse.AgeObservation(ageing_error=AGEING, f_from="numbers")).run()
    seen, read = result.stocks["cod"], AGEING.T @ plain(result.biols["cod"].n)
    f, n, caught = (plain(q)[:, -1] for q in (seen.harvest, seen.stock_n, seen.catch_n))
    np.testing.assert_allclose(f[:3], np.maximum(np.log(read[:3, -3] / read[1:4, -2]) - 0.2, 0))

    def excess(rate):
        return read[4, -3] * rate / (rate + 0.2) * (1 - np.exp(-rate - 0.2)) - caught[4]

    assert f[4] == pytest.approx(brentq(excess, 0, 5))
    np.testing.assert_allclose((n * f / (f + 0.2) * (1 - np.exp(-f - 0.2)))[f > 0], caught[f > 0])


def test_a_survey_sees_its_own_season_and_ages():
    index = flpy.FLIndex(index_q=FLQuant([0.1, 0.3], age=[2, 4]), startf=0.7)
    result = managed(seasons=3).replace(indices={"cod": {"autumn": index}}).run()
    true = result.biols["cod"].n.sel(age=[2, 4], season=3, year=slice(None, LAST - 2))
    seen = result.indices["cod"]["autumn"].index.window(end=LAST - 2)
    np.testing.assert_allclose(plain(seen), plain(true) * [[0.1], [0.3]])


def test_gaps_in_a_real_surveys_history_stay_gaps():
    given = FLQuant(30.0, year=YEARS).assign(np.nan, year=[2012, *range(FIRST, LAST + 1)])
    index = flpy.FLIndex(type="biomass", index=given, index_q=0.01)
    seen = managed().replace(indices={"cod": {"survey": index}}).run().indices["cod"]["survey"]
    assert np.isnan(plain(seen.index)).nonzero()[0].tolist() == [2, 14, 15]
    assert float(seen.index.sel(year=2013)) == 30


def _forecast(seen, f_between, f):
    """The catch of the TAC's year, and the numbers after it and at its start."""
    pattern = plain(seen.harvest.window(LAST - 4).mean("year"))
    pattern = pattern / pattern[2:4].mean()
    recruits = np.exp(np.log(plain(seen.rec())[1:]).mean())

    def survive(n, mortality):
        alive = n * np.exp(-0.2 - mortality)
        return np.array([recruits, *alive[:-2], alive[-2:].sum()])

    n = survive(plain(seen.stock_n)[:, -1], plain(seen.harvest)[:, -1])
    n, rate = survive(n, pattern * f_between), pattern * f
    return n * rate / (rate + 0.2) * (1 - np.exp(-rate - 0.2)), survive(n, rate), n


@pytest.mark.parametrize("quantity", ["ssb", "biomass", "landings"])
def test_absolute_targets(quantity):
    target = {"ssb": 2600.0, "biomass": 3300.0, "landings": 300.0}[quantity]
    aims = [mse.Aim("f", 0.1, year=0), mse.Aim(quantity, target)]
    result = managed(mse.TargetRule(aims=aims)).run()
    seen = result.stocks["cod"]
    weight, mature = plain(seen.stock_wt)[:, -1], plain(seen.mat)[:, -1]
    kept = plain((seen.landings_n / seen.catch_n).window(LAST - 4).mean("year"))

    def miss(f):
        caught, after, _ = _forecast(seen, 0.1, f)
        found = {"ssb": after * mature, "biomass": after, "landings": caught * kept}[quantity]
        return found @ weight - target

    assert tacs(result)[-1] == pytest.approx(_forecast(seen, 0.1, brentq(miss, 0, 3))[0] @ weight)


def test_a_relative_ssb_target_compares_the_outcomes_of_two_years():
    aims = [mse.Aim("f", 0.1, year=0), mse.Aim("ssb", 0.95, relative_to=0)]
    result = managed(mse.TargetRule(aims=aims)).run()
    seen = result.stocks["cod"]
    weight, mature = plain(seen.stock_wt)[:, -1], plain(seen.mat)[:, -1]
    start = _forecast(seen, 0.1, 0.0)[2] @ (weight * mature)
    f = brentq(lambda f: _forecast(seen, 0.1, f)[1] @ (weight * mature) - 0.95 * start, 0, 3)
    assert tacs(result)[-1] == pytest.approx(_forecast(seen, 0.1, f)[0] @ weight)


def test_an_unmet_target_is_flagged():
    result = managed(mse.TargetRule(aims=mse.Aim("ssb", 1e6))).run()
    assert (tacs(result)[1:] == 0).all()
    assert simulated(result)["advice_unmet"].sel(stock="cod")[:-1].all()


def test_a_rule_that_gives_nothing_keeps_the_tac_and_is_flagged():
    class Silent:
        def advise(self, evidence):
            return np.array([np.nan, 100.0])

    result = managed(Silent()).run(iters=2)
    assert tacs(result)[-1].tolist() == [400, 100]
    assert simulated(result)["advice_failed"].sel(stock="cod", year=FIRST).values.tolist() == [
        True,
        False,
    ]


@pytest.mark.parametrize(("level", "tac"), [(20, 0), (24, 0), (30, 7), (50, 15), (200, 33)])
def test_the_anchovy_rule_as_it_is_documented(level, tac):
    rule = mse.HarvestRateRule(rate=0.3, limit=24, trigger=33, low_tac=7, max_tac=33)
    stock = flpy.FLStock(stock=FLQuant(level, year=[2019, 2020]), catch=1.0)
    assert float(stock.advise(rule).tac) == pytest.approx(tac)


def test_the_slope_rule_uses_the_regression():
    values = np.array([[3.0, 5, 4, 8, 7], [9.0, 7, 8, 4, 3]])
    years = range(2016, 2021)
    indices = {
        str(n): flpy.FLIndex(index=FLQuant(x, year=years), catch_wt=0.1)
        for n, x in enumerate(values)
    }
    stock = flpy.FLStock(stock=FLQuant(1.0, year=years))
    slope = np.polyfit(years, values.T / 10, 1)[0].mean()
    advice = stock.advise(mse.IndexSlopeRule(max_change=0.5), tac=100.0, indices=indices)
    assert float(advice.tac) == pytest.approx(100 * (1 + 2 * slope))


def _assessed(error, **settings):
    procedure = {
        "observation": mse.BiomassObservation(population=False),
        "surveys": {"cpue": mse.AbundanceSurvey(error=error)},
        "assessment": mse.SurplusProduction(**settings),
    }
    catches = np.concatenate([np.linspace(20, 260, 16), np.full(14, 40.0)])
    model = managed(stock="crab", years=[2038], **procedure).replace(years=(2011, 2039))
    return model.replace(
        biols={"crab": flpy.FLBiol(n=FLQuant(1200.0, year=2010))},
        srs={},
        indices={"crab": model.indices["crab"]},
        fleets={
            "pots": flpy.FLFleetExt(
                metiers={
                    "pots": flpy.FLMetierExt(
                        catches={"crab": flpy.FLCatchExt(catch_q=0.01, landings_n=20.0)}
                    )
                }
            )
        },
        advice=flpy.Advice(tac={"crab": FLQuant(catches, year=range(2010, 2040))}),
    )


def test_surplus_production_recovers_the_stock():
    exact = _assessed(1.0).run()
    true = exact.biols["crab"].n.window(end=2037)
    np.testing.assert_allclose(exact.stocks["crab"].stock.values, true.values, rtol=1e-5)
    result = _assessed(Lognormal(cv=0.1), depletion=1.0).run(iters=200)
    assert float((result.stocks["crab"].stock / true).sel(year=2037).median()) == pytest.approx(
        1, abs=0.03
    )
    assert result.summary()["assessment_failed"].mean() < 0.001


def test_a_fit_without_information_is_flagged():
    flat = flpy.FLIndex(type="biomass", index=FLQuant(5.0, year=range(2010, 2040)))
    model = _assessed(1.0, depletion=1.0).replace(indices={"crab": {"cpue": flat}})
    model = model.replace(
        management={"crab": model.management["crab"].replace(surveys={"cpue": None})}
    )
    assert model.run().summary()["assessment_failed"].sel(year=2038).item()


def test_a_users_own_assessment_feeds_the_rule():
    class Guess:
        def assess(self, evidence):
            harvest = np.full((len(evidence.stock.years), len(AGES), 1), 0.2)
            return mse.Estimate(stock_n=evidence.stock.catch_n * 6, harvest=harvest)

    observation = mse.AgeObservation(population=False)
    result = managed(
        mse.HarvestRateRule(rate=0.1), observation=observation, assessment=Guess()
    ).run()
    seen = result.stocks["cod"].sel(year=LAST - 2)
    assert tacs(result)[-1] == pytest.approx(
        0.6 * float((seen.catch_n * seen.catch_wt * seen.mat).sum())
    )


_LOW = attrs.evolve(ICES, btrigger=6000.0)
_BOUND = mse.TargetRule(aims=mse.Aim("f", 3.0))


def _forecasting(**settings):
    return attrs.evolve(_LOW, forecast=mse.Forecast(**settings))


@pytest.mark.parametrize(
    ("base", "changed"),
    [
        (ICES, attrs.evolve(ICES, btrigger=1200.0, f_target=0.1)),
        (_LOW, attrs.evolve(_LOW, ssb="observed")),
        (_LOW, attrs.evolve(_LOW, basis={FIRST: "catch", LAST: "landings"})),
        (_LOW, _forecasting(weight_years=1)),
        (_LOW, _forecasting(f_years=1)),
        (_LOW, _forecasting(status_quo="mean")),
        (_LOW, _forecasting(years=4)),
        (_LOW, _forecasting(skip=2)),
        (_LOW, _forecasting(recruitment="ricker")),
        (_LOW, _forecasting(params={"a": 10})),
        (_BOUND, attrs.evolve(_BOUND, forecast=mse.Forecast(f_max=0.1))),
        (mse.PidRule(kp=0.5, ki=0.2), mse.PidRule(kp=0.5, ki=0.2, memory=3)),
        (mse.IndexSlopeRule(max_change=9), mse.IndexSlopeRule(max_change=9, years=3)),
        (mse.HarvestRateRule(rate=0.1), mse.HarvestRateRule(rate=0.1, index="survey")),
    ],
)
def test_settings_that_no_reference_covers_change_the_tac(base, changed):
    growing = FLQuant(np.linspace(1, 1.3, len(YEARS)), year=YEARS)
    model = with_tac(noisy(fishery(behaviour=COD)), cod=400 * growing)
    cod = model.biols["cod"]
    model = model.replace(biols={**model.biols, "cod": cod.replace(wt=cod.wt * growing)})
    found = [tacs(model.replace(management={"cod": r}).run(keep="advice")) for r in (base, changed)]
    assert not np.allclose(*found, rtol=1e-9)
