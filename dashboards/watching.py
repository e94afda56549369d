"""How work in the background is going."""

import streamlit as st

import twin
from dashboards.desk import Desk, Pending
from dashboards.widgets import TITLES, own_words, plain, show_faults


def status(desk: Desk, page: str) -> bool:
    """Shows how the page's work is going, or why it failed. Says whether it is still going."""
    show_faults(own_words(desk, desk.faults.get(page, ())))
    show_faults(own_words(desk, desk.remarks.get(page, ())), st.warning)
    if page in desk.jobs:
        _watch(desk.jobs[page], desk.scenario)
    return page in desk.jobs


@st.fragment(run_every=0.3)
def _watch(pending: Pending, scenario: twin.Scenario) -> None:
    if pending.job.is_over:
        st.rerun()
    news = pending.job.progress
    last, words = (
        news[-1] if news else None,
        "waiting for a free worker" if pending.job.state == "queued" else "starting",
    )
    if last:
        words = (
            "compiling the search, which is done once and takes up to a minute"
            if last.activity == "compiling"
            else last.activity
        )
    with st.container(border=True):
        share = last.seconds / pending.seconds if last and pending.seconds else 0
        share = last.share if last and last.share is not None else share
        st.progress(min(1.0, share), f"{pending.label}: {plain(words)}")
        with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
            found = [row for row in news if row.best is not None]
            for label, values in (
                ("Best so far", [r.rank_best for r in found]),
                ("Lower bound", [r.rank_bound for r in found]),
            ):
                if values and values[-1] is not None:
                    name = found[-1].rank_name
                    unit = scenario.quantity_unit if name == "surplus" else scenario.time_unit
                    value = f"{round(values[-1], 2):,.10g} {unit}"
                    st.metric(f"{label}: {name}" if name else label, value, width="content")
            st.button("Stop and keep the best" if found else "Stop", on_click=pending.job.stop, key="stop")


@st.fragment(run_every=1)
def watch_the_rest(desk: Desk, page: str) -> None:
    others = [(name, pending) for name, pending in desk.jobs.items() if name != page]
    if any(pending.job.is_over for _, pending in others):
        st.rerun()
    for name, pending in others:
        st.caption(f":material/hourglass_top: {pending.label}, on the page {TITLES[name]}")
