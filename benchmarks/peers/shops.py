"""A public shop instance as a PyJobShop model, solved by CP-SAT. Each task runs once."""

import math

from pyjobshop import Model

from opt.budget import usable_cores
from scenarios.plant import Plant


def shop_makespan(plant: Plant, seconds: float, seed: int) -> float:
    """Return the shortest makespan found in so many seconds, in the scenario's unit, or infinity.

    Times are whole units, so the closing step of one second in a blocking shop takes none.
    """
    model, unit = Model(), plant.scenario.seconds_per_unit
    machines = {name: model.add_machine() for name in plant.units}
    crews = {name: model.add_renewable(size) for name, size in plant.crews.shared.items()}
    blocks = {name: bool(plant.tanks) and not plant.finishes(name) for name in plant.tasks}
    tasks = {name: model.add_task(allow_idle=blocks[name]) for name in plant.tasks}
    for name, row in plant.tasks.items():
        for machine in plant.times[name]:
            duration = round(plant.duration(name, machine, 1) / unit)
            if row.crew:
                model.add_mode(tasks[name], [machines[machine], crews[row.crew]], duration, [0, row.workers])
            else:
                model.add_mode(tasks[name], machines[machine], duration)
        for material in (part.material for part in plant.intermediates_of(name)):
            maker = plant.makers[material][0].name
            is_tied = blocks[maker] or not plant.materials[material].storable
            (model.add_end_at_start if is_tied else model.add_end_before_start)(tasks[maker], tasks[name])
    for lag in plant.scenario.lags:
        model.add_end_before_start(tasks[lag.first], tasks[lag.then], round(lag.min_lag / unit))
    for machine in plant.units if plant.scenario.changeovers else ():
        names = [name for name in plant.tasks if machine in plant.times[name]]
        matrix = plant.changeovers(machine).matrix([plant.outputs[name][0].material for name in names])
        for before, times in zip(names, matrix, strict=True):
            for after, time in zip(names, times, strict=True):
                model.add_setup_time(machines[machine], tasks[before], tasks[after], round(time / unit))
    result = model.solve(time_limit=seconds, display=False, num_workers=usable_cores(), random_seed=seed)
    return float(result.objective) if result.best.tasks else math.inf
