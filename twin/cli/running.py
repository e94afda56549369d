"""The commands that run a plan through disruptions."""

import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

import twin
from twin.cli.shared import (
    Commands,
    ObjectiveOption,
    OrdersOption,
    ScenarioArgument,
    ScheduleArgument,
    SeedOption,
    bad_input_exits,
    keep,
    usual_folder,
)

_QUIET = 2.0
"""Seconds between counts of replications."""


def _time(text: str) -> Any:
    return typer.Option(metavar="TIME", help=text)


EventsOption = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="A table with time, event, unit, product, quantity and duration."),
]
PolicyOption = Annotated[
    str, typer.Option(metavar="NAME", help="shift keeps units and sequences; reoptimise plans anew.")
]
OnEventsOption = Annotated[
    bool, typer.Option("--on-events", help="Re-plan after events as well, when --period or --drift is given.")
]
PeriodOption = Annotated[float | None, _time("Re-plan so often.")]
DriftOption = Annotated[float | None, _time("Re-plan once an operation is so far behind.")]
FreezeOption = Annotated[
    float | None, _time("A re-plan keeps what starts within this; by default 15 minutes.")
]
MoveCostOption = Annotated[float | None, _time("What a re-plan must gain for each operation that it moves.")]
ReplanSecondsOption = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="For each re-plan: 1.5, or 5 from the floor's times.")
]
IterationsOption = Annotated[
    int | None,
    typer.Option(metavar="N", help="Moves for each search, in place of time limits; the run then repeats."),
]
OutOption = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The result folder; by default under results/.")
]


def _run(
    scenario: str,
    orders: Path | None,
    out: Path | None,
    suffix: str,
    action: Callable[["twin.Scenario", Callable[["twin.Progress"], None], threading.Event], "twin.Result"],
) -> None:
    """A run that gets to its end exits with 0, whatever happened in it."""
    from twin.cli.console import stop_on_interrupt
    from twin.folder import check_folder

    told = -_QUIET

    def tell(news: twin.Progress) -> None:
        nonlocal told
        if news.share is None or news.seconds >= told + _QUIET:
            told = news.seconds
            print(news.activity, file=sys.stderr, flush=True)

    with bad_input_exits():
        loaded = twin.load(scenario, orders)
        folder = out or usual_folder(f"{loaded.name}-{suffix}")
        check_folder(folder)
        with stop_on_interrupt() as stop:
            result = action(loaded, tell, stop)
            folder = keep(result, folder)
    print(result, file=sys.stdout if result.history else sys.stderr)
    print(f"Report: {folder / 'report.html'}")
    raise typer.Exit(0 if result.history else 1)


def simulate(
    scenario: ScenarioArgument,
    orders: OrdersOption = None,
    schedule: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The plan. Without one, the scenario is solved first.")
    ] = None,
    events: EventsOption = None,
    policy: PolicyOption = "shift",
    replications: Annotated[
        int | None,
        typer.Option(metavar="N", help="Run N times under the scenario's randomness, for the risk."),
    ] = None,
    seed: SeedOption = 0,
    until: Annotated[
        str | None, _time("Stop here, forecast the rest, and write the state for the next plan.")
    ] = None,
    objective: ObjectiveOption = None,
    on_events: OnEventsOption = False,
    period: PeriodOption = None,
    drift: DriftOption = None,
    freeze: FreezeOption = None,
    move_cost: MoveCostOption = None,
    replan_seconds: ReplanSecondsOption = None,
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="For the first plan, if none is given; 10 by default."),
    ] = None,
    iterations: IterationsOption = None,
    out: OutOption = None,
) -> None:
    """Execute a plan under events and random durations, and write what really happens."""

    def action(
        loaded: twin.Scenario, tell: Callable[[twin.Progress], None], stop: threading.Event
    ) -> twin.Result:
        from twin.cli.console import live_progress
        from twin.simulation import check_simulation

        rules = twin.Policy(
            policy,
            on_events=on_events or None,
            period=period,
            drift=drift,
            freeze=freeze,
            move_cost=move_cost,
            time_limit=replan_seconds,
            iterations=iterations,
        )
        options: dict[str, Any] = {"objective": objective, "seed": seed, "stop": stop}
        plan: Path | twin.Result | None = schedule
        if plan is None:
            check_simulation(loaded, rules, events, replications, until)
            with live_progress(loaded) as show:
                plan = twin.solve(
                    loaded, time_limit=time_limit, iterations=iterations, progress=show, **options
                )
            if not plan.operations and not plan.valid:
                return plan
        options |= {"events": events, "policy": rules, "replications": replications, "until": until}
        return twin.simulate(loaded, plan, progress=tell, **options)

    _run(scenario, orders, out, "run", action)


def replan(
    scenario: ScenarioArgument,
    schedule: ScheduleArgument,
    actuals: Annotated[
        Path,
        typer.Argument(metavar="ACTUALS", help="A table with operation, start and end, of what has begun."),
    ],
    now: Annotated[str, _time("The time now, as a number or a date.")],
    orders: OrdersOption = None,
    events: EventsOption = None,
    policy: PolicyOption = "reoptimise",
    objective: ObjectiveOption = None,
    freeze: FreezeOption = None,
    move_cost: MoveCostOption = None,
    replan_seconds: ReplanSecondsOption = None,
    iterations: IterationsOption = None,
    seed: SeedOption = 0,
    out: OutOption = None,
) -> None:
    """From the floor's actual times and outages, forecast the rest of a plan and plan it anew."""

    def action(
        loaded: twin.Scenario, tell: Callable[[twin.Progress], None], stop: threading.Event
    ) -> twin.Result:
        rules = twin.Policy(
            policy, freeze=freeze, move_cost=move_cost, time_limit=replan_seconds, iterations=iterations
        )
        options: dict[str, Any] = {"events": events, "policy": rules, "objective": objective, "seed": seed}
        return twin.replan(loaded, schedule, actuals, now, progress=tell, stop=stop, **options)

    _run(scenario, orders, out, "replan", action)


def roll(
    scenario: ScenarioArgument,
    week: Annotated[float, _time("The length of a week.")],
    orders: OrdersOption = None,
    events: EventsOption = None,
    policy: PolicyOption = "shift",
    objective: ObjectiveOption = None,
    freeze: FreezeOption = None,
    move_cost: MoveCostOption = None,
    replan_seconds: ReplanSecondsOption = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="For each week's plan; 10 by default.")
    ] = None,
    iterations: IterationsOption = None,
    seed: SeedOption = 0,
    out: OutOption = None,
) -> None:
    """Plan and run week after week. An order is known from the start of the week of its release."""

    def action(
        loaded: twin.Scenario, tell: Callable[[twin.Progress], None], stop: threading.Event
    ) -> twin.Result:
        rules = twin.Policy(
            policy, freeze=freeze, move_cost=move_cost, time_limit=replan_seconds, iterations=iterations
        )
        options: dict[str, Any] = {"events": events, "policy": rules, "objective": objective, "seed": seed}
        return twin.roll(
            loaded, week, time_limit=time_limit, iterations=iterations, progress=tell, stop=stop, **options
        )

    _run(scenario, orders, out, "weeks", action)


def explain(
    scenario: ScenarioArgument,
    schedule: ScheduleArgument,
    orders: OrdersOption = None,
    order: Annotated[
        str | None, typer.Option(metavar="NAME", help="Why this order ends when it does.")
    ] = None,
    operation: Annotated[
        str | None, typer.Option(metavar="NAME", help="Why this starts when it does.")
    ] = None,
) -> None:
    """Say why a plan's makespan is what it is, and which resource is the bottleneck."""
    with bad_input_exits():
        print(twin.validate(scenario, schedule, orders=orders).explain(order, operation=operation))


COMMANDS: Commands = (simulate, replan, roll, explain)
