import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from plants import batch, orders, plant, together
from random_events import PLANTS, planned, random_events

import twin


def test_a_late_order_is_traced_back_through_the_line_the_tank_and_a_breakdown():
    book = [{"product": "A", "quantity": 10}, {"product": "B", "quantity": 10, "due": 100}]
    scenario = plant(orders=book, mix_material={"min_hold": 10}, T_tank={"cleaning": 5})
    plan = together(batch(1, 0, 40), batch(2, 35, 75, "B"))
    events = [{"time": 45, "event": "breakdown", "unit": "L", "duration": 30}]
    assert str(twin.simulate(scenario, plan, events=events).explain("B")).splitlines() == [
        "Order 'B' is complete at 125 min, 25 min late. The chain behind it has 70 min of work, 30 min of "
        "breakdowns and maintenance, 20 min of ageing and quarantine, 5 min of changeovers and cleaning. "
        "The bottleneck is L, with 56% of the chain.",
        "  0 to 30 min: M runs mix1.",
        "  30 to 40 min: the material for A1 is held in T.",
        "  40 to 90 min: L runs A1, with 30 min of breakdowns and maintenance.",
        "  90 to 95 min: T is changed over or cleaned for mix2.",
        "  95 to 105 min: the material for B2 is held in T.",
        "  105 to 125 min: L runs B2.",
    ]


def test_a_release_and_a_start_are_explained():
    result = twin.validate(plant(orders=[orders(A=10)[0] | {"release": 70}]), batch(1, 0, 70))
    assert result.explain().causes == {"release": 70, "work": 20}
    assert result.explain(operation="A1").steps[-1].text == "0 to 70 min: A1 waits for its order's release."
    with pytest.raises(twin.InputError, match="unknown order"):
        result.explain("Z")


@pytest.mark.parametrize("kind", PLANTS)
@settings(max_examples=12, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 10**6))
def test_the_chain_accounts_for_all_the_time_up_to_the_makespan(kind, seed):
    case = planned(kind, seed)
    assume(case[1].operations)
    for result in (case[1], twin.simulate(*case, events=random_events(*case, seed))):
        span = result.makespan - case[0].in_units(case[0].state.time)
        assert sum(result.explain().causes.values()) == pytest.approx(span, abs=1e-4)
