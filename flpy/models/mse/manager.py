"""A management procedure at work on one block of iterations."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from flpy.classes.plain.evidence import CLOSED, Evidence, advised
from flpy.classes.plain.record import IndexRecord, StockRecord
from flpy.classes.plain.truth import Truth
from flpy.models.mse.state import State
from flpy.numerics.room import Room, fresh


class Manager:
    """Observes one stock and sets its TACs. Each year is observed once, when it has passed."""

    def __init__(self, state: State, name: str) -> None:
        self.state, self.name, self.stock = state, name, state.stocks[name]
        self.procedure, frame = state.mse._procedure(name), state.frame
        self.mid_year = state.mse._mid_year(name)
        self.season = (self.procedure.season or len(frame.seasons)) - 1
        plusgroup = self.stock.source.plusgroup is not None
        self.record = StockRecord(frame.years, self.stock.ages, self.stock.fbar_ages, plusgroup)
        #: Where the record is kept.
        self.room: Room = fresh
        sources = sorted(state.mse.indices.get(name, {}).items())
        self.indices = {n: IndexRecord(n, index, frame) for n, index in sources}
        self.surveys = {n: s for n in self.indices if (s := self.procedure._survey(n)) is not None}
        #: By index, the iterations for which nothing is given, so that history is simulated too.
        self.unseen = {n: np.isnan(self.indices[n].index).all((0, 1)) for n in self.surveys}
        for each in self.surveys:
            self.indices[each].index = frame.widen(self.indices[each].index)
        self.observed = self.stock.first_year
        #: The stock as last observed and assessed.
        self.seen: StockRecord | None = None
        self.memories: tuple[dict[Any, Any], dict[Any, Any]] = ({}, {})
        none = np.full((len(frame.years), 1), np.nan)
        self.given_tac, self.tac = (x.get(name, none) for x in (state.given_tac, state.tac))
        self.last_open = np.zeros(frame.width)
        for tac in self.given_tac[: state.start - self.mid_year]:
            self.last_open = np.where(tac > CLOSED, tac, self.last_open)

    def act(self) -> None:
        """Observe, assess and advise, if this is the season for it."""
        state, procedure, (year, season) = self.state, self.procedure, self.state.now
        row = year + (not self.mid_year)
        if season != self.season or row > state.end:
            return
        current = self.tac[max(row - 1, 0)]
        self.last_open = np.where(current > CLOSED, current, self.last_open)
        known = year + self.mid_year
        if procedure._due(state.year, state.mse.years[0]) and known > self.stock.first_year:
            self._observe(known)
            self._advise(row, known)
        elif procedure.rule is not None:
            held = np.isnan(self.tac[row]) | (procedure.every > 1)
            self.tac[row] = np.where(held, current, self.tac[row])

    def _unobserved(self, known: int) -> Iterator[Truth]:
        """The years not yet observed: shared history, then the rest, then this year's part."""
        year, stock = self.state.now[0], self.stock
        history = self.state.start - 1 if stock.one_history else 0
        if self.observed < history:
            yield Truth(stock, slice(self.observed, history), self.given_tac, shared=True)
        if max(self.observed, history) < year:
            rows = slice(max(self.observed, history), year)
            yield Truth(stock, rows, self.tac, next_known=True)
        if self.mid_year:
            yield Truth(stock, slice(year, known), np.roll(self.tac, 1, 0), self.season + 1, False)
        self.observed = year

    def _observe(self, known: int) -> None:
        state, observation = self.state, self.procedure.observation
        for truth in self._unobserved(known):
            if observation is not None:
                state.doing = f"the observation of stock {self.name!r}"
                self.record.write(truth.rows, observation.observe(truth), self.room)
            rows = np.arange(truth.rows.start, truth.rows.stop)[:, None, None]
            for name, survey in self.surveys.items():
                state.doing = f"the survey {name!r} of stock {self.name!r}"
                stored = self.indices[name].index[truth.rows]
                new = survey.measure(truth, self.indices[name])
                gap = np.isnan(stored) & ((rows >= state.start - 1) | self.unseen[name])
                np.copyto(stored, new, where=(gap | (rows == known - 1)) & ~np.isnan(new))

    def _advise(self, row: int, known: int) -> None:
        state, procedure, first = self.state, self.procedure, self.stock.first_year
        observed = self.record.between(first, known) if self.record.slots else None
        evidence = Evidence(
            name=self.name,
            year=int(state.frame.years[row]),
            stock=observed,
            indices={name: index.between(first, known) for name, index in self.indices.items()},
            partial=self.mid_year,
            tac=self.tac[max(row - 1, 0)].copy(),
            last_open_tac=self.last_open.copy(),
            memory=self.memories[0],
            frame=state.frame,
        )
        if procedure.assessment is not None and observed is not None:
            state.doing = f"the assessment of stock {self.name!r}"
            estimate = procedure.assessment.assess(evidence)
            state.flag("assessment_failed", self.name, estimate.failed)
            evidence.stock, evidence.assessed = estimate.applied_to(observed), True
        self.seen = evidence.stock
        if procedure.rule is None:
            return
        state.doing, evidence.memory = f"the rule of stock {self.name!r}", self.memories[1]
        tac = advised(procedure.rule, evidence)
        state.flag("advice_unmet", self.name, evidence.unmet)
        state.flag("advice_failed", self.name, np.isnan(tac))
        self.tac[row] = np.where(np.isnan(tac), evidence.tac, tac)
