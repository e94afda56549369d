"""A breakdown or a rush order: the damage, the repaired plan, and a replay."""

import math
from datetime import timedelta
from functools import partial
from typing import Any

import streamlit as st

import twin
from dashboards import work
from dashboards.desk import Desk
from dashboards.watching import status
from dashboards.widgets import (
    EXCEL,
    gantt,
    go_to,
    heading,
    moment_input,
    plain,
    remembered,
    show_faults,
    side_by_side,
    table,
    usable_plan,
)

_PAGE = "disrupt"
_LABELS = ("Plan", "Shifted", "Re-optimised")


def show(desk: Desk) -> None:
    heading(
        "Disrupt", "See what a breakdown or a rush order does if work only shifts, and if it is planned anew."
    )
    if not (plan := usable_plan(desk)):
        return
    if desk.choices.pop("accepted", None):
        st.success("The new plan is in use. It starts from the plant as it was at the last event.")
        go_to("plan", "See it on the page Plan")
    left, right = st.columns([3, 2], gap="medium", border=True)
    with left:
        _new_event(desk, plan)
    with right:
        _events(desk, plan)
    status(desk, _PAGE)
    if desk.disrupted:
        _outcome(desk, dict(zip(_LABELS, (plan, desk.disrupted.before, desk.disrupted.after), strict=True)))
    else:
        _replay(desk, {"Plan": plan})


def _round(number: float) -> float:
    return float(f"{number:.2g}")


def _new_event(desk: Desk, plan: twin.Result) -> None:
    assert plan.kpis
    scenario, key = plan.scenario, f"event-{id(plan)}"
    now = scenario.now
    span, kind = (
        plan.kpis.makespan - now,
        st.radio("What happens", ["Breakdown", "Rush order"], horizontal=True),
    )
    event: dict[str, Any] = {"event": kind.lower().replace(" ", "_")}
    first, second = st.columns(2)
    with first:
        if kind == "Breakdown":
            units = [row.unit for row in sorted(plan.kpis.units, key=lambda row: -row.utilisation)]
            tanks = [row.tank for row in plan.kpis.tanks]
            event["unit"] = st.selectbox("Unit or tank", units + tanks, help="The busiest come first.")
            event["duration"] = st.number_input(
                f"For how long ({scenario.time_unit})", 0.0, value=_round(span / 10), step=1.0, format="%g"
            )
        else:
            event["product"] = st.selectbox("Product", desk.outline.products)
            usual = min(
                (o.quantity for o in plan.kpis.orders if o.product == event["product"] and o.quantity),
                default=1.0,
            )
            label = "Quantity" + f" ({plain(scenario.quantity_unit)})" * bool(scenario.quantity_unit)
            event["quantity"] = st.number_input(label, 0.0, value=float(usual), step=1.0, format="%g")
    with second:
        event["time"] = moment_input(scenario, "When", now + _round(span / 4), key)
        if kind == "Breakdown":
            event |= {"lost": True} if st.checkbox("The batch in it is lost") else {}
        else:
            event["due"] = moment_input(scenario, "Due", now + _round(span / 2), f"{key}-due")
    if not st.button("Add this event", disabled=_PAGE in desk.jobs):
        return
    if not now <= event["time"] < plan.kpis.makespan:
        st.error(
            f"Choose a time within the plan, from {scenario.when(now)} to {scenario.when(plan.makespan)}."
        )
    else:
        desk.events, desk.disrupted = sorted([*desk.events, event], key=lambda row: row["time"]), None


def _events(desk: Desk, plan: twin.Result) -> None:
    scenario = plan.scenario
    for event in desk.events:
        if event["event"] == "breakdown":
            what = f"{event['unit']} is down for {event['duration']:g} {scenario.time_unit}"
            what += ", and its batch is lost" * ("lost" in event)
        else:
            what = (
                f"{scenario.show_quantity(event['quantity'])} of {event['product']} "
                f"is wanted by {scenario.when(event['due'])}"
            )
        st.markdown(f"**{plain(scenario.when(event['time']))}:** {plain(what)}")
    if not desk.events:
        st.caption("No events yet. Add one on the left.")
    seconds = remembered(desk, st.number_input, "Time for each re-plan (s)", 1, 600, usual=2)
    with st.container(horizontal=True):
        if st.button("Re-plan", type="primary", disabled=not desk.events or _PAGE in desk.jobs):
            folders = desk.new_folder("shifted"), desk.new_folder("replanned")
            job = partial(work.disrupt, plan, desk.events, folders, time_limit=seconds)
            desk.start(_PAGE, "Re-planning", desk.keep("disrupted"), job, (seconds + 1) * len(desk.events))
        if st.button("Clear the events", disabled=not desk.events or _PAGE in desk.jobs):
            desk.events, desk.disrupted = [], None
            st.rerun()


def _accepted(desk: Desk, plan: twin.Result) -> None:
    if plan.valid and not plan.operations:
        desk.faults[_PAGE] = ["Nothing is left to plan by then, so the plan stays as it was."]
        return
    if not plan.valid:
        desk.faults[_PAGE] = [f"The plan stays as it was. From the plant's state then: {plan.headline}"]
        return
    if any(row not in desk.rows("pins") for row in twin.outline(plan.scenario).tables["pins"].rows):
        desk.remarks[_PAGE] = ["The events have put pinned work later, and its pins with it."]
    desk.change(plan.scenario)
    desk.take_plan(plan)
    desk.events, desk.edition = [], desk.edition + 1
    desk.choices["accepted"] = True


def _outcome(desk: Desk, results: dict[str, twin.Result]) -> None:
    replanned = results[_LABELS[2]]
    assert replanned.history
    for label in _LABELS[1:]:
        st.markdown(f"**{label}.** {plain(results[label].headline)}")
    show_faults([found.message for found in replanned.violations])
    with st.container(horizontal=True):
        if st.button("Accept the new plan", type="primary", disabled=_PAGE in desk.jobs):
            job = partial(work.accept, replanned, desk.new_folder("accepted"))
            desk.start(_PAGE, "Taking the new plan over", partial(_accepted, desk), job)
            st.rerun()
        st.download_button("Export the new plan to Excel", replanned.workbook, "new-plan.xlsx", EXCEL)
    moved = {name for row in replanned.history.replans if row.is_taken for name in row.moved}
    view = st.segmented_control(
        "Show", ["Side by side", "What moved", "Replay"], default="Side by side", label_visibility="collapsed"
    )
    if view == "Replay":
        _replay(desk, dict(reversed(results.items())))
    elif view == "What moved":
        _moves(replanned, moved)
    else:
        side_by_side(results)
        until = max(result.makespan or 0 for result in results.values())
        for label, result in results.items():
            st.markdown(f"**{label}**")
            gantt(
                desk,
                result,
                label,
                levels=False,
                until=until,
                marked={"Moved": sorted(moved)} if result is replanned else {},
            )


def _moves(result: twin.Result, moved: set[str]) -> None:
    assert result.history
    when, history = result.scenario.when, result.history
    for row in history.replans:
        st.markdown(f"**{plain(when(row.time))}**, {plain(row)}")
    rows = [
        row for row in history.operations if row.operation in moved or not (row.unit and row.planned_unit)
    ]
    if rows:
        table(
            {
                "Operation": row.operation,
                "Product": row.product,
                "Change": "added" if not row.planned_unit else "moved" if row.unit else "dropped",
            }
            | {
                "Was on": row.planned_unit,
                "Was at": when(row.planned_start),
                "Now on": row.unit,
                "Now at": when(row.start),
            }
            for row in rows
        )


@st.fragment
def _replay(desk: Desk, results: dict[str, twin.Result]) -> None:
    label = st.radio("Replay", list(results), horizontal=True) if len(results) > 1 else "Plan"
    result = results[label]
    scenario, end = result.scenario, max(other.makespan or 0 for other in results.values())
    start = scenario.now
    if end <= start:
        return
    usual = min(end, max(start, desk.events[0]["time"] if desk.events else start + _round((end - start) / 4)))
    if scenario.start_date:
        first, last, shown = map(scenario.date_at, (start, end, usual))
        time = scenario.time_at(
            st.slider("Replay the plant at", first, last, shown, timedelta(minutes=5), "ddd D MMM HH:mm")
        )
    else:
        step = 10.0 ** math.floor(math.log10((end - start) / 200))
        time = st.slider(
            f"Replay the plant at ({scenario.time_unit})", float(start), float(end), float(usual), step, "%g"
        )
    gantt(desk, result, "replay", levels=False, cursor=time, until=end)
    now, (left, right) = result.at(time), st.columns(2)
    with left:
        table(
            {"Unit": r.unit, "Is": r.doing, "Product": r.product, "Until": scenario.when(r.until)}
            for r in now.units
        )
    with right:
        quantity = "Quantity" + f" ({scenario.quantity_unit})" * bool(scenario.quantity_unit)
        if now.stores:
            table(
                (
                    {"Store": r.store, "Holds": r.material, quantity: r.quantity, "Full": r.fill}
                    for r in now.stores
                ),
                ["Full"],
            )
