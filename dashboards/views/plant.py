"""Choosing a plant, seeing it, and changing its tables."""

import re
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import streamlit as st

import twin
from dashboards.desk import Desk
from dashboards.watching import status
from dashboards.widgets import (
    EXCEL,
    TABLE_TYPES,
    attempt,
    go_to,
    heading,
    is_dark,
    own_words,
    plain,
    show_faults,
    stored,
)

_PAGE = "plant"
_STARTERS = {f"A small {kind} plant to start from": kind for kind in ("make-and-pack", "lines", "network")}
_TABS = {"orders": "Orders", "maintenance": "Maintenance", "stores": "Capacities"}
_KINDS = {
    "make-and-pack": "A make-and-pack plant",
    "lines": "Continuous lines",
    "network": "A recipe network",
}


def show(desk: Desk) -> None:
    heading("Plant", "Choose an example or upload your own, and change its orders and equipment.")
    _sources(desk)
    status(desk, _PAGE)
    show_faults(own_words(desk, desk.notes), st.warning)
    top = st.container()
    _editors(desk)
    with top:
        st.markdown(
            f"**{plain(desk.scenario.name)}.** {_KINDS[desk.outline.kind]}. "
            f"{plain(desk.scenario.description)}"
        )
        st.container(key=f"diagram-{desk.edition}").graphviz_chart(
            desk.outline.diagram(dark=is_dark()),
        )
    with st.container(horizontal=True, vertical_alignment="center"):
        name = re.sub(r"[^\w-]+", "-", desk.scenario.name)
        st.download_button(
            "Download as a workbook", partial(_saved, desk.scenario, ".xlsx"), f"{name}.xlsx", EXCEL
        )
        st.download_button(
            "Download as YAML", partial(_saved, desk.scenario, ".yaml"), f"{name}.yaml", "text/yaml"
        )
        go_to("plan", "Plan this week")


def _saved(scenario: twin.Scenario, suffix: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        twin.save(scenario, path := Path(folder, f"plant{suffix}"))
        return path.read_bytes()


def _sources(desk: Desk) -> None:
    def pick() -> None:
        if name := st.session_state["example"]:
            with attempt(desk, _PAGE) as notes:
                desk.open(twin.starter(_STARTERS[name]) if name in _STARTERS else twin.load(name), notes)
        st.session_state["example"] = None

    def upload(key: str, is_orders: bool) -> None:
        if not (file := st.session_state[key]):
            return
        with attempt(desk, _PAGE) as notes:
            (path,) = stored(desk, [file])
            if is_orders:
                desk.change(twin.load(desk.scenario, path))
                desk.notes, desk.edition = notes, desk.edition + 1
                desk.drafts.pop("orders", None)
            else:
                desk.open(twin.load(path), notes)

    about = twin.examples()
    first, second, third = st.columns(3)
    first.selectbox(
        "An example",
        [*_STARTERS, *about],
        None,
        lambda name: f"{name}: {about[name]}" if name in about else name,
        key="example",
        on_change=pick,
        placeholder="Choose, or type to search",
    )
    first.caption(
        "For a plant of your own, choose a small one to start from, download its workbook and fill that in."
    )
    second.file_uploader(
        "Your plant", ["xlsx", "yaml", "yml", "json"], key="plant", on_change=upload, args=("plant", False)
    )
    third.file_uploader(
        "Other orders for this plant", TABLE_TYPES, key="book", on_change=upload, args=("book", True)
    )


def _editors(desk: Desk) -> None:
    tables, edited = desk.outline.tables, {}
    *tabs, rest = st.tabs([*_TABS.values(), "Other tables"])
    for name, tab in zip(_TABS, tabs, strict=True):
        with tab:
            edited[name] = _editor(desk, name)
    with rest:
        others = sorted(
            tables.keys() - _TABS.keys(), key=lambda name: (not tables[name].rows, list(tables).index(name))
        )
        name = st.selectbox(
            "Table", others, format_func=lambda name: f"{name} ({len(tables[name].rows)} rows)"
        )
        edited[name] = _editor(desk, name)
    desk.drafts |= {name: rows for name, rows in edited.items() if rows is not None}
    if not desk.drafts:
        return
    try:
        with twin.notes() as notes:
            changed = twin.load(desk.scenario, tables=desk.drafts)
    except twin.InputError as error:
        st.error("These changes are not in use yet. Put their faults right, or undo them.")
        show_faults([_with_row(desk, fault) for fault in error.faults])
        st.button("Undo these changes", on_click=_undo, args=(desk,))
        return
    desk.drafts = {}
    if changed != desk.scenario:
        desk.change(changed)
        desk.notes = notes
        st.rerun()


def _undo(desk: Desk) -> None:
    desk.drafts, desk.edition = {}, desk.edition + 1


def _with_row(desk: Desk, fault: twin.Fault) -> str:
    row = desk.drafts[fault.table][fault.row - 1] if fault.row and fault.table in desk.drafts else {}
    return f"{fault} (in the row with {', '.join(map(str, list(row.values())[:2]))})" if row else str(fault)


def _config(column: Any) -> Any:
    options: dict[str, Any] = {
        "label": column.name + f" ({column.unit})" * bool(column.unit),
        "help": column.about,
    }
    if column.choices:
        return st.column_config.SelectboxColumn(options=column.choices, **options)
    kinds: dict[str, Any] = {"number": st.column_config.NumberColumn, "text": st.column_config.TextColumn}
    return (
        kinds[column.kind](**options)
        if column.kind in kinds
        else st.column_config.SelectboxColumn(options=["true", "false"], **options)
    )


def _editor(desk: Desk, name: str) -> list[dict[str, Any]] | None:
    """The rows, if they have been edited. An editor keeps its edits against the rows that it began with."""
    table, key = desk.outline.tables[name], f"{name}-{desk.edition}"
    if key not in st.session_state or f"{key}-rows" not in st.session_state:
        rows = desk.drafts.get(table.name, table.rows)
        cells = [
            {name: str(cell).lower() if isinstance(cell, bool) else cell for name, cell in row.items()}
            for row in rows
        ]
        types = {column.name: "Float64" if column.kind == "number" else "string" for column in table.columns}
        st.session_state[f"{key}-rows"] = pd.DataFrame(cells, columns=list(types), dtype=object).astype(types)
    st.caption(f"{table.about}. Double-click a cell to change it, and use the last row to add one.")
    config = {column.name: _config(column) for column in table.columns}
    frame = st.data_editor(
        st.session_state[f"{key}-rows"],
        key=key,
        num_rows="dynamic",
        column_config=config,
        hide_index=True,
        placeholder="",
    )
    edits = repr(st.session_state.get(key))
    is_new, st.session_state[f"{key}-seen"] = edits != st.session_state.get(f"{key}-seen", edits), edits
    found = (
        {str(name): cell for name, cell in row.items() if not pd.isna(cell) and cell != ""}
        for row in frame.to_dict("records")
    )
    return [row for row in found if row] if is_new else None
