"""The benchmark's CP-SAT models and the product check one another."""

import pytest

import twin
from scenarios.plant import Plant

pytest.importorskip("ortools")

from benchmarks.peers.choosing import peer_for
from benchmarks.peers.solving import Solver, run

CASES = {
    "consumer-goods-tiny": None,
    "icecream-01": [
        {"product": "A", "quantity": 24000},
        {"product": "B", "quantity": 8000},
        {"product": "G", "quantity": 8000},
    ],
    "pods-12-coupled": None,
    "pods-12-buffered": None,
    "wk-01": [{"product": "P15", "quantity": 10}, {"product": "P16", "quantity": 10}],
}


@pytest.mark.parametrize("name", CASES)
def test_a_peers_week_runs_and_is_not_below_the_products_bound(name):
    scenario = twin.load(name, CASES[name])
    solver = Solver(20, 0, 2)
    found = run(peer_for(Plant(scenario), 30, solver), solver)
    theirs, own = twin.validate(scenario, found.schedule), twin.solve(scenario, iterations=200_000)
    assert theirs.valid
    assert own.lower_bound <= own.makespan <= theirs.makespan + 1e-3
