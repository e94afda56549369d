"""Continuous time, for runs that start and end together on both their units."""

from opt.kernels.timetable import NEVER
from opt.lines.kernels.problem import NO_WAY
from opt.lines.model.core import Core
from opt.milp import total
from opt.milp_time import timed_choice
from opt.spells import placements


def place_runs(core: Core) -> None:
    """Each lot has one line and formulation unit (1), and lies between their breaks or pauses over some.

    The report fixes maintenance as a dummy order. Here a changeover may begin before it and end after it.
    """
    scope = core.scope
    for lot in scope.placed.order:
        _place(core, lot, [(scope.placed.runs[lot].line, scope.placed.runs[lot].former)])
    for lot in scope.new:
        _place(core, lot, routes_of(core, lot))


def routes_of(core: Core, lot: int) -> list[tuple[int, int]]:
    """Lines with formulation units, or with -1."""
    if core.lots[lot].is_formed:
        return list(
            zip(*(side.tolist() for side in (core.problem.ways[lot] != NO_WAY).nonzero()), strict=True)
        )
    return [(line, -1) for line in core.problem.options["pack"][lot].nonzero()[0].tolist()]


def _place(core: Core, number: int, routes: list[tuple[int, int]]) -> None:
    problem, scope, lot, modes = core.problem, core.scope, core.lots[number], []
    earliest = max(lot.release, lot.form_release)
    latest = min(lot.latest, lot.form_latest) if scope.is_exact else NEVER
    window = (
        earliest,
        min(latest, scope.horizon),
        min(scope.horizon, lot.deadline if scope.is_exact else NEVER),
    )
    for line, former in routes:
        work = int(
            max(problem.options["pack"][number, line], problem.form_work[number, former] * (former >= 0))
        )
        closed = problem.breaks[slice(*problem.joints[line, former])].tolist()
        modes += [
            (line, former, mode)
            for mode in placements(closed, work, lot.may_pause, (lot.head, lot.tail), window)
        ]
    if not modes:
        core.model.at_least(0, 1)
        modes = [(*routes[0], (earliest, earliest, 1))]
    hint = scope.hint.runs[number] if scope.hint else None
    picks = core.model.choice(
        [
            (hint.line, hint.former) == (line, former) and low <= hint.start <= high if hint else None
            for line, former, (low, high, _) in modes
        ]
    )
    start, end = timed_choice(core.model, [mode for *_, mode in modes], picks)
    for is_packing in (True, False):
        core.start[number, is_packing], core.end[number, is_packing] = start, end
    core.limit(start, min(lot.latest, lot.form_latest))
    core.limit(end, lot.deadline)
    if number in scope.new:
        units = [(line, core.lines + former) if former >= 0 else (line,) for line, former, _ in modes]
        shares = {
            unit: [pick for pick, on in zip(picks, units, strict=True) if unit in on]
            for on in units
            for unit in on
        }
        core.on[number] = {unit: 1 if len(own) == len(picks) else total(own) for unit, own in shares.items()}
