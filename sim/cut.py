"""The plant at one moment of an execution: what is under way and in store, less whatever is scrapped then."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Final

from scenarios.cells import TIME_TOLERANCE, exceeds
from scenarios.model import Content, Delivery
from scenarios.schedule import Flow, Operation
from sim.jobs import Job
from sim.record import Record, Scrap
from sim.stocks import Expiry, allowance
from sim.trace import Trace

SCRAP: Final = "(scrap)"
"""Where the flows of scrapped material lead."""


@dataclass(eq=False)
class Stock:
    """What is left of one batch. What was delivered without a store has an empty name for it."""

    store: str
    material: str
    quantity: float
    ready: int
    expires: int | None
    maker: Job | None = None
    delivery: Delivery | None = None


class Cut:
    """Whatever happens at the very time is still to come."""

    def __init__(self, trace: Trace, time: int, past: Record | None) -> None:
        self.trace, self.time, self.plant = trace, time, trace.setup.plant
        self.running = [job for job in trace.progress if self.has(job, "start") and not self.has(job, "end")]
        self.holds = {
            hold.tank: hold
            for hold, use in reversed(list(trace.occupancy.items()))
            if (use.emptied is None or use.emptied >= time)
            and (hold.maker is None or self.has(hold.maker, "discharging"))
        }
        """The batch that each tank has, or is getting."""
        self.stock = [*self._in_tanks(), *self._in_buffers(), *self._pooled()]
        self.lost: list[Job] = []
        self.has_losses = False
        open_stays = {tank: trace.stay(hold, time) for tank, hold in self.holds.items()}
        self.record = (past or Record()).then(replace(trace.record(time), open_stays=open_stays))

    def has(self, job: Job, moment: str) -> bool:
        return self.trace.has_passed(job, moment, self.time)

    def _in_tanks(self) -> Iterator[Stock]:
        for tank, hold in self.holds.items():
            drawn = sum(amount for job, amount in hold.draws.items() if self.has(job, "start"))
            if (hold.maker is None or self.has(hold.maker, "end")) and (
                not drawn or exceeds(hold.quantity, drawn)
            ):
                yield Stock(
                    tank, hold.material, hold.quantity - drawn, *self.trace.holds_of(hold), hold.maker
                )

    def _in_buffers(self) -> Iterator[Stock]:
        for parcel in self.trace.setup.parcels:
            is_made = parcel.maker is None or self.has(parcel.maker, "end")
            if parcel.buffer and is_made and not (parcel.taker and self.has(parcel.taker, "start")):
                made = self.trace.progress[parcel.maker].end if parcel.maker else None
                ready = self.plant.scenario.state.time if made is None else made
                yield Stock(parcel.buffer, parcel.material, parcel.quantity, ready, None, parcel.maker)

    def _pooled(self) -> Iterator[Stock]:
        for puts, takes in self.trace.ledger.places.values():
            taken, least = sum(lot.moved(self.time) for lot in takes), allowance(puts) / 1000
            for lot in puts:
                left, taken = lot.moved(self.time) - taken, max(0.0, taken - lot.moved(self.time))
                is_aged = lot.job is None or self.plant.materials[lot.material].min_hold
                times = lot.ready if is_aged else min(lot.ready, self.time), lot.expires
                if left > least:
                    yield Stock(lot.store, lot.material, left, *times, lot.job, lot.delivery)

    def given(self, job: Job) -> dict[str, float]:
        """What a batch under way has put into pooled stock, or into a unit that has gone on with it."""
        carry = self.trace.setup.carry(job) if job.running else None
        found = defaultdict(float, carry.given if carry else {})
        for lot in (lot for lot in self.trace.ledger.puts if lot.job is job):
            found[lot.material] += lot.moved(self.time)
        for flow in job.outflows:
            if self.trace.is_whole(flow) and self.trace.as_it_flowed(flow, self.time):
                found[flow.material] += flow.quantity
        return dict(found)

    def undrawn(self, job: Job) -> list[tuple[str, str, float]]:
        """What a batch under way has yet to draw from pooled stock."""
        left: dict[tuple[str, str], float] = defaultdict(float)
        for lot in (lot for lot in self.trace.setup.ledger.takes if lot.job is job):
            left[lot.store, lot.material] += lot.quantity
        least = 1e-9 * max(left.values(), default=0)
        for lot in (lot for lot in self.trace.ledger.takes if lot.job is job):
            left[lot.store, lot.material] -= lot.moved(self.time)
        return [(*place, quantity) for place, quantity in left.items() if quantity > least]

    def content(self, stock: Stock) -> Content:
        made = stock.ready - self.plant.materials[stock.material].min_hold
        return Content.model_construct(
            store=stock.store,
            material=stock.material,
            quantity=stock.quantity,
            made=min(made, self.time),
            ready=stock.ready * (made > self.time),
            expires=stock.expires,
        )

    def _scrap(self, row: Scrap, source: str, *flows: Flow) -> None:
        record, self.has_losses = self.record, True
        if row.quantity > 1e-9:
            flows = (*flows, Flow(row.material, row.quantity, source, SCRAP, self.time, self.time))
            record = replace(record, scrap=(*record.scrap, row))
        self.record = replace(record, flows=record.flows + flows)

    def lose_stock(self, stock: Stock, cause: str) -> None:
        self.stock.remove(stock)
        name = stock.maker.operation.name if stock.maker else ""
        self._scrap(Scrap(self.time, stock.material, stock.quantity, stock.store, cause, name), stock.store)
        self._lose_the_unfed(cause)
        self._free_tanks()

    def lose_what_has_expired(self, expiries: Iterable[Expiry] = ()) -> None:
        """What expires at this very time may yet be used, unless it is among the `expiries`."""
        due = {row[1:] for row in expiries if row.time <= self.time}
        for stock in list(self.stock):
            margin = 0 if (stock.store, stock.material) in due else TIME_TOLERANCE + 1
            if stock.expires is not None and stock.expires + margin <= self.time:
                self.lose_stock(stock, "past its shelf life")

    def lose_output(self, op: Operation, cause: str) -> None:
        """The finished product of an operation that is over."""
        for material, quantity in self.record.shipped[op.name].items():
            self._scrap(Scrap(self.time, material, quantity, op.unit, cause, op.name), op.name)
        self.record = replace(self.record, shipped={**self.record.shipped, op.name: {}})

    def lose_all_in(self, name: str, cause: str) -> None:
        """On a unit, or in a tank, with the work that is filling it or drawing from it."""
        hold = self.holds.get(name)
        for job in list(self.running):
            is_there = hold and (job is hold.maker or (job in hold.draws and not self.has(job, "charged")))
            if job.operation.unit == name or is_there:
                self.lose_work(job, cause)
        for stock in [stock for stock in self.stock if stock.store == name]:
            self.lose_stock(stock, cause)

    def lose_work(self, job: Job, cause: str) -> None:
        """With the work that it is joined to just now, by a transfer or a stream."""
        trace, op, parcel = self.trace, job.operation, self.trace.setup.parcel_of.get(job)
        if job not in self.running or trace.progress[job].end == self.time:
            return
        self.running.remove(job)
        self.lost.append(job)
        start, jobs = trace.progress[job].start or 0, trace.setup.wiring.jobs
        drawing = [f for f in job.inflows if trace.is_whole(f) and not trace.as_it_flowed(f, self.time)]
        giving = [
            f for f in job.outflows if jobs.get(f.target) in (*self.running, *self.lost) and trace.is_whole(f)
        ]
        giving = [flow for flow in giving if not trace.as_it_flowed(flow, self.time)]
        quantity = op.quantity * trace.share(job, self.time) if parcel else op.quantity
        quantity -= sum(row[2] for row in self.undrawn(job))
        gone = quantity if parcel and job is parcel.maker else sum(self.given(job).values())
        row = Scrap(
            self.time, op.product, quantity - gone - sum(f.quantity for f in giving), op.unit, cause, op.name
        )
        self._scrap(row, op.name, *(replace(flow, start=start, end=self.time) for flow in drawing))
        ended = replace(op, start=start, end=self.time, quantity=max(0.0, quantity), orders=())
        shipped = {**self.record.shipped, op.name: {}}
        self.record = replace(self.record, operations=(*self.record.operations, ended), shipped=shipped)
        partners = [jobs.get(flow.source) for flow in drawing] + [jobs[flow.target] for flow in giving]
        for partner in filter(None, [parcel.maker, parcel.taker] if parcel else partners):
            self.lose_work(partner, cause)
        if parcel and parcel.buffer and job is (parcel.taker if parcel.taker in self.lost else parcel.maker):
            made, packed = (
                trace.share(each, self.time) if each else usual
                for each, usual in ((parcel.maker, 1.0), (parcel.taker, 0.0))
            )
            left = parcel.quantity * (made - packed)
            self._scrap(Scrap(self.time, parcel.material, left, parcel.buffer, cause, op.name), parcel.buffer)
        self._lose_the_unfed(cause)
        self._free_tanks()

    def _lose_the_unfed(self, cause: str) -> None:
        """Work that is drawing pooled stock, if what has been lost leaves too little of that."""
        planned, actual = self.trace.setup.ledger, self.trace.ledger
        places = {(row.place, row.material) for row in self.record.scrap if row.time == self.time}
        places |= {(lot.store, lot.material) for lot in planned.puts if lot.job in self.lost}
        for store, material in sorted(places & planned.places.keys()):
            to_put, put = (ledger.places.get((store, material), ([], []))[0] for ledger in (planned, actual))
            left = sum(row.quantity for row in self.stock if (row.store, row.material) == (store, material))
            left += sum(lot.quantity for lot in to_put if lot.job in self.running) - planned.limits(store)[0]
            left -= sum(lot.moved(self.time) for lot in put if lot.job in self.running)
            for job in list(self.running):
                wanted = sum(row[2] for row in self.undrawn(job) if row[:2] == (store, material))
                if wanted and exceeds(wanted, left):
                    self.lose_work(job, cause)
                else:
                    left -= wanted

    def _free_tanks(self) -> None:
        """Those that a loss has left empty."""
        stocked = {stock.store for stock in self.stock}
        for tank, hold in list(self.holds.items()):
            is_drawn = any(job in self.running and not self.has(job, "charged") for job in hold.draws)
            if not (tank in stocked or is_drawn or hold.maker in self.running):
                del self.holds[tank]
                stays = dict(self.record.open_stays)
                ended = (*self.record.stays, stays.pop(tank)._replace(end=self.time))
                self.record = replace(self.record, stays=ended, open_stays=stays)
