import random
from itertools import pairwise

import pyomo.environ as pyo
import pytest
from plants import named, orders, pack, plant
from pyomo.contrib.solver.common.factory import SolverFactory
from shops import shop_for

import twin
from opt.budget import Budget
from opt.makepack.hybrid.groups import decompose
from opt.makepack.hybrid.phases import Hybrid
from opt.milp import Outcome
from opt.result import PRIORITIES


def papers_programme(shop, arrangement):
    """Constraints (22) to (25) and (27), for a plant whose lines draw throughout."""
    model, unit_of = pyo.ConcreteModel(), arrangement.unit_of
    model.start = pyo.Var(list(unit_of), domain=pyo.NonNegativeReals)
    model.makespan, model.rows = pyo.Var(), pyo.ConstraintList()

    def end(op):
        return model.start[op] + shop.steps[op].work[unit_of[op]]

    for unit, ops in zip(shop.units, arrangement.units, strict=True):
        for one, other in pairwise(ops):
            model.rows.add(
                model.start[other] >= end(one) + unit.change(shop.steps[one].kind, shop.steps[other].kind)
            )
    for tank, holds in enumerate(arrangement.tanks):
        for one, other in pairwise(holds):
            row = shop.batches[other.batch]
            fill = (
                model.start[shop.mix(other.batch)]
                if row.discharge < 0
                else end(shop.mix(other.batch)) - row.discharge
            )
            for lot in one.lots:
                model.rows.add(
                    fill
                    >= end(lot)
                    + shop.classes[shop.tank_class[tank]].change(shop.batches[one.batch].kind, row.kind)
                )
    for batch, row in enumerate(shop.batches):
        if shop.premix(batch) in unit_of:
            model.rows.add(model.start[shop.mix(batch)] == end(shop.premix(batch)) - row.charge)
    for lot, batch in arrangement.batch_of.items():
        model.rows.add(model.start[lot] >= end(shop.mix(batch)) + shop.batches[batch].min_hold)
        model.rows.add(model.makespan >= end(lot))
    return model


def solved_starts(model, objective, sense):
    model.del_component("objective")
    model.objective = pyo.Objective(expr=objective, sense=sense)
    SolverFactory("highs").solve(model, threads=1)
    return {op: round(variable.value) for op, variable in model.start.items()}


@pytest.mark.parametrize(
    ("example", "seed"), [("consumer-goods-small", 0), ("consumer-goods-medium", 1), ("icecream-01", 2)]
)
def test_longest_paths_equal_the_papers_two_programmes(example, seed):
    shop = shop_for(example)
    built = Hybrid(shop, Budget(None, iterations=15), seed).construct("random")
    model = papers_programme(shop, built.arrangement)
    earliest = solved_starts(model, model.makespan + sum(model.start.values()), pyo.minimize)
    assert earliest == {op: built.start[op] for op in earliest}
    model.rows.add(model.makespan <= built.makespan)
    latest = solved_starts(model, sum(model.start.values()), pyo.maximize)
    built.graph.find_latest(built.makespan)
    assert latest == {op: built.graph.latest_start[op] for op in latest}
    last = [lot for lot in range(len(shop.lots)) if built.end[lot] == built.makespan]
    assert built.graph.critical(last) == {op for op in latest if latest[op] == earliest[op]}


@pytest.mark.parametrize("priority", PRIORITIES)
def test_groups_use_up_every_batch_and_hold_every_lot_once(priority):
    shop = shop_for("consumer-goods-medium")
    groups = decompose(shop, priority, 3, random.Random(0))
    assert {len(group.feeds) for group in groups[:-1]} == {3}
    assert sorted(lot for group in groups for lot in group.lots) == list(range(len(shop.lots)))
    packs = shop.encoding.recipes.packs
    for batch, lots in (item for group in groups for item in group.feeds.items()):
        assert sum(shop.lots[lot].size for lot in lots) == shop.batches[batch].size
        assert {packs[shop.encoding.lots[lot].product].source for lot in lots} == {
            shop.encoding.batches[batch].material
        }


def test_construction_keeps_a_line_free_for_the_work_that_only_it_can_do():
    # A is a little quicker on L, but B can only go there. Whichever comes first, A must take L2: 25.
    tasks = [pack("A", None, units=["L2"], duration=25), pack("B", None)]
    times = [{"task": "A", "units": ["L"], "duration": 20}]
    data = plant(materials=named("A", "B"), units=named("L", "L2"), tasks=tasks, times=times)
    shop = shop_for(data | {"orders": orders(A=10, B=10)})
    for seed in range(4):
        assert Hybrid(shop, Budget(None, iterations=2), seed).construct("random").makespan == 25 * 60


def test_improvement_never_loses_and_goes_on_to_larger_neighbourhoods():
    result = twin.solve("consumer-goods-tiny", method="hybrid", priority="random", iterations=200)
    built = [row for row in result.search.sub_models if row.phase == "construction"]
    improved = [row for row in result.search.sub_models if row.phase == "improvement"]
    values = [built[-1].objective, *(row.objective for row in improved)]
    assert result.valid
    assert values == sorted(values, reverse=True)
    assert result.makespan == values[-1]
    assert {row.batches for row in improved} >= {1, 2, 3}


def test_eighty_tanks_are_no_eighty_choices():
    first = twin.solve("consumer-goods-tiny", method="hybrid", iterations=1).search.sub_models[0]
    assert first.solved
    assert first.integers < 30


def test_sub_models_that_fail_lose_nothing(monkeypatch):
    monkeypatch.setattr("opt.milp.Model.minimise", lambda *_, **__: Outcome(float("-inf")))
    result = twin.solve("consumer-goods-small", method="hybrid", iterations=40)
    assert result.valid
    assert not any(row.solved for row in result.search.sub_models)
