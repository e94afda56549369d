from plants import named, orders, plant

import twin


def quantities(scenario):
    result = twin.solve(scenario, method="anneal", iterations=500)
    assert result.valid
    made = {}
    for row in result.operations:
        made.setdefault(row["product"], []).append(row["quantity"])
    return {product: sorted(sizes) for product, sizes in made.items()}, result.kpis.surplus


def test_demand_is_rounded_up_and_the_surplus_reported():
    assert quantities(plant(orders=orders(A=13))) == ({"mix": [10, 10], "A": [10, 10]}, {"A": 7})


def test_lots_of_different_sizes_fill_a_batch_exactly():
    scenario = plant(A_task={"batch": 4}, B_task={"batch": 6}, orders=orders(A=8, B=6))
    assert quantities(scenario) == ({"mix": [10, 10], "A": [4, 4], "B": [6, 6]}, {"B": 6})


def test_a_range_of_sizes_leaves_no_batch_too_small():
    free = {"batch": None, "min_batch": 5, "max_batch": 10}
    assert quantities(plant(mix_task=free, A_task=free, orders=orders(A=11))) == (
        {"mix": [5, 6], "A": [5, 6]},
        {},
    )


def test_a_lot_without_a_size_takes_what_a_batch_gives():
    made, surplus = quantities(
        plant(A_task={"batch": None}, B_task={"batch": None}, orders=orders(A=13, B=7))
    )
    assert (made, surplus) == ({"mix": [10, 10], "A": [3, 10], "B": [7]}, {})


def test_small_orders_share_a_lot():
    result = twin.solve(
        plant(orders=[{"name": name, "product": "A", "quantity": 5} for name in "xy"]), iterations=500
    )
    assert [row["order"] for row in result.operations] == ["", "x;y"]


def test_a_share_of_raw_material_stretches_a_batch():
    recipes = [{"task": "A", "side": "in", "material": name, "share": 0.5} for name in ("mix", "water")]
    scenario = plant(A_task={"input": None}, recipes=recipes, orders=orders(A=20))
    scenario["materials"].append({"name": "water"})
    assert quantities(scenario) == ({"mix": [10], "A": [10, 10]}, {})


FREE = {"batch": None, "max_batch": 10}


def test_an_order_is_cut_to_use_two_lines():
    # Two lots of 5 take 10 each, side by side, after the mix.
    packing = FREE | {"units": "L;L2", "duration": None, "rate": 0.5}
    assert twin.solve(plant(units=named("M", "L", "L2"), A_task=packing), iterations=20_000).makespan == 40


def test_a_lot_is_cut_to_fit_a_shift():
    shifts = [{"calendar": "day", "start": 12, "end": 20, "every": 20}]
    scenario = plant(
        calendars=shifts, L_unit={"calendar": "day"}, A_task=FREE | {"duration": None, "rate": 0.5}
    )
    assert max(quantities(scenario)[0]["A"]) <= 6


def test_orders_far_apart_do_not_share_a_perishable_batch():
    book = [{"product": "A", "quantity": 4, "deadline": 60}, {"product": "A", "quantity": 4, "release": 500}]
    scenario = plant(mix_task=FREE, A_task=FREE, mix_material={"max_hold": 30}, orders=book)
    assert twin.solve(scenario, iterations=20_000).valid
