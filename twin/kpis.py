"""How a week went, in the scenario's own units. Shares run from 0 to 1."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import accumulate, pairwise

from scenarios.cells import TIME_TOLERANCE, plain_number
from scenarios.model import Order
from scenarios.plant import Plant
from scenarios.schedule import Changeover, Operation
from sim.clock import working_time
from sim.levels import Curve
from sim.record import Run, Stay


@dataclass(frozen=True)
class UnitUse:
    """The five times add up to the span from the state's time to the makespan.

    A unit is waiting when it stands between two of its operations, or is blocked or starved; it is idle
    before its first and after its last; and it is off during its breaks and its maintenance.
    """

    unit: str
    stage: str
    running: float
    changeover: float
    waiting: float
    idle: float
    off: float
    utilisation: float
    """Running time as a share of the time for which it is not off."""


@dataclass(frozen=True)
class TankUse:
    tank: str
    batches: int
    occupied: float
    """The share of the span for which it holds a batch."""
    fill: float
    """The mean share of its capacity that a batch takes."""


@dataclass(frozen=True)
class BufferUse:
    buffer: str
    capacity: float
    peak: float
    mean: float


@dataclass(frozen=True)
class StockUse:
    """A pooled material in one store. What is delivered without a store has an empty name for it."""

    material: str
    store: str
    min_level: float
    capacity: float | None
    lowest: float
    peak: float
    final: float


@dataclass(frozen=True)
class OrderOutcome:
    order: str
    product: str
    quantity: float
    due: float | None
    deadline: float | None
    completion: float | None
    lateness: float | None
    """Past its due date or deadline, whichever is first; 0 if on time, and None without either."""


@dataclass(frozen=True)
class Kpis:
    makespan: float
    changeover: float
    """Changeovers and cleanings between operations, summed over the units."""
    tardiness: float
    """Time past due dates, weighted and summed over the orders."""
    on_time_share: float | None
    """Of the orders that have a due date or a deadline."""
    peak_tanks: int
    surplus: dict[str, float]
    units: tuple[UnitUse, ...]
    tanks: tuple[TankUse, ...]
    orders: tuple[OrderOutcome, ...]
    buffers: tuple[BufferUse, ...] = ()
    stocks: tuple[StockUse, ...] = ()


def measure(plant: Plant, run: Run) -> Kpis:
    scenario, in_units = plant.scenario, plant.scenario.in_units
    span = scenario.state.time, max(scenario.state.time, int(run.measures["makespan"]))
    operations: dict[str, list[Operation]] = defaultdict(list)
    changeovers: dict[str, list[Changeover]] = defaultdict(list)
    stays: dict[str, list[Stay]] = defaultdict(list)
    for op in run.schedule.operations:
        operations[op.unit].append(op)
    for row in run.schedule.changeovers:
        changeovers[row.unit].append(row)
    for stay in run.stays:
        stays[stay.tank].append(stay)
    orders = [_outcome(plant, run, order) for order in scenario.orders if order.quantity]
    dated = [row for row in orders if row.due is not None or row.deadline is not None]
    moves = sorted([(stay.start, 1) for stay in run.stays] + [(stay.end, -1) for stay in run.stays])
    return Kpis(
        makespan=in_units(run.measures["makespan"]),
        changeover=in_units(run.measures["changeover"]),
        tardiness=in_units(run.measures["tardiness"]),
        on_time_share=_share(sum(row.lateness == 0 for row in dated), len(dated)) if dated else None,
        peak_tanks=max(accumulate(step for _, step in moves), default=0),
        surplus={product: plain_number(amount) for product, amount in sorted(run.surplus.items())},
        units=tuple(
            _unit_use(plant, run, unit, operations[unit], changeovers[unit], span) for unit in plant.units
        ),
        tanks=tuple(_tank_use(plant, tank, stays[tank], span) for tank in plant.tanks),
        orders=tuple(orders),
        buffers=tuple(_buffer_use(plant, name, curve, span) for name, curve in run.levels.items()),
        stocks=tuple(_stock_use(plant, *place, curve) for place, curve in run.stocks.items()),
    )


def _share(part: float, whole: float) -> float:
    return plain_number(part / whole) if whole else 0


def _unit_use(
    plant: Plant,
    run: Run,
    unit: str,
    operations: list[Operation],
    changeovers: list[Changeover],
    span: tuple[int, int],
) -> UnitUse:
    calendar, in_units = plant.calendar(unit), plant.scenario.in_units

    def open_time(start: int, end: int) -> int:
        return working_time(calendar, max(span[0], start), min(span[1], end))

    available = open_time(*span)
    running = max(0, sum(open_time(op.start, op.end) - run.blocked.get(op.name, 0) for op in operations))
    changing = sum(open_time(row.start, row.end) for row in changeovers)
    first, last = (
        min((op.start for op in operations), default=0),
        max((op.end for op in operations), default=0),
    )
    between = sum(open_time(row.start, row.end) for row in changeovers if first <= row.start < last)
    waiting = max(0, open_time(first, last) - running - between)
    idle = max(0, available - running - changing - waiting)
    times = map(in_units, (running, changing, waiting, idle, span[1] - span[0] - available))
    return UnitUse(unit, plant.units[unit].stage or "", *times, utilisation=_share(running, available))  # type: ignore[misc]


def _tank_use(plant: Plant, tank: str, stays: list[Stay], span: tuple[int, int]) -> TankUse:
    held = sum(max(0, min(span[1], stay.end) - max(span[0], stay.start)) for stay in stays)
    room = len(stays) * (plant.stores[tank].capacity or 0)
    return TankUse(
        tank, len(stays), _share(held, span[1] - span[0]), _share(sum(s.quantity for s in stays), room)
    )


def _buffer_use(plant: Plant, name: str, curve: Curve, span: tuple[int, int]) -> BufferUse:
    points = [*curve, (max(span[1], curve[-1][0]), curve[-1][1])]
    area = sum((end - start) * (first + last) / 2 for (start, first), (end, last) in pairwise(points))
    peak = plain_number(max(level for _, level in curve))
    return BufferUse(
        name, plain_number(plant.stores[name].capacity or 0), peak, _share(area, span[1] - span[0])
    )


def _stock_use(plant: Plant, store: str, material: str, curve: Curve) -> StockUse:
    row, levels = plant.stores.get(store), [level for _, level in curve]
    capacity = None if row is None or row.capacity is None else plain_number(row.capacity)
    found = map(plain_number, (min(levels), max(levels), levels[-1]))
    return StockUse(material, store, plain_number(row.min_level if row else 0), capacity, *found)


def _outcome(plant: Plant, run: Run, order: Order) -> OrderOutcome:
    done, wanted = run.completions.get(order.name), order.urgency[0]
    late = None
    if done is not None and wanted < float("inf"):
        late = done - wanted if done > wanted + TIME_TOLERANCE else 0
    times = (
        None if time is None else plant.scenario.in_units(time)
        for time in (order.due, order.deadline, done, late)
    )
    return OrderOutcome(order.name, order.product, plain_number(order.quantity), *times)
