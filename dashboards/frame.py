"""What surrounds every page."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module

import streamlit as st

import twin
from dashboards.desk import Desk, current_desk
from dashboards.watching import watch_the_rest
from dashboards.widgets import TITLES, plain, show_faults

_ICONS = {
    "plant": "factory",
    "plan": "view_timeline",
    "check": "fact_check",
    "disrupt": "bolt",
    "risk": "casino",
    "compare": "compare_arrows",
}
_FIRST = "plan"
_BADGE = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16">'
    '<path fill="#4477aa" d="M0 1h9v4H0zM3 6h10v4H3zM7 11h9v4H7z"/></svg>'
)
"""Without an icon of its own, the browser's tab would fetch the page's from the network."""
_STYLE = (
    "<style>.stMainBlockContainer {padding: 3.5rem 2rem 4rem} "
    "[data-testid=stMetricValue] {font-size: 1.3rem}</style>"
)


@contextmanager
def _no_traceback() -> Iterator[None]:
    try:
        with twin.notes():
            yield
    except twin.InputError as error:
        show_faults([str(fault) for fault in error.faults])
    except Exception as error:  # The log has the whole story; the planner's work stays as it is.
        logging.getLogger(__name__).exception("A page failed")
        st.error(f"This could not be shown: {plain(str(error)[:300])}. Your work is kept.")


def show_page(name: str) -> None:
    with _no_traceback():
        desk = current_desk()
        with st.sidebar:
            _about(desk, name)
        import_module(f"dashboards.views.{name}").show(desk)


def _about(desk: Desk, page: str) -> None:
    st.markdown(f"**{plain(desk.scenario.name)}**")
    st.caption(
        f"{len(desk.rows('orders'))} orders, {len(desk.outline.units)} units, "
        f"{len(desk.outline.stores)} stores"
    )
    if desk.drafts and page != "plant":
        st.warning("Edits on the page Plant have faults, and are not in use.")
    if desk.jobs.keys() - {page}:
        watch_the_rest(desk, page)


def main() -> None:
    st.set_page_config("make-pack-twin", _BADGE, layout="wide", initial_sidebar_state=210)
    st.html(_STYLE)
    st.session_state["pages"] = pages = {
        name: st.Page(
            partial(show_page, name),
            title=TITLES[name],
            icon=f":material/{icon}:",
            url_path=name,
            default=name == _FIRST,
        )
        for name, icon in _ICONS.items()
    }
    st.navigation(list(pages.values())).run()
