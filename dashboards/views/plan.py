"""Solving, looking at the plan, and changing it by hand."""

from functools import partial
from typing import Any

import streamlit as st

import twin
from dashboards import work
from dashboards.desk import Desk
from dashboards.views import saved
from dashboards.watching import status
from dashboards.widgets import (
    EXCEL,
    attempt,
    figures,
    gantt,
    moment_input,
    plain,
    remembered,
    show_faults,
    table,
    verdict,
    violations,
)

_PAGE = "plan"
_OBJECTIVES = {
    "makespan": "Finish the week soonest",
    "tardiness, makespan": "Least lateness, then finish soonest",
    "changeover, makespan": "Least changeover, then finish soonest",
    "order-completion": "Finish the average order soonest",
}


def show(desk: Desk) -> None:
    st.subheader("Plan", anchor=False)
    options = _options(desk)
    is_busy = status(desk, _PAGE)
    if plan := desk.moved or desk.plan:
        _result(desk, plan, options, is_busy)
    elif not is_busy:
        st.info("This plant has no plan yet. Press Solve.")
    saved.show(desk)


def _options(desk: Desk) -> dict[str, Any]:
    objectives = _OBJECTIVES | {
        desk.scenario.objective: _OBJECTIVES.get(desk.scenario.objective, desk.scenario.objective)
    }
    columns, options = st.columns([4, 2, 2, 2], vertical_alignment="bottom"), {}
    with columns[0]:
        options["objective"] = remembered(
            desk,
            st.selectbox,
            "Objective",
            list(objectives),
            usual=desk.scenario.objective,
            format_func=objectives.get,
        )
    with columns[1]:
        about = "auto combines what measures best. The others are for comparison, or for proofs."
        options["method"] = remembered(
            desk, st.selectbox, "Method", desk.outline.methods, usual="auto", help=about
        )
    with columns[2]:
        options["time_limit"] = remembered(desk, st.number_input, "Time limit (s)", 1, 3600, usual=10)
    columns[3].button(
        "Solve",
        type="primary",
        width="stretch",
        disabled=_PAGE in desk.jobs,
        on_click=_solve,
        args=(desk, options),
    )
    return options


def _solve(desk: Desk, options: dict[str, Any], start: twin.Result | None = None) -> None:
    """Typing a value and pressing the button come in one go, so the values are read afresh."""
    labels = {"objective": "Objective", "method": "Method", "time_limit": "Time limit (s)"}
    options = {
        name: st.session_state.get(f"{label}-{desk.edition}", options[name]) for name, label in labels.items()
    }
    job = partial(work.plan, desk.scenario, desk.new_folder("plan"), start=start, **options)
    label = f"Solving for the least {plain(options['objective'].partition(',')[0])}"
    desk.start(_PAGE, label, desk.take_plan, job, options["time_limit"])


def _result(desk: Desk, plan: twin.Result, options: dict[str, Any], is_busy: bool) -> None:
    if desk.is_stale and not is_busy:
        st.warning("The plant, its orders or its pins have changed since this plan was made. Solve again.")
    if not plan.valid and not desk.moved:
        verdict(plan)
        violations(plan)
    if not plan.operations:
        return
    figures(plan)
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        colours = twin.outline(plan.scenario).colourings
        look = {"colour": remembered(desk, st.selectbox, "Colour by", colours, usual="family", width=170)}
        look["critical_path"] = remembered(
            desk,
            st.toggle,
            "Critical path",
            usual=True,
            help="The chain of work that decides when the week ends.",
        )
        look["levels"] = remembered(desk, st.toggle, "Tanks and stock", usual=True)
        st.download_button(
            "Export to Excel", plan.workbook, "schedule.xlsx", EXCEL, disabled=desk.moved is not None
        )
        st.download_button(
            "Download the report", plan.report, "report.html", "text/html", disabled=desk.moved is not None
        )
    rows = {row["operation"]: row for row in plan.operations}
    # The chart shows a click by itself, and would have to be drawn again for an outline.
    is_outlined = desk.selected and (desk.moved or desk.selected != st.session_state.get("clicked"))
    marked = {"Selected": [desk.selected] if is_outlined else [], "Pinned": plan.pinned}
    gantt(desk, plan, "chart", partial(_clicked, desk), marked=marked, **look)
    st.caption(
        f"{plain(plan.headline)} Drag to zoom in, double-click to zoom out, "
        "and click an operation to see why it starts then."
    )
    _selection(desk, plan, rows, options)
    _details(desk, plan)


def _clicked(desk: Desk) -> None:
    for point in st.session_state["chart"].selection.points:
        if name := point.get("customdata"):
            st.session_state["clicked"] = name
            _select(desk, name)


def _select(desk: Desk, name: str | None) -> None:
    if name != desk.selected:
        desk.selected, desk.moved = name, None


def _selection(
    desk: Desk, plan: twin.Result, rows: dict[str, dict[str, Any]], options: dict[str, Any]
) -> None:
    scenario = plan.scenario
    st.session_state["operation"] = desk.selected if desk.selected in rows else None
    name = st.selectbox(
        "Operation",
        list(rows),
        None,
        key="operation",
        on_change=lambda: _select(desk, st.session_state["operation"]),
        placeholder="Click one in the chart, or type its name",
    )
    if name is None:
        return
    row, (left, right) = rows[name], st.columns([3, 2], gap="medium", border=True)
    with left:
        st.markdown(
            f"**{plain(scenario.show_quantity(round(row['quantity'], 3)))} of {plain(row['product'])}**"
            + f", for {plain(row['order'])}" * bool(row["order"])
        )
        _explanation(desk.plan or plan, name)
    with right:
        able = twin.outline(scenario).able[row["task"]]
        unit = st.selectbox(
            "Unit",
            able,
            able.index(row["unit"]) if row["unit"] in able else 0,
            key=f"unit-{name}-{id(desk.plan)}",
        )
        start = moment_input(scenario, "Start", row["start"], f"start-{name}-{id(desk.plan)}")
        with st.container(horizontal=True):
            if st.button("Try this move", disabled=desk.is_stale):
                with attempt(desk, "move"):
                    desk.moved = (desk.plan or plan).move(name, unit=unit, start=start)
                st.rerun()
            if st.button("Pin here and re-optimise", type="primary", disabled=_PAGE in desk.jobs):
                with attempt(desk, "move"):
                    moved = (desk.plan or plan).move(name, unit=unit, start=start)
                    desk.change((desk.plan or plan).pin(name, unit=unit, start=start, scenario=desk.scenario))
                    desk.edition += 1
                    _solve(desk, options, moved)
                st.rerun()
            if desk.moved:
                st.button("Put it back", on_click=desk.keep("moved"), args=(None,))
        show_faults(desk.faults.pop("move", ()))
        if desk.moved and desk.moved.valid:
            st.success("This move breaks nothing.")
        elif desk.moved:
            show_faults([found.message for found in desk.moved.violations])


def _explanation(plan: twin.Result, operation: str | None = None) -> None:
    found = plan.explain(operation=operation)
    st.markdown(plain(found.summary))
    steps = found.steps[::-1] if operation else found.steps
    if steps:
        with st.container(height=200 if len(steps) > 5 else "content", border=False):
            st.markdown("\n".join(f"- {plain(step.text)}" for step in steps[:200]))


def _details(desk: Desk, plan: twin.Result) -> None:
    assert plan.kpis
    scenario, unit = plan.scenario, plan.scenario.time_unit
    orders, units, why, pins = st.tabs(
        ["Orders", "Units", "Why it ends then", f"Pins ({len(desk.rows('pins'))})"]
    )
    with orders:
        table(
            {"Order": row.order, "Product": row.product, "Quantity": scenario.show_quantity(row.quantity)}
            | {
                label: scenario.when(time, is_end=True)
                for label, time in (
                    ("Due", row.due),
                    ("Deadline", row.deadline),
                    ("Complete", row.completion),
                )
            }
            | {f"Late by ({unit})": row.lateness}
            for row in sorted(plan.kpis.orders, key=lambda row: (-(row.lateness or 0), row.completion or 0))
        )
    with units:
        parts = ("running", "changeover", "waiting", "idle", "off")
        uses = (
            {"Unit": row.unit, "Stage": row.stage, "Utilisation": row.utilisation}
            | {f"{part.title()} ({unit})": getattr(row, part) for part in parts}
            for row in plan.kpis.units
        )
        table(uses, ["Utilisation"])
    with why:
        _explanation(plan)
        show_faults(plan.search.notes if plan.search else (), st.info)
    with pins:
        if not desk.rows("pins"):
            st.caption("Nothing is pinned. A pinned operation stays where it is in every plan.")
            return
        table({name.title(): cell for name, cell in row.items()} for row in desk.rows("pins"))
        st.button(
            "Remove all pins", on_click=lambda: desk.change(twin.load(desk.scenario, tables={"pins": ()}))
        )
