"""What-if studies, and what the changeovers cost."""

from functools import partial
from typing import Any

import streamlit as st

import twin
from dashboards.desk import Desk
from dashboards.watching import status
from dashboards.widgets import attempt, draw, heading, is_dark, plain, remembered, show_faults, stored, table

_PAGE = "compare"
_CHANGES = {
    "add": "Add another like",
    "remove": "Remove",
    "capacity": "Change the capacity of",
    "speed": "Speed up",
    "demand": "Change demand",
    "changeovers": "Change all changeovers",
    "buffer": "Have a buffer of",
    "external": "Do this step while running",
    "add_workers": "Add a worker to",
}


def show(desk: Desk) -> None:
    heading(
        "Compare", "Try changes to the plant, each with several seeds, so that luck is not taken for a gain."
    )
    own, bundled, saved = st.tabs(["What if, on this plant", "Run a study", "Open a study"])
    with own:
        _what_if(desk)
    with bundled:
        _studies(desk)
    with saved:
        _opening(desk)
    status(desk, _PAGE)
    if desk.study:
        _ranking(desk.study)
    if desk.plan and desk.plan.losses:
        _losses(desk.plan)


def _run(desk: Desk, study: Any, **options: Any) -> None:
    desk.start(
        _PAGE,
        "Running the study",
        desk.keep("study"),
        partial(twin.batch, [study], desk.new_folder("study"), **options),
    )


def _percent(label: str, usual: int) -> tuple[int, float]:
    given = st.number_input(f"{label} (%)", -95, 1000, usual, 5)
    return given, 1 + given / 100


def _change(desk: Desk) -> dict[str, Any]:
    outline = desk.outline
    sizes = {row["name"]: row["capacity"] for row in desk.rows("stores") if "capacity" in row}
    steps = [row["name"] for row in desk.rows("steps") if row.get("kind", "internal") == "internal"]
    crews = [row["name"] for row in desk.rows("crews")]
    equipment = [*(row["name"] for row in desk.rows("units")), *outline.stores]
    match st.selectbox("Change", [label for name, label in _CHANGES.items() if name in outline.changes]):
        case "Add another like":
            return {
                "name": f"another like {(name := st.selectbox('Unit or store', equipment))}",
                "add": {"like": name},
            }
        case "Remove":
            return {"name": f"without {(name := st.selectbox('Unit or store', equipment))}", "remove": [name]}
        case "Change the capacity of":
            name = st.selectbox("Store", list(sizes))
            size = st.number_input("Capacity", 0.0, value=2.0 * sizes[name], format="%g")
            return {"name": f"{name} holds {size:g}", "capacity": {name: size}}
        case "Speed up":
            name, (given, factor) = st.selectbox("Unit", outline.units), _percent("By", 10)
            return {"name": f"{name} {given}% faster", "speed": {name: factor}}
        case "Change demand":
            given, factor = _percent("By", 10)
            return {"name": f"demand {given:+}%", "demand": factor}
        case "Change all changeovers":
            given, factor = _percent("By", -25)
            return {"name": f"changeovers {given:+}%", "changeovers": factor}
        case "Have a buffer of":
            size = st.number_input("Capacity, or 0 for none", 0.0, value=400.0, format="%g")
            return {"name": f"buffer of {size:g}" if size else "no buffer", "buffer": size}
        case "Do this step while running":
            return {"name": f"{(name := st.selectbox('Step', steps))} external", "external": [name]}
    return {"name": f"one more of {(name := st.selectbox('Crew', crews))}", "add_workers": {name: 1}}


def _what_if(desk: Desk) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        change = _change(desk)
        if st.button("Add to the list") and all(change["name"] != other["name"] for other in desk.changes):
            desk.changes = [*desk.changes, change]
    st.markdown(
        "**To compare with the base, the plant as it is:** "
        f"{plain('; '.join(row['name'] for row in desk.changes) or 'nothing yet')}"
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        seeds = remembered(desk, st.number_input, "Seeds", 1, 50, usual=3, width=150)
        seconds = remembered(desk, st.number_input, "Time for each run (s)", 1, 3600, usual=3, width=170)
        if st.button("Compare them", type="primary", disabled=not desk.changes or _PAGE in desk.jobs):
            _run(
                desk, {"scenarios": [desk.scenario], "changes": desk.changes}, seeds=seeds, time_limit=seconds
            )
        st.button("Clear the list", disabled=not desk.changes, on_click=desk.keep("changes"), args=([],))


def _studies(desk: Desk) -> None:
    questions, (left, right) = twin.examples(studies=True), st.columns(2)
    name = left.selectbox(
        "A bundled study, on its own example", list(questions), format_func=lambda name: questions[name]
    )
    file = right.file_uploader("Or your own study file", ["yaml", "yml", "json"])
    if left.button("Run the study", type="primary", disabled=_PAGE in desk.jobs):
        with attempt(desk, _PAGE):
            _run(desk, stored(desk, [file])[0] if file else name)


def _opening(desk: Desk) -> None:
    saved = [path.name for path in desk.saved("study.json")]
    name = st.selectbox(
        "A study's folder", saved, None, accept_new_options=True, placeholder="Choose one, or type a path"
    )
    if st.button("Open the study", disabled=not name):
        with attempt(desk, _PAGE):
            desk.study = twin.open_study(desk.folder_named(str(name)))


def _ranking(study: twin.Study) -> None:
    st.subheader(
        plain(" ".join(study.questions.values()).strip() or "The changes, from the best on"), anchor=False
    )
    if study.unfinished:
        st.warning(f"It was stopped with {study.unfinished} runs left.")
    if not study.ranking:
        return
    titles = [", ".join(filter(None, rows[0].group)) for rows in study.ranking]
    group = titles.index(st.selectbox("Scenario, method and policy", titles)) if len(titles) > 1 else 0
    rows, unit = study.ranking[group], study.ranking[group][0].time_unit
    st.caption(
        f"On {plain(rows[0].scenario)}, by {plain(rows[0].method)}. The base is the plant as it was then."
    )
    cells = (
        {
            "Change": row.change,
            "Verdict": "" if row.is_base else row.verdict,
            f"Gain in {row.measure} ({unit})": row.gain,
        }
        | {f"{name.title()} ({unit})": getattr(row, name) for name in ("makespan", "changeover")}
        | {
            f"Tardiness ({unit})": None if row.on_time_share is None else row.tardiness,
            "On time": row.on_time_share,
        }
        | {"Valid runs": f"{len(row.values)} of {row.runs}"}
        for row in rows
    )
    table(cells, ["On time"])
    draw(study.chart(group, dark=is_dark()), "ranking")
    show_faults(
        list(dict.fromkeys(f"{row['change']}: {row['message']}" for row in study.rows if not row["valid"])),
        st.warning,
    )


def _losses(plan: twin.Result) -> None:
    assert plan.losses
    losses, scenario = plan.losses, plan.scenario
    st.subheader(f"What changeovers cost the plan for {plain(scenario.name)}", anchor=False)
    unit, whole = scenario.time_unit, sum(row.downtime for row in losses.changeovers)
    if not whole:
        st.caption("It has none.")
        return
    left, right = st.columns(2) if losses.steps else (st.container(), None)
    with left:
        rows = (
            {
                "Changeover": r.name,
                "Times": r.count,
                f"In all ({unit})": r.downtime,
                "Share": r.downtime / whole,
            }
            for r in losses.changeovers
        )
        table(rows, ["Share"])
    if right:
        with right:
            table(
                {"Step": r.step, "What is done": r.description, f"Saved if external ({unit})": r.saving}
                for r in losses.steps
            )
