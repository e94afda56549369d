"""A bound from a MILP that shares the work out among the units, and ignores its order.

Each unit pays the changeovers that no order of its products avoids. The bound is the solver's own, so it
holds whenever it is stopped. Where changeovers go by attributes and only the load matters, the shares in
the order of their attributes are a week that reaches it.
"""

import math
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from opt.lines.chain import Draft
from opt.lines.needs import Need, Needs
from opt.milp import Expression, GaveUpError, Model, Outcome, total
from scenarios.objective import Weights

_MOST_WHOLE_LOTS = 600
"""With more, lots are shared out in fractions, which loses little."""

_Shares = list[tuple[Need, Expression]]


class Allocation:
    def __init__(self, needs: Needs, stop: Callable[[], bool]) -> None:
        self.needs = needs
        self.model = Model(max(1.0, float(needs.encoding.problem.rules["pace"][0]) / 100), stop)
        self.shares: dict[int, _Shares] = defaultdict(list)
        self._used: dict[int, Expression] = {}
        self._outcome = Outcome(-math.inf)

    def bound(self, weights: Weights, seconds: float) -> float:
        """On a rank's terms for the makespan, the changeovers and the lines' completions."""
        needs, model = self.needs, self.model
        try:
            for need in needs.all:
                self._share_out(need, with_formers=bool(weights.changeover))
            makespan, ends = model.real(0, math.inf).value, []
            for unit, shares in self.shares.items() if weights.makespan or weights.line_completion else ():
                work = total(need.work[unit] * share for need, share in shares)
                changeovers = self._changeovers(unit, needs.is_coupled(unit))
                end = needs.free[unit] * self._is_used(unit) + work + changeovers
                model.at_least(makespan, end)
                ends += [end] if unit < needs.lines else []
            changeovers = total(self._changeovers(unit, False) for unit in self.shares if weights.changeover)
        except GaveUpError:
            return 0.0
        objective = (
            weights.makespan * makespan
            + weights.changeover * changeovers
            + weights.line_completion * total(ends)
        )
        self._outcome = model.lower_bound(objective, seconds, 0.5)
        if (bound := self._outcome.bound) <= 0:
            return 0.0
        bound -= 0.01 + 1e-7 * bound
        return (
            bound
            if weights.changeover or weights.line_completion
            else weights.makespan * needs.on_the_clock(bound / weights.makespan)
        )

    def _share_out(self, need: Need, with_formers: bool) -> None:
        needs, model, encoding = self.needs, self.model, self.needs.encoding
        lines = [unit for unit in need.work if unit < needs.lines]
        if needs.is_whole and len(needs.all) <= _MOST_WHOLE_LOTS:
            shares = dict(zip(lines, model.choice([None] * len(lines)), strict=True))
        else:
            shares = self._fractions(lines)
        formers = [unit for unit in need.work if unit >= needs.lines]
        if formers and needs.is_whole and encoding.is_paired:
            homes = encoding.routes.homes
            shares |= {
                needs.lines + homes[line]: share
                for line, share in shares.items()
                if with_formers or not needs.is_coupled(line)
            }
        elif formers:
            shares |= self._fractions(formers)
        for unit, share in shares.items():
            self.shares[unit].append((need, share))

    def _fractions(self, units: list[int]) -> dict[int, Expression]:
        shares = {unit: self.model.fraction() if len(units) > 1 else 1 for unit in units}
        self.model.equal(total(shares.values()), 1)
        return shares

    def _is_used(self, unit: int) -> Expression:
        if unit not in self._used:
            self._used[unit] = self._any([share for _, share in self.shares[unit]])
        return self._used[unit]

    def _any(self, shares: list[Expression]) -> Expression:
        if any(isinstance(share, int) for share in shares):
            return 1
        if len(shares) == 1 and self.needs.is_whole:
            return shares[0]
        found = self.model.binary()
        for share in shares:
            self.model.at_least(found, share)
        return found

    def _changeovers(self, unit: int, with_former: bool) -> Expression:
        needs, shares, used = self.needs, self.shares[unit], self._is_used(unit)
        terms = []
        for step, parts in needs.levels(unit, with_former):
            members: dict[int, list[Expression]] = defaultdict(list)
            for need, share in shares:
                members[parts[need.product]].append(share)
            visits = [self._any(group) for part, group in members.items() if part != parts.get(None)]
            if None not in parts:
                self.model.at_least(total(visits), used)
            terms.append(step * (total(visits) - used * int(None not in parts)))
        if not needs.is_whole:
            return total(terms)
        cleanings = needs.cleaning(unit, with_former) * (total(share for _, share in shares) - used)
        paid = self.model.real(0, math.inf).value
        self.model.at_least(paid, cleanings + total(terms))
        self.model.at_least(paid, self._entries(unit, with_former))
        return paid

    def _entries(self, unit: int, with_former: bool) -> Expression:
        """Every lot but the first is changed over to, from whichever product is nearest."""
        encoding, shares = self.needs.encoding, self.shares[unit]
        numbers = {product: kind for kind, product in enumerate(encoding.products)}
        kinds, where, counts = np.unique(
            [numbers[need.product] for need, _ in shares], return_inverse=True, return_counts=True
        )
        book = encoding.problem.units["guide" if with_former else "book"][unit]
        changes = encoding.problem.changes[book][np.ix_(kinds, kinds)]
        np.fill_diagonal(changes, np.where(counts > 1, changes.diagonal(), changes.max()))
        least = changes.min(axis=0)[where].tolist()
        return total(seconds * share for seconds, (_, share) in zip(least, shares, strict=True)) - max(least)

    def draft(self) -> Draft | None:
        """The solver's shares, with each line's lots in the order of its divisions."""
        needs, outcome = self.needs, self._outcome
        if outcome.objective is None or not needs.is_whole:
            return None
        numbers, best = (
            {id(need): number for number, need in enumerate(needs.all)},
            dict[int, tuple[float, int]](),
        )
        for line in range(needs.lines):
            for need, share in self.shares[line]:
                lot = numbers[id(need)]
                best[lot] = max(best.get(lot, (0.0, 0)), (outcome.value(share), line))
        draft = Draft([[lot for lot in best if best[lot][1] == line] for line in range(needs.lines)])
        for line, lots in enumerate(draft.lines):
            for _, parts in needs.levels(line, needs.is_coupled(line)) if lots else ():
                places = {lot: parts[needs.all[lot].product] for lot in lots}
                lots.sort(
                    key={lot: (part != parts.get(None), part) for lot, part in places.items()}.__getitem__
                )
        return draft
