import math
from itertools import count, islice, permutations, product

import pytest
from plants import named, orders, pack, plant, tanks
from random_plants import random_plant
from rule_cases import CASES
from shops import shop_for

import twin
from benchmarks.product_order import with_product_order
from opt.budget import Budget
from opt.makepack.arrangement import Arrangement, Hold, timed
from opt.makepack.exact import Exact
from opt.makepack.model.wholeness import restrictions

OBJECTIVES = [
    "makespan",
    "tardiness, makespan",
    "changeover + makespan",
    "order-completion",
    "line-completion",
]


def solved_exactly(shop, budget):
    exact = Exact(shop, None, budget)
    exact.run()
    return exact.best


RESTRICTED = {"surplus", "two lots from a batch", "stock", "running mix", "running premix", "pinned time"}
"""In these, more batches or another product for the surplus might do better, for all that the model knows."""


def sequences(choices, resources):
    """Every way to put each item on one of its resources, in every order."""
    for places in product(*choices.values()):
        members = [
            [item for item, place in zip(choices, places, strict=True) if place == r]
            for r in range(resources)
        ]
        yield from ([list(order) for order in orders] for orders in product(*map(permutations, members)))


def storages(shop):
    """Every way to feed the lots, to part the batches over tanks and to order the parts there."""
    lots = shop.encoding.slots
    for fed in permutations(lots):
        if [shop.lots[lot].group for lot in fed] != shop.slot_group:
            continue
        for places in product(range(len(shop.tank_class)), repeat=len(fed)):
            parts = {}
            for lot, tank, batch in zip(fed, places, shop.encoding.slot_batch, strict=True):
                parts.setdefault((tank, batch), []).append(lot)
            if all(
                shop.batches[batch].tank in (-1, tank)
                and shop.fits(shop.tank_class[tank], sum(shop.lots[n].size for n in part))
                for (tank, batch), part in parts.items()
            ):
                holds = {Hold(batch, tuple(sorted(part))): [tank] for (tank, batch), part in parts.items()}
                for way in sequences(holds, len(shop.tank_class)):
                    if all(shop.is_made(hold.batch) for tank in way for hold in tank[1:]):
                        yield tuple(map(tuple, way))


def is_allowed(shop, arrangement):
    unit_of = arrangement.unit_of
    for tank, holds in enumerate(arrangement.tanks):
        for batch, lots in holds:
            way = unit_of.get(shop.premix(batch), -1), unit_of.get(shop.mix(batch))
            routes = [route for route in shop.routes_of(batch) if (route.premixer, route.mixer) == way]
            if shop.is_made(batch) and not any(
                shop.tank_class[tank] in shop.classes_for(batch, r.outlet) for r in routes
            ):
                return False
            if not all(shop.feeds(shop.tank_class[tank], unit_of[lot]) for lot in lots):
                return False
    ranks = [
        [rank for op in ops if (rank := shop.rank(op, unit))] for unit, ops in enumerate(arrangement.units)
    ]
    return all(line == sorted(line) for line in ranks)


def brute_force(shop):
    on_units = sequences({op: list(step.work) for op, step in shop.steps.items()}, len(shop.units))
    arrangements = (
        Arrangement(units, list(map(list, way))) for units, way in product(on_units, set(storages(shop)))
    )
    times = (timed(shop, arrangement) for arrangement in arrangements if is_allowed(shop, arrangement))
    return min((found.values for found in times if found and found.is_valid), default=None)


def tiny_cases():
    for seed in count():
        scenario = random_plant(seed, size=2, hard_rules=seed % 2)
        if len(scenario["stores"]) <= 3:
            shop = shop_for(scenario, OBJECTIVES[seed % 5])
            size = math.prod(len(step.work) for step in shop.steps.values()) * len(scenario["stores"]) ** len(
                shop.lots
            )
            if 2 <= len(shop.lots) <= 3 and size * 6 ** (len(shop.batches) - 1) <= 100:
                yield seed


@pytest.mark.parametrize("seed", list(islice(tiny_cases(), 40)))
def test_the_model_equals_brute_force_and_nothing_beats_it(seed):
    scenario, objective = random_plant(seed, size=2, hard_rules=seed % 2), OBJECTIVES[seed % 5]
    shop = shop_for(scenario, objective)
    optimum, limits = brute_force(shop), restrictions(shop)
    budget = Budget(None)
    budget.bounds = [0.0] * len(shop.objective.ranks)
    found = solved_exactly(shop, budget)
    if not any("changeover" in limit for limit in limits):
        assert (found and found.values) == optimum
    for method, iterations in (("anneal", 2000), ("hybrid", 10), ("milp", 1000)):
        result = twin.solve(scenario, method=method, objective=objective, iterations=iterations)
        if optimum is not None:
            assert result.lower_bound <= optimum[0] / 60 + 1e-6
            assert result.status != "infeasible"
        if result.valid and not limits:
            assert result.objective >= optimum[0] / 60 - 1e-6


@pytest.mark.parametrize("name", CASES)
def test_the_optimum_for_each_rule_is_found_without_a_start_and_proved(name):
    scenario, optimum = CASES[name]
    shop = shop_for(scenario)
    budget = Budget(None)
    budget.bounds = [0.0]
    assert solved_exactly(shop, budget).values == (optimum * 60,)
    assert twin.solve(scenario, method="milp", iterations=1000).status == "optimal" or name in RESTRICTED


def test_a_restricted_model_proves_nothing():
    # The model packs the surplus as A, and ends at 70. As B it would end at 51.
    scenario = plant(A_task={"batch": 5}, B_task={"batch": 5, "duration": 1}, orders=orders(A=5))
    result = twin.solve(scenario, method="milp", iterations=1000)
    assert (result.makespan, result.status) == (70, "feasible")
    assert result.lower_bound <= 51
    assert "surplus" in " ".join(result.search.notes)


def test_a_model_that_lacks_a_useful_extra_batch_proves_nothing():
    # One batch would feed both orders, and go stale between them. Two batches, half surplus, meet both.
    book = [{"product": "A", "quantity": 5, "deadline": 50}, {"product": "B", "quantity": 5, "release": 500}]
    scenario = plant(A_task={"batch": 5}, B_task={"batch": 5}, mix_material={"max_hold": 60}, orders=book)
    assert twin.solve(scenario, method="milp", iterations=1000).status == "no_solution"


def test_a_changeover_with_a_way_round_proves_nothing():
    scenario = plant(
        materials=named("mix", "A", "B", "C"),
        stores=tanks(10, 10, 10),
        changeovers=[{"from": a, "to": b, "duration": 500} for a, b in ("AB", "BA")],
        orders=orders(A=10, B=10),
    )
    scenario["tasks"].append(pack("C"))
    result = twin.solve(scenario, method="milp", iterations=1000)
    # A batch of C in between would end the week at 110.
    assert (result.status, result.makespan) == ("feasible", 570)
    assert result.lower_bound <= 110


def test_deadlines_that_no_schedule_meets_are_proved_so():
    # The line alone could be done by 70, but the one tank holds the second batch back until 85.
    scenario = plant(mix_task={"discharge": 15}, orders=[{"product": "A", "quantity": 20, "deadline": 80}])
    result = twin.solve(scenario, method="milp", iterations=1000)
    assert (result.status, [found.amount for found in result.violations]) == ("infeasible", [5])


@pytest.mark.parametrize(
    ("example", "published"), [("icecream-01-weeks", 124.57), ("icecream-04-carryover", 140.57)]
)
def test_the_papers_product_order_gives_its_makespan(example, published):
    result = twin.solve(with_product_order(example), method="milp", iterations=10_000)
    assert (result.status, result.makespan) == ("optimal", pytest.approx(published, abs=0.01))
