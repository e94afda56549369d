"""What several pages show. The user's text is always escaped, since Streamlit reads Markdown."""

import math
import re
import shutil
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import pandas as pd
import streamlit as st

import twin
from dashboards.desk import Desk

TITLES = {name: name.title() for name in ("plant", "plan", "check", "disrupt", "risk", "compare")}
TABLE_TYPES = ["xlsx", "csv", "tsv", "txt"]
EXCEL = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

_CONFIG = {"displaylogo": False, "modeBarButtonsToRemove": ["select2d", "lasso2d", "autoScale2d"]}
_MOST_BARS = 1500
_MOST_FAULTS, _MOST_FIGURES, _TALLEST = 30, 8, 700


def plain(text: object) -> str:
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(str(text).split()))


def is_dark() -> bool:
    return bool(st.context.theme.type == "dark")


def heading(title: str, about: str) -> None:
    st.subheader(title, anchor=False)
    st.caption(about)


def show_faults(faults: Sequence[str], kind: Callable[[str], object] = st.error) -> None:
    more = [f"and {len(faults) - _MOST_FAULTS} more"] * (len(faults) > _MOST_FAULTS)
    lines = [*map(plain, faults[:_MOST_FAULTS]), *more]
    if lines:
        kind("\n".join(f"- {line}" for line in lines) if len(lines) > 1 else lines[0])


@contextmanager
def attempt(desk: Desk, page: str) -> Iterator[list[str]]:
    """Bad input leaves its message on the page, and all else as it was. It gives the notes."""
    desk.faults.pop(page, None)
    try:
        with twin.notes() as notes:
            yield notes
    except twin.InputError as error:
        desk.faults[page] = [str(fault) for fault in error.faults]


def own_words(desk: Desk, messages: Iterable[str]) -> list[str]:
    """An upload is named as the user knows it."""
    place = re.escape(str(desk.folder / "uploads")) + r"[\\/]\w+[\\/]"
    return [re.sub(place, "", message) for message in messages]


def stored(desk: Desk, uploads: Sequence[Any]) -> list[Path]:
    """In a folder of their own. They replace the last uploads, unless a job may still need those."""
    folder, paths = desk.folder / "uploads" / uuid.uuid4().hex[:8], []
    if not desk.jobs:
        shutil.rmtree(folder.parent, ignore_errors=True)
    try:
        folder.mkdir(parents=True)
        for upload in uploads:
            paths.append(folder / re.sub(r'[\\/:*?"<>|\x00-\x1f]', "-", upload.name)[-100:])
            paths[-1].write_bytes(upload.getvalue())
    except OSError as error:
        raise twin.InputError(f"the upload cannot be kept in {folder}: {error.strerror}") from None
    return paths


def remembered(
    desk: Desk, widget: Callable[..., Any], label: str, *arguments: Any, usual: Any, **options: Any
) -> Any:
    """A widget whose value outlasts a change of page."""
    key, offered = f"{label}-{desk.edition}", arguments[0] if arguments and widget is st.selectbox else None
    if key not in st.session_state or (offered is not None and st.session_state[key] not in offered):
        value = desk.choices.get(label, usual)
        st.session_state[key] = usual if offered is not None and value not in offered else value
    desk.choices[label] = widget(label, *arguments, key=key, **options)
    return desk.choices[label]


def moment_input(scenario: twin.Scenario, label: str, usual: float, key: str) -> float:
    """In the scenario's unit, whether it is asked for so or by the clock."""
    if not scenario.start_date:
        return float(
            st.number_input(
                f"{label} ({scenario.time_unit})", value=float(usual), step=1.0, format="%g", key=key
            )
        )
    shown = scenario.date_at(usual)
    day, hour = st.columns(2)
    given = datetime.combine(
        day.date_input(label, shown.date(), key=f"{key}-day"),
        hour.time_input("Time", shown.time(), key=f"{key}-time", step=timedelta(minutes=15)),
    )
    return usual if abs(given - shown) < timedelta(minutes=1) else scenario.time_at(given)


def table(rows: Iterable[Mapping[str, Any]], shares: Sequence[str] = (), **options: Any) -> None:
    """Columns that are empty throughout are left out. `shares` are drawn as bars."""
    frame = pd.DataFrame(list(rows)).replace("", None).dropna(axis="columns", how="all")
    config: dict[str, Any] = {
        name: st.column_config.NumberColumn(format="localized") for name in frame.select_dtypes("number")
    }
    config |= {
        name: st.column_config.ProgressColumn(format="percent", min_value=0, max_value=1) for name in shares
    }
    st.dataframe(frame.round(3), hide_index=True, column_config=config, placeholder="", **options)


def verdict(result: twin.Result) -> None:
    (st.success if result.valid else st.error)(plain(result.headline))


def figures(result: twin.Result) -> None:
    with st.container(horizontal=True, gap="medium"):
        for label, value in result.figures.items():
            st.metric(plain(label), plain(value), width="content")


def side_by_side(results: Mapping[str, twin.Result]) -> None:
    own = {name: result.figures for name, result in results.items()}
    labels = dict.fromkeys(
        label
        for found in reversed(own.values())
        for label in found
        if label not in ("Planned", "Lower bound")
    )
    table(
        ({"": label} | {name: found.get(label) for name, found in own.items()} for label in labels),
        height="content",
    )


def violations(result: twin.Result) -> None:
    if result.violations:
        table({"Rule": row.rule, "What is wrong": row.message} for row in result.violations)


def draw(figure: Any, key: str, **options: Any) -> Any:
    return st.plotly_chart(figure, theme=None, config=_CONFIG, key=key, **options)


def _window(result: twin.Result, key: str, until: float | None) -> dict[str, float]:
    """Of a very long plan, one part at a time, since a browser is slow with many thousand bars."""
    scenario, parts = result.scenario, math.ceil(len(result.operations) / _MOST_BARS)
    if parts < 2:
        return {}
    start, end = scenario.now, until or result.makespan or 0
    edges = [start + (end - start) * part / parts for part in range(parts + 1)]
    part = st.select_slider(
        "Part of the plan that is shown",
        range(parts),
        format_func=lambda part: f"from {scenario.when(round(edges[part]))}",
        key=f"{key}-part-{parts}",
    )
    return {"since": edges[part], "until": edges[part + 1]}


def gantt(
    desk: Desk, result: twin.Result, key: str, on_select: Callable[[], None] | None = None, **look: Any
) -> None:
    """A tall one scrolls by itself, so that what lies below it stays within reach."""
    look |= {"dark": is_dark()} | _window(result, key, look.get("until"))
    if (known := (id(result), repr(look))) not in desk.figures:
        desk.figures = dict(list(desk.figures.items())[-_MOST_FIGURES:])
        desk.figures[known] = (
            result,
            result.chart(**look).update_layout(
                uirevision=repr((key, look.get("since"))), clickmode="event+select" if on_select else "event"
            ),
        )
    figure = desk.figures[known][1]
    with st.container(height=_TALLEST if figure.layout.height > _TALLEST else "content", border=False):
        draw(figure, key, **({"on_select": on_select, "selection_mode": "points"} if on_select else {}))
    if figure.layout.height > _TALLEST:
        st.caption(":material/swap_vert: Scroll within the chart for the rest of it.")


def go_to(page: str, label: str) -> None:
    if page in st.session_state.get("pages", {}):
        st.page_link(st.session_state["pages"][page], label=label)


def usable_plan(desk: Desk) -> twin.Result | None:
    if desk.plan and desk.plan.valid and desk.plan.operations and not desk.is_stale:
        return desk.plan
    st.info(
        "The plant or its orders have changed since the last plan."
        if desk.is_stale
        else "This needs a valid plan."
    )
    go_to("plan", "Make one on the page Plan")
    return None
