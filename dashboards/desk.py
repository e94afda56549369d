"""One planner's work. It is found again by the page's address, so it outlasts a reload."""

import os
import re
import threading
import uuid
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

import streamlit as st

import twin

OPENING = "icecream-01"

_MOST_DESKS = 50
_JOBS_AT_ONCE = 4


@st.cache_resource(show_spinner=False, on_release=twin.Jobs.close)
def _jobs() -> twin.Jobs:
    return twin.Jobs(at_once=_JOBS_AT_ONCE)


@st.cache_resource(
    show_spinner="Planning an example. The first time, this compiles the search, which takes half a minute."
)
def _opening() -> twin.Result:
    return _jobs().submit(twin.solve, OPENING, time_limit=1).result()


@st.cache_resource(show_spinner=False)
def _desks() -> tuple[threading.Lock, "OrderedDict[str, Desk]"]:
    return threading.Lock(), OrderedDict()


@dataclass
class Pending:
    job: twin.Job[Any]
    label: str
    take: Callable[[Any], None]
    seconds: float | None = None
    """About how long it will run."""


@dataclass
class Desk:
    name: str
    scenario: twin.Scenario
    outline: twin.Outline
    plan: twin.Result | None = None
    notes: list[str] = field(default_factory=list)
    """On the scenario."""
    drafts: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    """Tables whose edits have faults."""
    edition: int = 0
    """It rises when tables change other than in their editors."""
    selected: str | None = None
    moved: twin.Result | None = None
    viewed: twin.Result | None = None
    """A saved simulation."""
    comparison: twin.Comparison | None = None
    events: list[dict[str, Any]] = field(default_factory=list)
    disrupted: twin.Comparison | None = None
    risk: twin.Result | None = None
    changes: list[dict[str, Any]] = field(default_factory=list)
    study: twin.Study | None = None
    jobs: dict[str, Pending] = field(default_factory=dict)
    """By page."""
    faults: dict[str, list[str]] = field(default_factory=dict)
    """By page, why the last thing that was asked for there came to nothing."""
    remarks: dict[str, list[str]] = field(default_factory=dict)
    """By page, the notes of its last work."""
    figures: dict[tuple[object, ...], tuple[object, Any]] = field(default_factory=dict)
    choices: dict[str, Any] = field(default_factory=dict)

    @property
    def folder(self) -> Path:
        return Path(os.environ.get("TWIN_RESULTS", "results")).absolute() / "dashboard" / self.name

    def new_folder(self, what: str) -> Path:
        name = re.sub(r"[^\w-]+", "-", self.scenario.name)[:20].strip("-")
        return self.folder / f"{datetime.now():%Y-%m-%d-%H%M%S}-{name}-{what}-{uuid.uuid4().hex[:4]}"

    def saved(self, mark: str) -> list[Path]:
        """Its folders that hold a file of that name, the latest first."""
        return sorted((path.parent for path in self.folder.glob(f"[0-9]*/{mark}")), reverse=True)

    def folder_named(self, name: str) -> Path:
        """One of its own, or a path as it is typed or pasted. Windows copies one in quotes."""
        own = self.folder / name
        return own if name[:1].isdigit() and own.is_dir() else Path(name.strip().strip('"')).expanduser()

    def rows(self, table: str) -> tuple[dict[str, Any], ...]:
        return self.outline.tables[table].rows

    @property
    def is_stale(self) -> bool:
        return self.plan is not None and self.plan.scenario != self.scenario

    def change(self, scenario: twin.Scenario) -> None:
        self.scenario, self.outline = scenario, twin.outline(scenario)

    def open(self, scenario: twin.Scenario, notes: list[str], plan: twin.Result | None = None) -> None:
        """Another plant. What was being worked out for the last one is stopped, and is still saved."""
        for pending in self.jobs.values():
            pending.job.stop()
        self.change(scenario)
        self.notes, self.edition, self.comparison, self.events, self.changes = (
            notes,
            self.edition + 1,
            None,
            [],
            [],
        )
        self.jobs, self.drafts, self.faults, self.remarks, self.choices = {}, {}, {}, {}, {}
        self.study = None
        self.take_plan(plan)

    def take_plan(self, plan: twin.Result | None) -> None:
        self.plan, self.selected, self.moved, self.disrupted, self.risk = plan, None, None, None, None
        for page in self.jobs.keys() & {"disrupt", "risk"}:
            self.jobs.pop(page).job.stop()

    def keep(self, name: str) -> Callable[[Any], None]:
        return partial(setattr, self, name)

    def start(
        self,
        page: str,
        label: str,
        take: Callable[[Any], None],
        work: Callable[..., Any],
        seconds: float | None = None,
    ) -> None:
        if page not in self.jobs:
            self.faults.pop(page, None)
            self.jobs[page] = Pending(_jobs().submit(work), label, take, seconds)

    def collect(self) -> None:
        for page in [page for page, pending in self.jobs.items() if pending.job.is_over]:
            pending = self.jobs.pop(page, None)
            if pending and pending.job.state == "done":
                self.remarks[page] = pending.job.notes
                pending.take(pending.job.result())
            elif pending:
                self.faults[page] = pending.job.error.splitlines() or [
                    "It was stopped before it had a result."
                ]


def current_desk() -> Desk:
    asked = st.session_state.get("desk") or st.query_params.get("desk", "")
    name = asked if re.fullmatch("[0-9a-f]{16}", asked) else uuid.uuid4().hex[:16]
    st.session_state["desk"] = name
    if st.query_params.get("desk") != name:
        st.query_params["desk"] = name
    plan, (lock, desks) = _opening(), _desks()
    with lock:
        if name not in desks:
            desks[name] = Desk(name, plan.scenario, twin.outline(plan.scenario), plan)
        desks.move_to_end(name)
        if len(desks) > _MOST_DESKS:
            desks.popitem(last=False)
        desks[name].collect()
        return desks[name]
