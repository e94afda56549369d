"""Infeasibility diagnosis: what plainly keeps a network from having a schedule."""

import math
from itertools import groupby

from opt.network.flowsheet import Stock
from opt.network.reach import Reach
from opt.network.starting import Start
from opt.spells import longest_spell, open_parts
from scenarios.cells import exceeds
from scenarios.model import ChangeoverRule, Task

_PERIODS_SEEN = 30


def misfit(reach: Reach) -> str:
    """Name a task that leads to an order, but fits no spell between breaks, or no shift."""
    start, plant = reach.start, reach.plant
    for task in (task for task in reach.tasks if reach.tails[task.name] < math.inf):
        times = {
            unit: plant.duration(task.name, unit, plant.batch_range(task)[0])
            for unit in plant.times[task.name]
        }
        if task.may_pause and not any(_is_ever_staffed(start, task, unit, 0) for unit in times):
            return f"the units of '{task.name}' are never open while its crew '{task.crew}' is there"
        takes = f"'{task.name}' takes {plant.scenario.show_time(min(times.values()))}"
        if not task.may_pause and all(times[unit] > longest_spell(plant.calendar(unit)) for unit in times):
            return f"{takes} and may not pause, but its units never work that long without a break"
        if min(times.values()) > _longest_shift(start, task):
            return f"{takes}, but '{task.crew}' never has {task.workers} at work for that long"
        if not (task.may_pause or any(_is_ever_staffed(start, task, unit, times[unit]) for unit in times)):
            units = f"{' and '.join(times)} {'is' if len(times) == 1 else 'are'}"
            return f"{takes}, but {units} never open for that long while its crew '{task.crew}' is there"
    for row in plant.scenario.changeovers:
        if not any(_is_ever_staffed(start, row, unit, 0) for unit in plant.units):
            return f"changeovers need '{row.crew}', which never has {row.workers} there while a unit is open"
    return next(filter(None, (_mismatch(start, stock) for stock in start.sheet.stocks if stock.is_tight)), "")


def _mismatch(start: Start, stock: Stock) -> str:
    """Material that is used the moment it is made, with more in any batch than its users can take at once."""
    given = [maker.low * port.low for maker in stock.makers for port in maker.outputs if port.stock is stock]
    taken = {
        unit: user.high * port.high
        for user in sorted(stock.users, key=lambda user: user.high)
        for port in user.inputs
        if port.stock is stock
        for unit in user.units
    }
    if not given or not taken or not exceeds(min(given), sum(taken.values())):
        return ""
    least, most = (start.plant.scenario.show_quantity(amount) for amount in (min(given), sum(taken.values())))
    cause = f"a batch makes at least {least} of '{stock.material}', which cannot be stored"
    return f"{cause}, but only {most} can be taken at once"


def _longest_shift(start: Start, task: Task) -> float:
    shifts = [row for row in start.plant.scenario.shifts if row.crew == task.crew]
    period = max((row.every or 0 for row in shifts), default=0)
    if task.crew is None or task.may_pause or not period:
        return float("inf")
    sizes = start.plant.crews.sizes(
        task.crew, start.now, max(row.end for row in shifts) + _PERIODS_SEEN * period
    )
    spells = groupby(sizes, lambda row: row[2] >= task.workers)
    return max(
        (sum(end - begin for begin, end, _ in rows) for is_enough, rows in spells if is_enough), default=0
    )


def _is_ever_staffed(start: Start, task: Task | ChangeoverRule, unit: str, work: int) -> bool:
    """Say whether a unit is ever open for some seconds while the crew of a task or a changeover is there."""
    plant, calendar = start.plant, start.plant.calendar(unit)
    shifts = [row for row in plant.scenario.shifts if row.crew == task.crew]
    periods = [row.every or 0 for row in shifts]
    if task.crew is None or not any(periods):
        return True
    end = max(start.now, *(row.end for row in shifts)) + _PERIODS_SEEN * max(
        *periods, *(every for _, every in calendar.entries), 0
    )
    for is_enough, rows in groupby(
        plant.crews.sizes(task.crew, start.now, end), lambda row: row[2] >= task.workers
    ):
        spells = list(rows)
        parts = open_parts(calendar, spells[0][0], spells[-1][1]) if is_enough else []
        if any(last - first >= work for first, last in parts):
            return True
    return False
