"""A result in a planner's words, for the terminal and the report alike."""

from scenarios.cells import plain_number
from scenarios.model import Scenario
from scenarios.plant import Plant
from twin.loop.history import History
from twin.losses import find_losses
from twin.result import Result
from twin.risk import Estimate, Risk

_MOST_LISTED = 50


def number(value: float) -> str:
    return f"{plain_number(round(value, 2)):,}"


def _story(result: Result, history: History) -> str:
    late, unit = (result.makespan or 0) - history.planned_makespan, result.scenario.time_unit
    rules, count = {found.rule for found in result.violations}, len(result.violations)
    subject = (
        "The run" if history.now is None else f"As forecast at {result.scenario.when(history.now)}, the run"
    )
    if rules & {"deadlock", "demand"}:
        return (
            f"{subject} does not make every order."
            if "demand" in rules
            else f"{subject} comes to a deadlock."
        )
    off = f"{number(abs(late))} {unit} {'later' if late > 0 else 'sooner'} than" if round(late, 2) else "as"
    ending = f"ends after {len(history.weeks) + 1} weeks" if history.weeks else f"ends {off} planned"
    return f"{subject} {ending}" + (f", with {count} violation{'s' * (count != 1)}." if count else ".")


def _spread(estimate: Estimate, unit: str) -> str:
    if estimate.low is None or estimate.high is None:
        return f"{number(estimate.mean)} {unit}"
    return f"{number(estimate.mean)} {unit} (95% interval {number(estimate.low)} to {number(estimate.high)})"


def risk_lines(risk: Risk, unit: str) -> list[str]:
    count = len(risk.makespans)
    lines = [f"In {risk.unfinished} of {count} replications, some order is never made."] * bool(
        risk.unfinished
    )
    if risk.makespan:
        lines.append(
            f"In {count} runs under {risk.policy}, the mean makespan is {_spread(risk.makespan, unit)}."
        )
        shares = ", ".join(f"{share}% by {number(time)}" for share, time in risk.percentiles.items())
        lines.append(f"Runs that end: {shares} {unit}.")
    if count > 1 and len(set(risk.makespans)) == 1:
        lines.append(
            "All are the same; the tables failures, variations and risks give a scenario randomness."
        )
    if gain := risk.shifted and risk.gain_over(risk.shifted):
        lines.append(f"Under the same events, that is shorter than shifting by {_spread(gain, unit)}.")
    if risk.units:
        lines.append(
            f"The spread comes from {', '.join(f'{u.unit} ({u.share:.0%})' for u in risk.units[:4])}."
        )
    if doubtful := [row for row in risk.orders if row.on_time is not None and row.on_time < 1][:4]:
        chances = (f"'{row.order}' {row.on_time:.0%} ({row.low:.0%} to {row.high:.0%})" for row in doubtful)
        lines.append(f"Least likely to be on time: {', '.join(chances)}.")
    return lines


def headline(result: Result) -> str:
    if result.history:
        return _story(result, result.history)
    if result.valid:
        proof = ", proved optimal" if result.status == "optimal" else ""
        return f"The schedule{', as completed,' * result.is_completed} is valid{proof}."
    if result._run is None:
        return f"No schedule was found: {result.reason}."
    count = len(result.violations)
    if result.search is None:
        return f"The schedule cannot run: it has {count} violation{'s' * (count != 1)}."
    what = (
        "meets every deadline"
        if all(found.rule == "deadline" for found in result.violations)
        else "keeps every rule"
    )
    verdict = "No schedule exists" if result.status == "infeasible" else "No schedule was found"
    return f"{verdict} that {what}. The closest has {count} violation{'s' * (count != 1)}."


def unit_of_rank(scenario: Scenario, name: str) -> str:
    """Return the unit of one rank of an objective. In a sum with times, surplus counts as a time."""
    return scenario.quantity_unit if name == "surplus" else scenario.time_unit


def figures(result: Result) -> list[tuple[str, str]]:
    """The main KPIs, each with its label."""
    kpis, unit = result.kpis, result.scenario.time_unit
    if kpis is None:
        return []
    rows = [("Makespan", f"{number(kpis.makespan)} {unit}")]
    rows += [("Ends", result.scenario.when(kpis.makespan))] if result.scenario.clock else []
    if history := result.history:
        taken = sum(row.is_taken for row in history.replans)
        rows += [("Planned", f"{number(history.planned_makespan)} {unit}")] * (not history.weeks)
        rows += [("Changes of plan", str(taken)), ("Operations moved", str(history.moved))] * bool(
            history.replans
        )
        scrap = result.scenario.show_quantity(round(sum(row.quantity for row in history.scrap), 2))
        rows += [("Scrap", scrap)] * bool(history.scrap)
    ranks = [(name, unit_of_rank(result.scenario, name)) for name in result.objective_name.split(", ")]
    if result.objective_name != "makespan":
        values = ", ".join(
            f"{number(value)} {own}" for value, (_, own) in zip(result.objective_values, ranks, strict=False)
        )
        rows.append((f"Objective ({result.objective_name})", values))
    if result.gap is not None and result.open_bound:
        name, own = ranks[result.open_rank]
        label = f"Lower bound on {name}" if len(ranks) > 1 else "Lower bound"
        rows.append((label, f"{number(result.open_bound)} {own} (gap {result.gap:.1%})"))
    rows.append(("Changeovers", f"{number(kpis.changeover)} {unit}"))
    if kpis.on_time_share is not None:
        rows.append(("Orders on time", f"{kpis.on_time_share:.1%}"))
    if any(order.due is not None for order in kpis.orders):
        rows.append(("Weighted tardiness", f"{number(kpis.tardiness)} {unit}"))
    if kpis.tanks:
        rows.append(("Tanks in use at the peak", f"{kpis.peak_tanks} of {len(kpis.tanks)}"))
    rows += [
        (f"Peak in {row.buffer}", f"{number(row.peak)} of {number(row.capacity)}") for row in kpis.buffers
    ]
    if kpis.surplus:
        products = f"{len(kpis.surplus)} product{'s' * (len(kpis.surplus) != 1)}"
        rows.append(
            (
                "Surplus",
                f"{result.scenario.show_quantity(round(sum(kpis.surplus.values()), 2))} of {products}",
            )
        )
    return rows


def describe(result: Result, most: int | None = _MOST_LISTED) -> list[str]:
    rows, violations = figures(result), result.violations[:most]
    width = max((len(label) for label, _ in rows), default=0)
    lines = [f"{result.scenario.name}: {headline(result)}", *(f"  - {found}" for found in violations)]
    if len(violations) < len(result.violations):
        lines.append(f"  and {len(result.violations) - len(violations)} more")
    notes = [f"  {note}" for note in (result.search.notes if result.search else ())]
    lines += notes + [f"  {label:<{width}}  {value}" for label, value in rows]
    if result.history:
        lines += [f"  {note}" for note in result.history.notes]
        lines += [] if result.risk or not result.valid else [result.explain().summary]
    return lines + (risk_lines(result.risk, result.scenario.time_unit) if result.risk else [])


def side_by_side(before: Result, after: Result) -> list[tuple[str, str, str]]:
    old, new = dict(figures(before)), dict(figures(after))
    return [(label, old.get(label, ""), new.get(label, "")) for label in new | old]


def compare(before: Result, after: Result, labels: tuple[str, str]) -> list[str]:
    """The two weeks' figures side by side, and what is still to gain in the second."""
    lines, unit = describe(after), after.scenario.time_unit
    if before is not after:
        lines = [
            f"{label}: {headline(result)}" for label, result in zip(labels, (before, after), strict=True)
        ]
        lines[1:1] = [f"  - {found}" for found in before.violations[:_MOST_LISTED]]
        lines += _columns([("", *labels), *side_by_side(before, after)]) + _same_sequences(before, after)
    if losses := after.losses:
        then = "" if before is after else " afterwards"
        rows = [
            (row.name, f"{row.count} time{'s' * (row.count != 1)}", f"{number(row.downtime)} {unit}")
            for row in losses.changeovers
        ]
        lines += [f"Changeovers that cost most{then}:", *_columns(rows[:5])] if rows else []
        rows = [
            (f"{row.step} external", row.description, f"{number(row.saving)} {unit}")
            for row in losses.steps[:5]
        ]
        rows += [("One more worker", row.crew, f"{number(row.saving)} {unit}") for row in losses.crews]
        lines += [f"Downtime that each would save{then}:", *_columns(rows)] if rows else []
    return lines


def _same_sequences(before: Result, after: Result) -> list[str]:
    if not (before._run and before.losses):
        return []
    changed, unit = (
        find_losses(Plant(after.scenario), before._run.schedule.operations),
        after.scenario.time_unit,
    )
    now = {row.before: row.downtime for row in changed.changeovers}
    rows = [
        (
            row.name,
            *(f"{number(downtime / row.count)} {unit}" for downtime in (row.downtime, now[row.before])),
        )
        for row in before.losses.changeovers
        if now.get(row.before, row.downtime) != row.downtime
    ]
    return ["Changeovers whose length changes:", *_columns([(a, b, c) for a, b, c in rows])] if rows else []


def _columns(rows: list[tuple[str, str, str]]) -> list[str]:
    first, second = (max(len(row[place]) for row in rows) for place in (0, 1))
    return [f"  {a:<{first}}  {b:<{second}}  {c}" for a, b, c in rows]
