"""What each event does: to the pace of work, to the orders and deliveries, or to a batch."""

from collections.abc import Iterable

from scenarios.disruptions import Event
from scenarios.event_files import rush_name
from scenarios.model import Order, Scenario
from scenarios.plant import Plant
from sim.clock import FOREVER
from sim.cut import Cut
from sim.troubles import Overrun, Spell, Troubles


def spell_of(event: Event) -> Spell:
    length = FOREVER - event.time if event.duration is None else event.duration
    estimate = length if event.estimate is None else event.estimate
    return Spell(event.time, event.time + length, estimate, event.speed or 0.0)


def troubles_of(plant: Plant, events: Iterable[Event]) -> Troubles:
    """From the events whose effect does not depend on where the plant stands."""
    troubles, overruns = Troubles(), []
    for number, event in enumerate(events):
        if event.event in ("breakdown", "slow_running") and event.unit:
            troubles = troubles.adding("slowdowns", event.unit, spell_of(event))
        elif event.event == "hold" and event.unit and not event.product:
            troubles = troubles.adding("holds", event.unit, spell_of(event))
        elif event.event == "late_material" and event.product and event.product not in plant.stocks.limited:
            troubles = troubles.adding("shortages", event.product, spell_of(event))
        elif event.event == "changeover_overrun" and event.unit:
            overruns.append(Overrun(event.time, event.unit, event.duration or 0, number))
    return Troubles(troubles.slowdowns, troubles.holds, troubles.shortages, tuple(overruns))


def is_trouble(plant: Plant, event: Event) -> bool:
    """Whether `troubles_of` has all that it does."""
    if event.event == "late_material":
        return event.product not in plant.stocks.limited
    if event.event == "hold":
        return not event.product
    return event.event in ("breakdown", "slow_running", "changeover_overrun") and not event.lost


def with_order_changed(scenario: Scenario, event: Event) -> tuple[Scenario, str]:
    """Returns the order's name as well. A cancelled order stays, with a quantity of 0."""
    orders = {order.name: order for order in scenario.orders}
    cells = {name: getattr(event, name) for name in ("quantity", "due", "deadline", "weight")}
    if event.event == "rush_order":
        name = event.order if event.order and event.order not in orders else rush_name(event.product, orders)
        cells["due"] = event.time + event.duration if event.due is None and event.duration else event.due
        orders[name] = Order.model_construct(name=name, product=event.product or "", quantity=0.0)
    else:
        name = event.order or ""
        cells = {"quantity": 0.0} if event.event == "cancel_order" else cells
        if name in orders and orders[name].release <= event.time:
            # What was made as surplus before then may now serve it.
            cells["release"] = 0
    if name in orders:
        orders[name] = orders[name].model_copy(
            update={k: cell for k, cell in cells.items() if cell is not None}
        )
    return scenario.model_copy(update={"orders": tuple(orders.values())}), name


def with_late_delivery(scenario: Scenario, event: Event, now: int) -> Scenario | None:
    """The next delivery of the material comes later. None if there is no other to come."""
    rows = list(scenario.deliveries)
    coming = [
        n for n, row in enumerate(rows) if row.material == event.product and row.time >= now and row.quantity
    ]
    if not coming:
        return None
    first = min(coming, key=lambda number: rows[number].time)
    rows[first] = rows[first].model_copy(update={"time": rows[first].time + (event.duration or 0)})
    return scenario.model_copy(update={"deliveries": tuple(rows)})


def store_to_hold(cut: Cut, event: Event) -> str | None:
    """That of the product's oldest batch, or else the one that a batch under way is going to."""
    stores = [
        row.store for row in sorted(cut.stock, key=lambda row: row.ready) if row.material == event.product
    ]
    stores += [flow.target for job in cut.running for flow in job.outflows if flow.material == event.product]
    return next((name for name in stores if name in cut.plant.stores and event.unit in (None, name)), None)


def reject(cut: Cut, event: Event) -> bool:
    """The oldest batch in store, or else one under way, or else the last finished. False if there is none."""
    cause = "rejected"

    def fits(place: str, *materials: str) -> bool:
        return event.unit in (None, place) and (event.product is None or event.product in materials)

    if stock := [row for row in cut.stock if fits(row.store, row.material)]:
        cut.lose_stock(min(stock, key=lambda row: row.ready), cause)
        return True
    filling = [
        hold.maker
        for hold in cut.holds.values()
        if hold.maker in cut.running and fits(hold.tank, hold.material)
    ]
    jobs = [job for job in cut.running if fits(job.operation.unit, job.operation.product, job.product)]
    for job in sorted(filter(None, (*jobs, *filling)), key=lambda job: job.operation.start):
        cut.lose_work(job, cause)
        if job in cut.lost:
            return True
    shipped = cut.record.shipped
    if made := [op for op in cut.record.operations if shipped[op.name] and fits(op.unit, *shipped[op.name])]:
        cut.lose_output(max(made, key=lambda op: op.end), cause)
    return bool(made)
