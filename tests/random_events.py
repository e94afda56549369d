"""Random events for any plan, and an audit of a run that uses nothing but its tables."""

import random
from collections import defaultdict
from itertools import pairwise

import pytest
from line_plants import random_lines
from random_networks import random_network
from random_plants import random_plant

import twin
from scenarios.plant import Plant

PLANTS = {"make-and-pack": random_plant, "lines": random_lines, "network": random_network}
TIMING = ("breakdown", "breakdown", "slow_running", "changeover_overrun", "hold", "late_material")
ALL = (*TIMING, "lost", "reject", "rush_order", "change_order", "cancel_order")


def planned(kind, seed):
    """A scenario with a valid plan. All these plants have one, so a solve that finds none fails the test."""
    scenario = twin.load(PLANTS[kind](seed))
    plan = twin.solve(scenario, method="anneal", iterations=1500, workers=1)
    assert plan.valid, str(plan)
    return scenario, plan


def random_events(scenario, plan, seed, kinds=ALL, most=4):
    dice, plant = random.Random(seed), Plant(scenario)
    start = scenario.now
    span, events = plan.makespan - start, []
    for _ in range(dice.randint(1, most)):
        kind, op = dice.choice(kinds), dice.choice(plan.operations)
        time = dice.choice([max(start, op["start"]), op["end"], *[start + dice.random() * span] * 4])
        order, duration = dice.choice(scenario.orders), dice.uniform(0.02, 0.3) * span
        place = dice.choice([op["unit"], dice.choice([*plant.units, *plant.tanks])])
        estimate = dice.choice([None, duration / 3, 2 * duration])
        raw = [name for name in plant.users if plant.is_raw(name)]
        cells = {
            "breakdown": {"unit": place, "duration": duration, "estimate": estimate},
            "lost": {"event": "breakdown", "unit": place, "duration": duration, "lost": True},
            "slow_running": {"unit": op["unit"], "duration": duration, "speed": dice.choice([0.3, 0.8])},
            "changeover_overrun": {"unit": place, "duration": duration},
            "hold": plant.stores and {"unit": dice.choice(list(plant.stores)), "duration": duration},
            "late_material": raw and {"product": dice.choice(raw), "duration": duration},
            "reject": {"product": op["product"]},
            "rush_order": {"product": order.product, "quantity": order.quantity},
            "change_order": {"order": order.name, "quantity": order.quantity * dice.choice([0.5, 1])},
            "cancel_order": {"order": order.name},
        }[kind]
        events += [{"time": round(time, 2), "event": kind} | cells] if cells else []
    return sorted(events, key=lambda event: event["time"])


def times(result, before=float("inf")):
    return {r["operation"]: (r["unit"], r["start"], r["end"]) for r in result.operations if r["end"] < before}


def check_overlaps(scenario, result):
    """Units do one thing at a time, and get their changeovers."""
    plant, slack = Plant(scenario), scenario.in_units(4)
    for unit in plant.units:
        rows = [row for row in (*result.operations, *result.changeovers) if row["unit"] == unit]
        for before, after in pairwise(sorted(rows, key=lambda row: (row["start"], row["end"]))):
            assert before["end"] <= after["start"] + slack, (before, after)
            if "task" in before and "task" in after:
                made = (plant.outputs[row["task"]][0].material for row in (before, after))
                assert not plant.changeovers(unit).duration(*made), (before, after)
                assert not plant.units[unit].cleaning, (before, after)
    for tank in plant.tanks:
        stays = sorted((stay for stay in result._run.stays if stay.tank == tank), key=lambda stay: stay.start)
        assert all(before.end <= after.start for before, after in pairwise(stays)), stays


def check_balance(scenario, result):
    """Each store ends with what it began with, plus and less its flows; and each batch gives what it is."""
    plant, left, given = Plant(scenario), defaultdict(float), defaultdict(float)
    begun = {work.name for work in scenario.state.running}
    for row in scenario.state.contents:
        left[row.store, row.material] += row.quantity
    for row in scenario.deliveries:
        left[plant.stocks.delivered_to(row.material), row.material] += row.quantity
    for flow in result.flows:
        left[flow["target"], flow["material"]] += flow["quantity"]
        left[flow["source"], flow["material"]] -= flow["quantity"] * (flow["target"] not in begun)
        given[flow["source"]] += flow["quantity"]
    final = {(row.store, row.material): row.final for row in result.kpis.stocks}
    for (store, material), amount in left.items():
        is_begun_stream = begun and material in plant.streams.materials
        if store in plant.stores and not plant.is_finished(material) and not is_begun_stream:
            assert amount == pytest.approx(final.get((store, material), 0), abs=0.02), (store, material)
    for op in result.operations:
        outputs = [row.material for row in plant.outputs[op["task"]]]
        if not any(plant.is_finished(name) or name in plant.stocks.shipped for name in outputs):
            assert given[op["operation"]] == pytest.approx(op["quantity"], rel=1e-3, abs=0.02), op
