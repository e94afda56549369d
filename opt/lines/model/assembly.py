"""A whole model for a scope, and the way back from its solution to a plan."""

from collections.abc import Callable

from opt.lines.chain import Draft
from opt.lines.encoding import Encoding
from opt.lines.model.core import Core, Scope
from opt.lines.model.coupled import place_runs
from opt.lines.model.grid import Grid
from opt.lines.model.measures import Measures
from opt.lines.model.paths import Path
from opt.milp import Expression, Model, Outcome, total

_BREACH_WEIGHT = 100
_LATER_RANK_WEIGHT = 0.01


class Assembly:
    def __init__(self, encoding: Encoding, scope: Scope, out_of_time: Callable[[], bool]) -> None:
        self.model = Model(max(1.0, float(encoding.problem.rules["pace"][0]) / 100), out_of_time)
        core = self.core = Core(encoding, scope, self.model)
        if encoding.has_buffer:
            Grid(core).build()
        else:
            place_runs(core)
        self.measures = Measures(core, [Path(core, track) for track in core.tracks])

    def blended_objective(self) -> Expression:
        """All ranks in one, with the lines' own ends, so that no line idles because another is longer."""
        ranks, measures = self.core.encoding.objective.ranks, self.measures
        values = total(
            measures.value(weights) * _LATER_RANK_WEIGHT**rank for rank, weights in enumerate(ranks)
        )
        tidiness = total(end.value for end in measures.line_ends) * (
            1 if ranks[0].makespan else _LATER_RANK_WEIGHT
        )
        return values + _BREACH_WEIGHT * total(self.core.breaches) + tidiness / (2 * self.core.lines)

    def read(self, outcome: Outcome) -> Draft | None:
        """Only the decisions are taken. Times are worked out afresh, so no solver tolerance reaches them."""
        if outcome.objective is None:
            return None
        core, runs = self.core, self.core.scope.placed.runs
        draft = Draft([list(lots) for lots in core.scope.placed.lines])
        draft.formers = {lot: runs[lot].former for lot in core.scope.placed.order if runs[lot].former >= 0}
        for lot, units in core.on.items():
            for unit in (unit for unit, on in units.items() if outcome.value(on) > 0.5):
                if unit < core.lines:
                    draft.lines[unit].append(lot)
                else:
                    draft.formers[lot] = unit - core.lines
        for line, lots in enumerate(draft.lines):
            draft.turns |= {lot: round(outcome.value(core.start_on(line, lot).value)) for lot in lots}
            lots.sort(key=draft.turns.__getitem__)
        # Where each line has its own formulation unit, the one that is ready first should go first.
        return Draft(draft.lines) if core.encoding.is_paired else draft
