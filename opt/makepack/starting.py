"""The scenario's starting state, as a floor."""

from typing import TYPE_CHECKING

from opt.kernels.tables import Table
from opt.kernels.timetable import NEVER, or_never
from opt.makepack.kernels.memory import Floor
from opt.makepack.kernels.problem import NONE
from scenarios.schedule import running_operation

if TYPE_CHECKING:
    from opt.makepack.encoding import Encoding


def starting_floor(encoding: "Encoding", floor: Floor, batches: Table) -> None:
    plant, kit = encoding.plant, encoding.equipment
    for table, rows in ((floor.units, kit.units), (floor.tanks, kit.tanks)):
        table["free"], table["previous"] = encoding.now, NONE
        table["last"][: len(rows)] = [kit.past(plant.last_products.get(name), False) for name in rows]
    floor.tanks["expires"], floor.tanks["filled"] = NEVER, encoding.now
    floor.tanks["open"][-1] = len(encoding.lots) + 1
    floor.lot_tank[:] = len(kit.tanks)
    floor.lot_tank[encoding.slots] = NONE
    floor.totals["make_left"] = batches["least_work"].sum()
    _start_running_work(encoding, floor)
    for batch in encoding.batches[encoding.to_make :]:
        tank = floor.tanks[kit.tanks[batch.tank or ""]]
        tank["last"], tank["open"] = kit.made[batch.material], len(encoding.batching.feeds[batch])
        tank["ready"], tank["expires"] = batch.ready, or_never(batch.expires)
    first = 0
    for queue, members, room in zip(floor.queues, kit.classes, kit.rings, strict=True):
        empty = [row for tank in members if not floor.tanks["open"][row := kit.tanks[tank.name]]]
        floor.waiting[first : first + len(empty)] = sorted(empty, key=lambda row: floor.tanks["free"][row])
        queue["count"] = len(empty)
        first += room


def _start_running_work(encoding: "Encoding", floor: Floor) -> None:
    plant, kit, totals = encoding.plant, encoding.equipment, floor.totals[0]
    for work in plant.scenario.state.running:
        unit = floor.units[kit.units[work.unit]]
        unit["free"], unit["last"] = work.end, kit.past(work.product, True)
        if plant.scenario.makespan_includes_cleaning:
            totals["cleaned"] = max(totals["cleaned"], work.end + plant.units[work.unit].cleaning)
        for flow in running_operation(plant, work)[1]:
            if flow.target == work.name:
                tank = floor.tanks[kit.tanks[flow.source]]
                tank["free"], tank["last"] = max(tank["free"], flow.end), kit.past(flow.material, True)
            else:
                floor.tanks[kit.tanks[flow.target]]["filled"] = max(encoding.now, flow.start)
        for name in encoding.batching.running_orders.get(work.name, []) if encoding.by_order else []:
            row = encoding.orders[name]
            floor.done[row] = max(floor.done[row], work.end)
    for order, done in zip(plant.orders.values(), floor.done.tolist(), strict=False):
        totals["completion"] += done
        totals["tardiness"] += order.weight * max(0, done - or_never(order.due))
        totals["overdue"] += max(0, done - or_never(order.deadline))
