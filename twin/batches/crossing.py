"""From studies and scenarios to the rows of `results.csv`, each with the run that will fill it."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

from opt.result import METHODS
from scenarios.changes import MisfitError, changed
from scenarios.errors import Fault, InputError, unknown
from scenarios.event_files import load_events
from scenarios.model import Scenario
from scenarios.objective import Objective
from scenarios.plant import Plant
from scenarios.reading import ScenarioSource, load_scenario
from scenarios.settings import Settings
from scenarios.studies import BASE, Case, StudyPlan, Terms, read_study
from scenarios.writing import scenario_data
from twin.api import seconds_for
from twin.batches.runs import Run
from twin.loop.policy import checked_policy

_MOST_RUNS = 100_000


@dataclass(frozen=True)
class Entry:
    labels: dict[str, Any]
    plan: Run | None = None
    run: Run | None = None
    """The plan itself, unless there is a policy."""
    error: str = ""
    """Why there is no run."""
    is_unread: bool = False


def read_studies(sources: Iterable[ScenarioSource], overrides: Mapping[str, Any]) -> list[StudyPlan]:
    """Scenarios that are given as such make up one study without changes."""
    studies, cases = [], []
    for source in sources:
        study = read_study(source)
        studies += [study] if study else []
        cases += [] if study else [Case(scenario=source)]
    studies += [StudyPlan(Terms(), tuple(cases))] if cases else []
    if not studies:
        raise InputError("name at least one scenario or study")
    if "time_limit" in overrides or "iterations" in overrides:
        overrides = {"time_limit": None, "iterations": None, **overrides}
    names = [study.terms.name for study in studies]
    return [
        replace(
            study,
            terms=study.terms.model_copy(
                update={**overrides, "name": _distinct(study.terms.name, names[:place])}
            ),
        )
        for place, study in enumerate(studies)
    ]


def _distinct(name: str, earlier: list[str]) -> str:
    return f"{name} ({earlier.count(name) + 1})" if name in earlier else name


def _checked_terms(study: StudyPlan) -> Terms:
    terms = study.terms
    column = "methods"
    try:
        for method in (method for method in terms.methods if method not in METHODS):
            raise InputError(unknown("method", method, METHODS))
        column = "objective"
        Objective.parse(terms.objective or "makespan")
        column = "policies"
        policies = tuple(checked_policy(name, Settings(time_unit="s")).name for name in terms.policies)
    except InputError as error:
        raise InputError(study.document.place(Fault(str(error), column=column))) from None
    sizes = (
        len(study.cases),
        len(study.changes) + 1,
        len(terms.methods),
        len(policies) or 1,
        len(terms.seeds),
    )
    if math.prod(sizes) > _MOST_RUNS:
        raise InputError(
            Fault(f"has {math.prod(sizes):,} runs, and the limit is {_MOST_RUNS:,}", study.document.file)
        )
    seconds = seconds_for(terms.time_limit, terms.iterations)
    lists = {"methods": terms.methods, "seeds": terms.seeds, "policies": policies}
    return terms.model_copy(
        update={name: tuple(dict.fromkeys(own)) for name, own in lists.items()} | {"time_limit": seconds}
    )


def entries(study: StudyPlan) -> list[Entry]:
    """A change that fits none of the scenarios is a slip, and stops the study before it begins."""
    terms, found, names, misfits = _checked_terms(study), [], list[str](), dict[int, list[str]]()
    for case in study.cases:
        try:
            scenario = load_scenario(case.scenario, case.orders)
        except InputError as error:
            given = case.name or (str(case.scenario) if isinstance(case.scenario, str | Path) else "scenario")
            found += [replace(entry, is_unread=True) for entry in _crossed(terms, given, BASE, error)]
            continue
        name = _distinct(case.name or scenario.name, names)
        names.append(case.name or scenario.name)
        found += _crossed(terms, name, BASE, scenario)
        for number, change in enumerate(study.changes, 1):
            try:
                found += _crossed(terms, name, change.name, changed(scenario, change))
            except InputError as error:
                found += _crossed(terms, name, change.name, error)
                misfits.setdefault(number, []).extend([str(error)] * isinstance(error, MisfitError))
    if faults := [
        Fault(causes[0], table="changes", row=n) for n, causes in misfits.items() if len(causes) == len(names)
    ]:
        raise InputError(map(study.document.place, faults))
    return found


def _crossed(terms: Terms, name: str, change: str, scenario: Scenario | InputError) -> Iterator[Entry]:
    data, events = {}, []
    if isinstance(scenario, Scenario):
        data, scale = scenario_data(scenario), scenario.scale
        try:
            given = load_events(Plant(scenario), terms.events or ())
            events = [event.model_dump(mode="json", exclude_defaults=True, context=scale) for event in given]
        except InputError as error:
            if change == BASE:
                raise
            scenario = error
    for method, seed, policy in product(terms.methods, terms.seeds, terms.policies or [""]):
        labels = {
            "study": terms.name,
            "scenario": name,
            "change": change,
            "method": method,
            "policy": policy,
            "seed": seed,
        }
        if isinstance(scenario, InputError):
            yield Entry(labels, error="; ".join(map(str, scenario.faults[:3])))
            continue
        plan = Run(data, method, seed, terms.objective, terms.time_limit, terms.iterations)
        run = replace(plan, policy=policy, events=events, replications=terms.replications) if policy else plan
        yield Entry(labels | {"time_unit": scenario.time_unit}, plan, run)
