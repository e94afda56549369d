import pickle
import random
from dataclasses import replace

import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st
from random_events import PLANTS, TIMING, planned, random_events

from scenarios.event_files import load_events
from scenarios.plant import Plant
from sim.cut import Cut
from sim.execution import follow
from sim.record import conclude
from sim.run import Setup
from sim.snapshot import take_snapshot
from twin.loop.effects import troubles_of


@pytest.mark.parametrize("kind", PLANTS)
@settings(max_examples=20, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 10**6))
@example(310)
def test_a_snapshot_resumed_equals_the_unbroken_run(kind, seed):
    """The snapshot is taken of the forecast, is pickled, and then meets later troubles."""
    case = planned(kind, seed)
    assume(case[1].operations)
    (scenario, plan), dice = case, random.Random(seed)
    plant, running = Plant(scenario), {work.name for work in scenario.state.running}
    extras = {
        op.name: dice.choice([0, 0, -60, 900])
        for op in plan._run.schedule.operations
        if op.name not in running
    }
    troubles = replace(
        troubles_of(plant, load_events(plant, random_events(*case, seed, TIMING))), extras=extras
    )
    setup = Setup(plant, plan._run.schedule)
    unbroken = conclude(plant, follow(setup, troubles).record())
    op = dice.choice(unbroken.schedule.operations)
    time = max(scenario.state.time, dice.choice([op.start, op.end, dice.randint(op.start, op.end)]))
    snapshot = take_snapshot(Cut(follow(setup, troubles.seen_at(time, extras)), time, None), plant)
    snapshot = pickle.loads(pickle.dumps(snapshot))
    later = replace(
        troubles, overruns=tuple(row for row in troubles.overruns if row.number not in snapshot.overruns)
    )
    rest = follow(snapshot.setup(snapshot.rest, snapshot.handover.work), later)
    resumed = conclude(plant, snapshot.past.then(rest.record()))
    for edge in ("start", "end"):
        expected, found = (
            {op.name: getattr(op, edge) for op in r.schedule.operations} for r in (unbroken, resumed)
        )
        assert found == pytest.approx(expected, abs=3)
    assert resumed.measures["changeover"] == pytest.approx(unbroken.measures["changeover"], abs=3)
