"""Opening a result folder, at the foot of the page Plan."""

import streamlit as st

import twin
from dashboards.desk import Desk
from dashboards.views.risk import outcome
from dashboards.widgets import attempt, figures, gantt, plain, show_faults

_PLACE = "saved"


def show(desk: Desk) -> None:
    with st.expander("Saved results", expanded=desk.viewed is not None or _PLACE in desk.faults):
        st.caption(
            f"Every result is saved as a folder in {plain(desk.folder)}. "
            "Any other result folder can be typed in."
        )
        saved = [path.name for path in desk.saved("summary.json")]
        name = st.selectbox(
            "Result folder", saved, None, accept_new_options=True, placeholder="Choose one, or type a path"
        )
        if st.button("Open it", disabled=not name):
            with attempt(desk, _PLACE):
                _open(
                    desk,
                    twin.reopen(desk.folder_named(str(name))),
                )
            st.rerun()
        show_faults(desk.faults.get(_PLACE, ()))
        if desk.viewed:
            _simulation(desk, desk.viewed)


def _open(desk: Desk, result: twin.Result) -> None:
    desk.viewed = result if result.history else None
    if not result.history:
        desk.open(result.scenario, [], result)


def _simulation(desk: Desk, result: twin.Result) -> None:
    st.info(
        f"This is a simulation of {plain(result.scenario.name)}, "
        "to look at. Your plant and your plan are as they were."
    )
    if result.risk:
        outcome(result)
    else:
        st.markdown(plain(result.headline))
        figures(result)
        gantt(desk, result, "viewed", levels=False)
    st.button("Close it", on_click=desk.keep("viewed"), args=(None,))
