"""Work that is under way in the starting state belongs to every schedule, whether listed or not."""

from collections.abc import Iterator
from dataclasses import replace

from scenarios.cells import TIME_TOLERANCE, differs
from scenarios.model import Running
from scenarios.plant import Plant
from scenarios.schedule import Flow, Operation, Schedule, running_operation
from sim.violations import Findings


def with_running_work(
    plant: Plant, schedule: Schedule, findings: Findings
) -> tuple[Schedule, dict[str, Running]]:
    """The schedule with all running work in it, and that work by its operation's name."""
    operations, flows = list(schedule.operations), list(schedule.flows)
    running: dict[str, Running] = {}
    for work in plant.scenario.state.running:
        listed = next((op for op in operations if _is_same(op, work)), None)
        listed = listed or next((op for op in operations if op.name == work.name), None)
        name = listed.name if listed else work.name
        operation, given = running_operation(plant, work.model_copy(update={"name": name}))
        if listed is None:
            operations.append(operation)
        else:
            orders = tuple(dict.fromkeys((*work.orders, *listed.orders)))
            operations[operations.index(listed)] = replace(listed, orders=orders)
        own = [flow for flow in flows if _is_tank_flow(plant, flow, name, plant.is_finished(work.product))]
        changed = listed and not (_is_same(listed, work) and listed.task == operation.task)
        if changed or (given and own and _differ(own, given)):
            message = f"{name} is under way on {work.unit}, and must stay as the state gives it"
            findings.add("state", message, work.start, operation=name, resource=work.unit)
        if not own:
            flows += given
        flows += list(_shares(plant, work, operation, flows, findings))
        running[name] = work
    flows += _transfers(plant, running, flows)
    return Schedule(tuple(operations), tuple(flows), schedule.changeovers), running


def _shares(
    plant: Plant, work: Running, op: Operation, listed: list[Flow], findings: Findings
) -> Iterator[Flow]:
    """The flows that say how the state divides a batch, where the schedule lacks them."""
    for material, amount in plant.running_outputs(work).items() if work.shares else ():
        given = sum(flow.quantity for flow in listed if (flow.source, flow.material) == (op.name, material))
        store = None if plant.is_finished(material) else plant.stocks.store_for(material, op.unit, False)
        if given and differs(given, amount):
            message = f"{op.name} is under way, and the state has it give {findings.quantity(amount)}"
            findings.add("state", f"{message} of '{material}'", op.start, operation=op.name, resource=op.unit)
        elif not given and (store or plant.is_finished(material)):
            begins = plant.running_windows(work)[1]
            yield Flow(material, amount, op.name, store.name if store else "", begins, op.end)


def _is_same(operation: Operation, work: Running) -> bool:
    return (
        (operation.unit, operation.product) == (work.unit, work.product)
        and max(abs(operation.start - work.start), abs(operation.end - work.end)) <= TIME_TOLERANCE
        and not differs(operation.quantity, work.quantity)
    )


def _is_tank_flow(plant: Plant, flow: Flow, name: str, drawing: bool) -> bool:
    operation, tank = (flow.target, flow.source) if drawing else (flow.source, flow.target)
    return operation == name and tank in plant.stores


def _differ(listed: list[Flow], given: list[Flow]) -> bool:
    def amount(flows: list[Flow], like: Flow) -> float:
        way = like.source, like.target, like.material
        return sum(flow.quantity for flow in flows if (flow.source, flow.target, flow.material) == way)

    return any(differs(amount(listed, flow), amount(given, flow)) for flow in (*listed, *given))


def _transfers(plant: Plant, running: dict[str, Running], flows: list[Flow]) -> list[Flow]:
    """Direct transfers that have begun, from one piece of running work to another."""
    sources, targets = {flow.source for flow in flows}, {flow.target for flow in flows}
    found = []
    for name, work in running.items():
        if name in sources or plant.materials[work.product].storable:
            continue
        begins = plant.running_windows(work)[1]
        for other, taker in running.items():
            task = plant.task_of(taker)
            if (
                other not in targets
                and task in plant.users.get(work.product, [])
                and abs(taker.start - begins) <= TIME_TOLERANCE
                and plant.connected(work.unit, taker.unit, work.product)
            ):
                found.append(Flow(work.product, work.quantity, name, other, begins, work.end))
                targets.add(other)
                break
    return found
