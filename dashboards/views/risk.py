"""How the plan fares when things go wrong at random."""

from functools import partial
from typing import Any

import streamlit as st

import twin
from dashboards import work
from dashboards.desk import Desk
from dashboards.watching import status
from dashboards.widgets import attempt, draw, heading, is_dark, plain, remembered, table, usable_plan

_PAGE = "risk"


def show(desk: Desk) -> None:
    heading(
        "Risk",
        "Run the plan many times with random breakdowns and working times. Work shifts, but keeps its order.",
    )
    if plan := usable_plan(desk):
        _options(desk, plan)
        status(desk, _PAGE)
        if desk.risk:
            outcome(desk.risk)


def _options(desk: Desk, plan: twin.Result) -> None:
    scenario, tables = plan.scenario, dict[str, list[dict[str, Any]]]()
    unit, span = scenario.time_unit, (plan.makespan or 0) - scenario.now
    has_own = any(map(desk.rows, ("failures", "variations", "risks")))
    about = (
        "This plant's own failures, variations and risks are used."
        if has_own
        else "This plant has no failure data, so give some for all of its units."
    )
    st.markdown(f"{about} They can be set for each unit among the other tables of the page Plant.")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if not has_own:
            times = (
                remembered(
                    desk,
                    st.number_input,
                    f"{label} ({unit})",
                    0.0,
                    usual=float(f"{span * share:.2g}"),
                    step=1.0,
                    format="%g",
                )
                for label, share in (("Time between failures", 1), ("Time to repair", 0.02))
            )
            tables["failures"] = [
                {"units": list(desk.outline.units)} | dict(zip(("mtbf", "mttr"), times, strict=True))
            ]
            spread = remembered(desk, st.number_input, "Spread of working times (%)", 0, 100, usual=5)
            tables["variations"] = [{"spread": spread / 100}] * bool(spread)
        runs = remembered(desk, st.number_input, "Runs", 2, 10_000, usual=100, step=50)
        if st.button("Assess the risk", type="primary", disabled=_PAGE in desk.jobs):
            with attempt(desk, _PAGE):
                job = partial(
                    work.assess,
                    twin.load(scenario, tables=tables),
                    plan,
                    desk.new_folder("risk"),
                    replications=runs,
                )
                desk.start(_PAGE, "Simulating", desk.keep("risk"), job)


def outcome(result: twin.Result) -> None:
    assert result.risk
    risk, scenario = result.risk, result.scenario
    if risk.unfinished:
        st.error(f"In {risk.unfinished} of {len(risk.makespans)} runs, some order is never made.")
    with st.container(horizontal=True, gap="medium"):
        st.metric(
            "Planned end",
            scenario.when(result.history.planned_makespan if result.history else result.makespan),
            width="content",
        )
        for share, time in risk.percentiles.items():
            st.metric(f"{share}% of {len(risk.makespans)} runs end by", scenario.when(time), width="content")
    left, right = st.columns([2, 1], gap="medium")
    with left:
        draw(result.risk_chart(dark=is_dark()), "spread")
    with right:
        st.markdown("**What causes the spread**")
        table(({"Unit or tank": row.unit, "Share": row.share} for row in risk.units[:7]), ["Share"])
    st.markdown("**Each order's chance of being on time**")
    if all(row.wanted is None for row in risk.orders):
        st.caption(
            "No order has a due date, so this shows only when each is complete. "
            "Dates can be given on the page Plant."
        )
    rows = (
        {
            "Order": row.order,
            "Product": row.product,
            "Wanted by": scenario.when(row.wanted, is_end=True),
            "On time": row.on_time,
        }
        | {"95% interval": None if row.low is None else f"{row.low:.0%} to {row.high:.0%}"}
        | {
            "Complete on average": scenario.when(row.completion),
            "In 95% of runs by": scenario.when(row.nearly_always),
        }
        for row in risk.orders
    )
    table(rows, ["On time"])
    if explained := [row for row in risk.orders if row.why]:
        st.markdown("**Why the late ones are late**")
        st.markdown("\n".join(f"- {plain(row.why)}" for row in explained))
