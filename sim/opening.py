"""Where each operation stands when an execution begins."""

from dataclasses import replace

from scenarios.calendars import Calendar
from sim.clock import work_through, working_time
from sim.handover import Progress
from sim.jobs import Job
from sim.run import Setup


def opening(setup: Setup, job: Job, extra: int) -> Progress:
    """`extra` is the work that it turns out to need beyond the planned."""
    op, now, parcel = job.operation, setup.plant.scenario.state.time, setup.parcel_of.get(job)
    calendar = parcel.calendar(setup.plant, job) if parcel else setup.plant.calendar(op.unit)
    if carry := setup.carry(job):
        work = replace(carry.progress, course=list(carry.progress.course))
    elif job.running:
        work = _under_way(job, calendar if parcel or _keeps_to(calendar, job, now) else Calendar(), now)
        if parcel and extra and work.done < work.seconds:
            # The rest of a run is slowed, and the share that it has made stands.
            left = work.seconds - work.done
            work.done *= (left + extra) / left
            work.seconds = work.done + left
        work.course = [(op.start, 0.0), (now, work.done)]
    elif parcel and not setup.handover.at_full_rate:
        work = Progress(
            op.start, max(1, working_time(calendar, op.start, op.end), job.seconds or 0), calendar
        )
    else:
        work = Progress(op.start, job.seconds or op.end - op.start, calendar)
    transfers = sum(window or 0 for window in job.windows)
    work.length = max(1, work.seconds + extra, min(work.seconds, transfers), work.done)
    return work


def _keeps_to(calendar: Calendar, job: Job, now: int) -> bool:
    """Whether the state's times are those that the calendar gives. If they are not, they stand anyway."""
    end = job.operation.end
    timed = [
        span for span, window in zip((job.charging, job.discharging), job.windows, strict=True) if window
    ]
    return work_through(calendar, now, working_time(calendar, now, end))[1] == end and not any(
        calendar.between(*span) for span in timed
    )


def _under_way(job: Job, calendar: Calendar, now: int) -> Progress:
    op, charged, discharging = job.operation, job.charging[1], job.discharging[0]
    seconds = max(1, working_time(calendar, op.start, op.end))
    work = Progress(op.start, seconds, calendar, start=op.start)
    work.done = seconds - working_time(calendar, now, op.end)
    if charged < now or charged == op.start:
        work.taken = work.charged = charged
    if discharging < now or discharging == op.start:
        work.offered = work.discharging = discharging
    return work
