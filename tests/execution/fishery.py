"""A small closed loop with a user's own rule, defined as a notebook defines it."""

import flpy

RULE = """
class Share:
    def __init__(self, rate, fail_at=None):
        self.rate, self.fail_at = rate, fail_at

    def advise(self, evidence):
        if self.fail_at in evidence.frame.streams.iterations and evidence.year == 2028:
            raise ZeroDivisionError("no fish")
        return evidence.value(self.rate) * evidence.stock.ssb()
"""


def own_rule(*arguments, source=RULE):
    notebook = {"__name__": "__main__"}
    exec(source, notebook)
    return notebook["Share"](*arguments)


def fishery(rule):
    n = flpy.FLQuant([90 / age for age in range(1, 11)], "1000", age=range(1, 11), year=2025)
    cod = flpy.FLBiol(n=n, m=0.3, wt=flpy.FLQuant(2.0, "kg"), mat=1.0, plusgroup=10)
    catch = flpy.FLCatchExt(catch_q=0.001, landings_n=0.1 * n, discards_n=0.0)
    metier = flpy.FLMetierExt(catches={"cod": catch})
    return flpy.MSE(
        years=(2026, 2029),
        biols={"cod": cod},
        srs={"cod": flpy.FLSRsim(params={"a": 90}, noise=flpy.Lognormal(cv=0.5))},
        fleets={"a/b": flpy.FLFleetExt(metiers={"otter": metier})},
        advice=flpy.Advice(tac=flpy.FLQuant(60.0, "t", stock=["cod"])),
        management={"cod": rule},
    )
