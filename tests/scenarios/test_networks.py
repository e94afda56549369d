"""What can be wrong with a network before anything is scheduled."""

import pytest
from network_plants import CASES, CREW, network, recycle, shares, silo, stock, with_side, with_test
from plants import named, orders

import twin

FAULTS = [
    (network(**with_side(mid=0.5, side=0.4)), "tasks row 1.*the shares of mid, side sum to 0.9, not to 1"),
    (
        network(**with_side(mid=(0.1, 0.3), side=(0.2, 0.6))),
        "the shares of mid, side sum to between 0.3 and 0.9",
    ),
    (network(recipes=shares("A", "in", mid=1)), "'mid' is listed 2 times"),
    (network(deliveries=[{"material": "raw", "quantity": 6}]), "at least 10 of 'raw', but only 6 is at hand"),
    (
        network(stores=[silo("mid"), silo("raw") | {"min_level": 3}], state=stock("raw", 10)),
        "at least 10 of 'raw', but only 7",
    ),
    (network(stores=[silo("mid"), silo("raw")]), "orders row 1.*it needs 'raw', of which none is at hand"),
    (recycle(), "orders row 1.*recycle that makes 'mid' from 'cat' from 'mid' has nothing to start it"),
    (recycle(state=stock("cat", 0.1)), "recycle that makes 'mid' from 'cat'"),
    (
        recycle(
            state=stock("cat", 2),
            recipes=shares("make", "in", raw=0.8, cat=0.2) + shares("A", "out", A=0.9, cat=0.1),
            orders=orders(A=100),
        ),
        "the recycle of 'cat' loses more than the 2 at hand",
    ),
    (network(mid_tank={"min_level": 2}), "min_level.*is above the 0 of 'mid'"),
    (network(mid_tank={"cleaning": 2}), "a silo is not emptied between batches"),
    (network(mid_material={"storable": False}), "'mid' cannot be stored"),
    (network(stores=[silo("mid"), {"name": "T", "capacity": 5, "materials": "mid"}]), "'mid' has a silo"),
    (network(A_task={"crew": "nobody"}), "unknown crew 'nobody'"),
    (network(**CREW | {"A_task": {"crew": "crew", "workers": 2}}), "the crew 'crew' never has more than 1"),
    (
        network(**CREW, shifts=[{"crew": "crew", "size": 2, "start": 0, "end": 8, "every": 4}]),
        "at least as long",
    ),
    (network(**with_test(min_lag=3, max_lag=2)), "lags row 1.*is shorter than min_lag"),
    (
        network(campaigns=[{"name": "c", "products": "A", "units": "R1"}]),
        "none of the campaign's units makes 'A'",
    ),
    (network(units=[*named("R1", "R2-1"), {"name": "R2", "count": 2}]), "'R2-1' is already in units row 2"),
    (network(R2_unit={"count": 2}, maintenance=[{"unit": "R2", "start": 0, "end": 1}]), "did you mean 'R2-"),
]


@pytest.mark.parametrize(("scenario", "message"), FAULTS)
def test_a_fault_is_named_with_its_place(scenario, message):
    with pytest.raises(twin.InputError, match=message):
        twin.load(scenario)


def test_stock_further_on_makes_up_for_raw_material():
    scenario = network(
        deliveries=[{"material": "raw", "quantity": 6}], state=stock("mid", 4), orders=orders(A=10)
    )
    assert twin.solve(scenario, iterations=2000).makespan == 5


@pytest.mark.parametrize("name", CASES)
def test_a_network_reads_back_as_it_was_written(name):
    scenario = twin.load(CASES[name][0])
    assert twin.load(twin.as_data(scenario)) == scenario
