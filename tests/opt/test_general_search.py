"""The general search: realistic plants, tight ones, lots and pegs, starts and incremental evaluation."""

from pathlib import Path

import pytest
from line_plants import random_lines
from network_plants import network, silo, stock
from plants import orders
from random_networks import random_network
from random_plants import random_plant

import twin
from benchmarks.planted import planted_plant
from benchmarks.small_plants import SmallPlant
from opt.budget import Budget
from opt.network.drafts import Draft
from opt.network.encoding import Encoding
from opt.network.flowsheet import Flowsheet
from opt.network.horizons import refuted_horizons
from opt.network.kernels.pegged.tables import BY_JOB, BY_OPERATION, BY_UNIT
from opt.network.routes import Routes
from opt.network.search.building import arrange
from opt.network.search.general import GeneralSearch
from opt.network.search.graph import GraphChain, is_graph
from opt.network.search.lot_sizing import LotSizing
from opt.network.sizes import Sizes
from opt.network.starting import Start
from opt.result import Options
from scenarios.objective import Objective
from scenarios.plant import Plant

CASES = Path(__file__).parent / "cases"


def case(name, iterations=20_000, **options):
    return twin.solve(CASES / f"{name}.yaml", iterations=iterations, **options)


@pytest.fixture(scope="module")
def dairy():
    return twin.solve("dairy", iterations=120_000)


def test_the_dairy_is_planned_on_time_without_crumbs_or_surplus(dairy):
    assert (dairy.valid, dairy.kpis.on_time_share) == (True, 1)
    assert dairy.kpis.changeover <= 2110
    assert sum(dairy.kpis.surplus.values()) < 0.01 * sum(order.quantity for order in dairy.scenario.orders)
    assert min(op["quantity"] for op in dairy.operations) >= 500


def test_the_gap_is_that_of_the_first_rank_that_is_open(dairy):
    assert (dairy.lower_bound, dairy.open_rank) == (0, 1)
    assert 0 < dairy.open_bound < dairy.kpis.changeover
    assert dairy.gap == pytest.approx(1 - dairy.open_bound / dairy.kpis.changeover, abs=1e-6)
    assert "Lower bound on changeover" in str(dairy)


def test_a_saved_result_keeps_the_bounds_of_later_ranks(dairy, tmp_path):
    dairy.save(tmp_path)
    assert twin.reopen(tmp_path).gap == dairy.gap


def test_the_search_goes_on_from_a_given_schedule(dairy):
    news = []
    result = twin.solve("dairy", iterations=1, start=dairy, progress=news.append)
    first = next(row for row in news if row.best is not None)
    assert (first.best, first.rank_name, first.rank_best) == (0, "changeover", dairy.kpis.changeover)
    assert result.objective_values <= dairy.objective_values


def test_a_new_order_is_inserted_into_a_given_schedule(dairy):
    book = [order.model_dump() | {"due": order.due / 60} for order in dairy.scenario.orders]
    rush = {"name": "rush", "product": "greek fig 150g", "quantity": 3000, "due": 5760}
    result = twin.solve(
        "dairy", orders=[*({k: row[k] for k in rush} for row in book), rush], iterations=1, start=dairy
    )
    kept = {(op["product"], op["unit"]) for op in result.operations}
    assert (result.valid, result.kpis.on_time_share) == (True, 1)
    assert kept >= {(op["product"], op["unit"]) for op in dairy.operations}
    assert result.kpis.changeover <= dairy.kpis.changeover + 300


@pytest.mark.parametrize("seed", [13, 27, 30, 48, 71, *range(10)])
def test_a_given_schedule_is_the_first_solution_with_its_own_value(seed):
    scenario, news = SmallPlant(seed).scenario, []
    given = twin.validate(scenario, SmallPlant(seed).schedule)
    found = twin.solve(scenario, iterations=1000, method="anneal", kind="network", start=given)
    twin.solve(scenario, iterations=1, method="anneal", kind="network", start=found, progress=news.append)
    assert next(row.best for row in news if row.best is not None) <= found.objective <= given.objective


def test_the_lots_of_cancelled_orders_leave_a_given_schedule(dairy):
    book = [
        {"name": order.name, "product": order.product, "quantity": order.quantity, "due": order.due / 60}
        for order in dairy.scenario.orders
    ]
    largest = max(book, key=lambda row: row["quantity"])
    with pytest.warns(twin.InputWarning, match=f"not in the order book.*'{largest['name']}'"):
        result = twin.solve("dairy", orders=[r for r in book if r is not largest], iterations=1, start=dairy)
    assert (result.valid, result.kpis.on_time_share) == (True, 1)
    assert result.kpis.surplus.get(largest["product"], 0) < largest["quantity"] / 2


def test_a_given_schedule_that_lacks_a_pin_is_not_taken_for_valid():
    given, news = twin.solve(network(), iterations=500), []
    pinned = network(pins=[{"product": "A", "unit": "R2", "start": 30}])
    result = twin.solve(pinned, iterations=500, start=given, progress=news.append)
    assert (result.valid, result.makespan) == (True, 33)
    assert {row.best for row in news} <= {None, 33}


@pytest.mark.parametrize("seed", [104, 109])
def test_a_generated_plant_gets_a_better_week_than_its_planted_one(seed):
    planted = planted_plant(seed)
    given = twin.validate(planted.scenario, planted.schedule)
    assert (given.valid, given.kpis.on_time_share, 0.85 <= planted.load <= 0.95) == (True, 1, True)
    result = twin.solve(planted.scenario, iterations=40_000)
    assert (result.valid, result.kpis.on_time_share) == (True, 1)
    assert result.open_bound <= result.kpis.changeover < given.kpis.changeover


@pytest.mark.parametrize("seed", range(40))
def test_a_small_plant_that_has_a_schedule_gets_one(seed):
    small = SmallPlant(seed)
    given = twin.validate(small.scenario, small.schedule)
    result = twin.solve(small.scenario, iterations=4000, method="anneal")
    assert (given.valid, result.valid) == (True, True)
    assert result.lower_bound <= given.makespan


@pytest.mark.parametrize(
    ("name", "makespan"),
    [
        ("two-dates-one-batch-tank", None),
        ("two-dates-one-batch-silo", None),
        ("silo-no-solution", 540),
        ("no-batches-found", 310),
        ("tight-plant-1030", None),
        ("tight-plant-1040", None),
        ("tight-plant-1074", None),
        ("pin-takes-wrong-order", None),
        ("orders-not-joined", 15),
    ],
)
def test_a_plant_that_needs_other_lots_than_the_plain_ones_gets_them(name, makespan):
    result = case(name, 200_000 if makespan == 540 else 20_000)
    assert result.valid
    assert result.lower_bound <= result.objective
    assert result.makespan <= (makespan or result.makespan)


def test_finished_stock_serves_an_order_that_is_released_later():
    result = case("stock-unused-with-release")
    assert (result.valid, result.objective, result.kpis.surplus) == (True, 0, {})


def test_finished_stock_goes_to_the_order_that_needs_it_most():
    book = [
        orders(A=10)[0] | {"name": f"o{due}", "due": due, "weight": weight}
        for due, weight in ((1, 1), (2, 10))
    ]
    scenario = network(
        stores=[silo("mid"), silo("A")], state=stock("A", 10), orders=book, objective="tardiness"
    )
    result = twin.solve(scenario, iterations=2000)
    assert (result.valid, result.objective) == (True, 4)


def test_surplus_is_an_objective_and_otherwise_breaks_ties():
    tasks = [
        {"name": "large", "output": "A", "units": "U", "duration": 2, "batch": 10},
        {"name": "exact", "output": "A", "units": "U", "duration": 3, "batch": 7},
        {"name": "wasteful", "output": "A", "units": "U", "duration": 2, "batch": 20},
    ]
    scenario = {
        "time_unit": "h",
        "materials": ["A"],
        "units": [{"name": "U"}],
        "tasks": tasks,
        "orders": orders(A=7),
    }
    found = [
        twin.solve(scenario, objective=goal, iterations=2000, kind="network")
        for goal in ("makespan", "surplus, makespan")
    ]
    assert [(result.makespan, result.kpis.surplus) for result in found] == [(2, {"A": 3}), (3, {})]
    assert twin.solve(
        scenario, objective="makespan + 0.1*surplus", iterations=2000
    ).objective == pytest.approx(2.3)
    with pytest.raises(twin.UnsupportedError, match="can minimise surplus"):
        twin.solve(scenario, objective="surplus", method="milp")


def test_a_unit_that_is_never_open_while_its_crew_is_there_is_named():
    result = case("why-unplannable")
    assert result.status == "no_solution"
    assert "M1 is never open for that long while its crew 'op' is there" in str(result)


def test_the_orders_and_rules_that_collide_are_named():
    book = [
        {"name": "first", "product": "A", "quantity": 10, "deadline": 5},
        {"name": "easy", "product": "A", "quantity": 10},
        {"name": "second", "product": "A", "quantity": 10, "deadline": 6},
    ]
    result = twin.solve(network(orders=book), iterations=2000)
    assert not result.valid
    assert "the orders 'first' and 'second' together, but one was without the deadlines." in str(result)


def test_deliveries_that_only_fewer_orders_would_leave_to_overflow_are_not_blamed():
    tasks = [{"input": "oil", "output": "A", "units": "U", "duration": 2, "batch": 10}]
    book = [{"name": name, "product": "A", "quantity": 10, "deadline": 3} for name in ("first", "second")]
    scenario = {
        "time_unit": "h",
        "materials": ["oil", "A"],
        "units": [{"name": "U"}],
        "stores": [silo("oil", 20)],
        "tasks": tasks,
        "deliveries": [{"material": "oil", "quantity": 20, "time": time} for time in (0, 10)],
        "orders": book,
    }
    result = twin.solve(scenario, iterations=2000)
    assert "the orders 'first' and 'second' together, but one was without the deadlines." in str(result)


def test_a_changeover_crew_that_is_never_there_is_named():
    scenario = {
        "time_unit": "h",
        "materials": ["A", "B"],
        "units": [{"name": "U", "calendar": "days"}],
        "stores": [silo("A", None)],
        "tasks": [{"output": name, "units": "U", "duration": 2, "batch": 10} for name in "AB"],
        "changeovers": [{"duration": 1, "crew": "cleaner"}],
        "calendars": [{"calendar": "days", "start": 16, "end": 24, "every": 24}],
        "crews": [{"name": "cleaner"}],
        "shifts": [{"crew": "cleaner", "size": 0, "start": 0, "end": 16, "every": 24}],
        "orders": orders(A=10, B=10),
    }
    result = twin.solve(scenario, iterations=500)
    assert "changeovers need 'cleaner', which never has 1 there while a unit is open" in result.reason


def test_horizons_that_hold_no_schedule_raise_the_bound_up_to_the_optimum_at_most():
    start = Start(Flowsheet(Plant(twin.load("wk-01"))))
    routes, budget = Routes(start, Sizes(start)), Budget(None)
    encoding = Encoding(routes, Objective.parse("makespan"), Draft([], []))
    budget.report("starting", [32 * 3600])
    assert list(refuted_horizons(encoding, 30 * 3600, budget, 600, lambda: False)) == [31 * 3600, 32 * 3600]
    small = Start(Flowsheet(Plant(twin.load(network()))))
    best = twin.solve(network(), method="milp", iterations=2000).makespan
    encoding = Encoding(Routes(small, Sizes(small)), Objective.parse("makespan"), Draft([], []))
    budget = Budget(None)
    budget.report("starting", [2 * best * 3600])
    assert max(refuted_horizons(encoding, 0, budget, 600, lambda: False)) == best * 3600


def test_orders_that_cannot_all_be_on_time_raise_the_bound():
    products = [f"P{number}" for number in range(4)]
    scenario = {
        "time_unit": "min",
        "materials": products,
        "units": [{"name": "U"}],
        "tasks": [{"output": name, "units": "U", "duration": 60, "batch": 1} for name in products],
        "orders": [{"product": name, "quantity": 1, "due": 180} for name in products],
    }
    result = twin.solve(scenario, objective="tardiness", kind="network", iterations=500)
    assert (result.objective, result.lower_bound) == (60, pytest.approx(60, abs=0.5))


DRAWS = {
    "network": lambda seed: random_network(seed, hard_rules=True),
    "make-and-pack": random_plant,
    "lines": random_lines,
    "small": lambda seed: SmallPlant(seed).scenario,
}


@pytest.mark.parametrize("kind", [*DRAWS, "sauce", "dairy"])
def test_incremental_evaluation_agrees_with_a_full_decode(kind):
    decoded = 0
    for seed in range(25 if kind in DRAWS else 1):
        plant = Plant(twin.load(DRAWS[kind](seed) if kind in DRAWS else kind))
        start = Start(Flowsheet(plant))
        routes = Routes(start, Sizes(start))
        lots = LotSizing(routes).lots() if routes.stocks_downstream_first else None
        search = lots and GeneralSearch(
            routes, lots, Objective.parse("makespan + tardiness"), Budget(None, 1), Options()
        )
        if not (search and search.first_week.batches):
            continue
        chain, settings = search.chains[0], search.weighting.settings(1) | {"forgiven": 0.5}
        for layout, depth in ((BY_UNIT, 0), (BY_UNIT, 1), (BY_JOB, 0), (BY_OPERATION, 0)):
            chain.decode(settings)
            chain.arrange(layout, depth)
            chain.run(settings | {"is_checked": 1, "temperature": 3 * search.encoding.pace}, 600)
            assert (seed, layout, depth, chain.control["mismatches"]) == (seed, layout, depth, 0)
        chain.moves.take_tallies()
        decoded += chain.moves.totals["decoded"].sum()
    assert decoded > 500


def test_tabu_search_reaches_the_optimum_of_a_job_shop():
    """Each job begins on another unit, so all four can be at work throughout: 4 steps of 10 minutes."""
    steps = [(job, step) for job in range(4) for step in range(4)]
    scenario = {
        "time_unit": "min",
        "materials": [f"J{job}-{step}" for job, step in steps],
        "units": [{"name": f"M{unit}"} for unit in range(4)],
        "stores": [silo(f"J{job}-{step}", None) for job, step in steps if step < 3],
        "tasks": [
            {"output": f"J{job}-{step}", "units": [f"M{(job + step) % 4}", "M0"], "duration": 10, "batch": 1}
            | ({"input": f"J{job}-{step - 1}"} if step else {})
            for job, step in steps
        ],
        "orders": [{"product": f"J{job}-3", "quantity": 1} for job in range(4)],
    }
    scenario["tasks"] = [task | {"units": sorted(set(task["units"]))} for task in scenario["tasks"]]
    start = Start(Flowsheet(Plant(twin.load(scenario))))
    routes = Routes(start, Sizes(start))
    search = GeneralSearch(
        routes, LotSizing(routes).lots(), Objective.parse("makespan"), Budget(None, 1), Options()
    )
    chain, settings = search.chains[0], search.weighting.settings(1)
    arrange(search.encoding, chain.solution, BY_OPERATION, 0, chain.by_field("variant"))
    assert chain.decode(settings)[2] > 40 * 60
    assert is_graph(chain)
    graph = GraphChain(chain)
    graph.run({}, 3000)
    graph.hand_back()
    assert chain.decode(settings)[:3] == (0, 0, 40 * 60)
