"""Going on from a given schedule: it becomes a solution, and what it lacks is inserted."""

from opt.kernels.timetable import NEVER
from opt.network.kernels.pegged.tables import BY_OPERATION
from opt.network.kernels.problem import TINY
from opt.network.reading import ScheduleReader
from opt.network.search.building import Builder, arrange, live_operations
from opt.network.search.chain import SearchChain, Settings, copy_of
from opt.network.search.lot_sizing import Lot
from opt.network.search.transcribing import Transcript, hold_back_surplus, missing_lots
from scenarios.schedule import Schedule

_TRIES = 24
"""Places are decoded for each job that is inserted, if there are few jobs."""
_ALL_TRIES = 1200


def adopt(chain: SearchChain, reader: ScheduleReader, schedule: Schedule, settings: Settings) -> bool:
    """Make a schedule a chain's solution, as early as it can run, and insert what it lacks.

    Say if that worked.
    """
    is_complete = _complete(chain, reader, schedule, settings)
    # Until its pins are all in, a solution looks better than it is.
    chain.forget_best()
    return is_complete and chain.decode(settings)[0] < float("inf")


def _replay(
    chain: SearchChain, reader: ScheduleReader, schedule: Schedule, settings: Settings
) -> list[Lot] | None:
    """Give a chain a schedule's operations, as near their times as may be. Return the lots it lacks."""
    encoding, found = chain.encoding, []
    for by_end in (False, True):
        builder = Builder(encoding)
        transcript = Transcript(builder, reader, schedule, by_end)
        lots = missing_lots(builder, transcript)
        if not encoding.plant.scenario.one_run_per_order:
            hold_back_surplus(builder, transcript)
        arrange(encoding, builder.solution, BY_OPERATION, 0, transcript.sequence)
        chain.load(builder.solution)
        if lots is None or not chain.supply(settings, transcript.sequence, 4 * encoding.pace, NEVER):
            return None
        rows = chain.solution.operations[transcript.sequence]
        if (rows["start"] <= rows["release"]).all():
            return lots
        found.append((chain.latest_score, copy_of(chain.solution)))
    chain.load(min(found, key=lambda pair: pair[0])[1])
    chain.decode(settings)
    return lots


def _complete(chain: SearchChain, reader: ScheduleReader, schedule: Schedule, settings: Settings) -> bool:
    encoding, lots = chain.encoding, _replay(chain, reader, schedule, settings)
    if lots is None:
        return False
    if chain.solution.header[0]["surplus"] > TINY:
        chain.run(settings, len(reader.operations), {"trim": 1.0})
    _drop_given_times(chain, settings)
    for lot in lots:
        builder = Builder(encoding, chain.solution)
        if not (
            builder.has_room
            and chain.insert(settings, builder.add_lot(lot), max(2, min(_TRIES, _ALL_TRIES // len(lots))))
        ):
            return False
    arrange(encoding, chain.solution, BY_OPERATION, 0, chain.by_field("position"))
    return True


def _drop_given_times(chain: SearchChain, settings: Settings) -> None:
    """Let the operations start sooner than the schedule has them, unless that makes the solution worse."""
    for fields in (["release"], ["release", "change_release"]):
        kept, score = copy_of(chain.solution), chain.latest_score
        for field in fields:
            chain.solution.operations[field][live_operations(chain.solution)] = -NEVER
        if chain.decode(settings)[:-1] > score[:-1]:
            chain.load(kept)
            chain.decode(settings)
