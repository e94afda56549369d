"""A planner's own schedule, beside the optimised one."""

from functools import partial

import streamlit as st

import twin
from dashboards import work
from dashboards.desk import Desk
from dashboards.watching import status
from dashboards.widgets import (
    EXCEL,
    TABLE_TYPES,
    attempt,
    gantt,
    heading,
    plain,
    remembered,
    side_by_side,
    stored,
    verdict,
    violations,
)

_PAGE = "check"
_HOW = (
    "A column for each line with its products in order will do. So will a row for each run with **unit** and "
    "**product**, and perhaps quantity and start; or an exported workbook; "
    "or operations.csv with its flows.csv."
)


def show(desk: Desk) -> None:
    heading(
        "Check",
        "See whether your own schedule runs, and what the optimiser would gain by the objective on Plan.",
    )
    left, right = st.columns([3, 1], vertical_alignment="top")
    files = left.file_uploader("Your schedule", TABLE_TYPES, accept_multiple_files=True)
    left.caption(_HOW)
    with right:
        seconds = remembered(desk, st.number_input, "Time for the optimiser (s)", 1, 3600, usual=5)
        if st.button("Check it", type="primary", width="stretch", disabled=not files or _PAGE in desk.jobs):
            with attempt(desk, _PAGE):
                paths = stored(desk, files)
                path = next((path for path in paths if path.stem.lower() == "operations"), paths[0])
                folders = desk.new_folder("own"), desk.new_folder("optimised")
                job = partial(
                    work.check,
                    desk.scenario,
                    path,
                    folders,
                    time_limit=seconds,
                    objective=desk.choices.get("Objective"),
                )
                desk.start(_PAGE, "Checking, and optimising", desk.keep("comparison"), job, seconds)
    status(desk, _PAGE)
    if desk.comparison:
        _comparison(desk, desk.comparison)


def _comparison(desk: Desk, found: twin.Comparison) -> None:
    own, best = found.before, found.after
    if own.scenario != desk.scenario:
        st.warning("The plant or its orders have changed since this was checked.")
    verdict(own)
    violations(own)
    if found.gain is not None and own.makespan and best.makespan is not None:
        gain, unit = own.makespan - best.makespan, own.scenario.time_unit
        if found.gain <= 0:
            st.markdown("The optimiser found **nothing better** than your week.")
        elif gain > 0:
            st.markdown(
                f"The optimised week ends **{round(gain, 2):,.10g} {unit} sooner**, "
                f"which is {gain / own.makespan:.1%}."
            )
    side_by_side({"Your own": own, "Optimised": best})
    until = max(own.makespan or 0, best.makespan or 0)
    levels = remembered(desk, st.toggle, "Show tanks and stock", usual=False)
    for label, result in (("Your own", own), ("Optimised", best)):
        st.markdown(f"**{label}**")
        if result.operations:
            gantt(desk, result, label, levels=levels, until=until)
        else:
            st.caption(plain(result.headline))
    with st.container(horizontal=True):
        for label, result in (("Make my own the plan", own), ("Make the optimised week the plan", best)):
            st.button(
                label,
                disabled=not result.valid or desk.plan is result,
                on_click=desk.take_plan,
                args=(result,),
            )
        st.download_button("Export my own to Excel", own.workbook, "own-schedule.xlsx", EXCEL)
