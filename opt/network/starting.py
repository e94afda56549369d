"""What every schedule of a network begins with: stock, deliveries, work under way, pins and open orders."""

from dataclasses import dataclass, replace

from opt.network.flowsheet import Flowsheet, Kept, Port, Stock, Variant
from scenarios.cells import exceeds
from scenarios.errors import Fault, UnsupportedError
from scenarios.model import Content, Order, Pin, Running, Store
from scenarios.schedule import running_operation


@dataclass(eq=False)
class Demand:
    """What is still to be made for an order, and when the rest of it is done."""

    order: Order
    stock: Stock
    quantity: float
    done: int = 0
    from_stock: float = 0.0
    """The finished stock that is set against it, and which a search may give to another order instead."""


class Start:
    def __init__(self, sheet: Flowsheet) -> None:
        self.sheet, self.plant = sheet, sheet.plant
        scenario = self.plant.scenario
        self.now = scenario.state.time
        orders = sorted((order for order in scenario.orders if order.quantity), key=lambda o: o.urgency)
        self.demands = [Demand(order, sheet.shipped(order.product), order.quantity) for order in orders]
        self.fixed: list[Variant] = []
        """The variants whose place at the head of every plan is settled."""
        self.required: list[Variant] = []
        """The others of which there is exactly one batch."""
        self.surplus: dict[Stock, float] = {}
        """Finished product that the state holds or is making, and that serves no order."""
        self.parcels: dict[Variant, Store] = {}
        """The runs of packing whose bulk is in a buffer already, or on its way there."""
        self.reserved: dict[str, float] = {}
        """The room in buffers that the state's bulk takes."""
        for silo in self.plant.silos.values():
            if self.plant.is_finished(product := silo.materials[0]):
                self._serve(product, self.plant.stocks.at_hand(product), self.now, (), is_stock=True)
        self.idle_stock = sum(self.surplus.values())
        """Finished stock that no order needs."""
        for row in sorted(scenario.state.contents, key=lambda row: self.plant.usable(row)[0]):
            self._content(row)
        for delivery in sorted(scenario.deliveries, key=lambda row: row.time):
            store = self.plant.stores.get(self.plant.stocks.delivered_to(delivery.material))
            stock, (time, ready, expires) = (
                sheet.stock(delivery.material, Kept.POOLED, store),
                self.plant.delivered(delivery),
            )
            holds = max(0, ready - time), None if expires is None else expires - time
            self._give(Port(delivery.material, stock, 1, 1, *holds), delivery.quantity, time)
        for lag, stock in sheet.lags:
            ends = (row.end for row in scenario.state.lags if (row.first, row.then) == (lag.first, lag.then))
            for waited in (self.now - end for end in sorted(ends)):
                holds = max(0, lag.min_lag - waited), None if lag.max_lag is None else lag.max_lag - waited
                self._give(Port(lag.first, stock, 0, 0, *holds), 1, self.now)
        for work in sorted(scenario.state.running, key=lambda work: (not work.orders, work.end)):
            self._running(work)
        self.required += map(self._pinned, scenario.pins)

    @property
    def variants(self) -> list[Variant]:
        return [*self.sheet.variants, *self.fixed, *self.required]

    def _give(self, port: Port, quantity: float, time: int) -> None:
        if quantity:
            self.fixed.append(Variant(None, [], [], [port], quantity, quantity, True, time))

    def _content(self, row: Content) -> None:
        plant, store = self.plant, self.plant.stores[row.store]
        ready, expires = plant.usable(row)
        holds = max(0, ready - self.now), None if expires is None else expires - self.now
        if row.material in plant.streams.materials:
            self._give(self._parcel(row.material, row.quantity, store), row.quantity, self.now)
        elif store.kind == "tank":
            stock = self.sheet.stock(row.material, Kept.IN_TANKS)
            self._give(Port(row.material, stock, 1, 1, *holds, row.store), row.quantity, self.now)
        elif not plant.is_finished(row.material):
            stock = self.sheet.stock(row.material, Kept.POOLED, store)
            self._give(Port(row.material, stock, 1, 1, *holds), row.quantity, self.now)

    def _serve(
        self, product: str, quantity: float, end: int, named: tuple[str, ...], is_stock: bool = False
    ) -> tuple[str, ...]:
        """Serve the orders that are named, and then the most urgent.

        Only stock serves one before its release.
        """
        served = []
        for demand in sorted(self.demands, key=lambda demand: demand.order.name not in named):
            order = demand.order
            is_open = is_stock or order.name in named or order.release <= self.now
            if order.product == product and is_open and demand.quantity and quantity > 1e-9:
                taken = min(quantity, demand.quantity)
                left = demand.quantity - taken
                demand.quantity = left if exceeds(order.quantity, order.quantity - left) else 0.0
                quantity, demand.done = quantity - taken, max(demand.done, end)
                demand.from_stock += taken * (is_stock and not self.plant.scenario.one_run_per_order)
                served.append(order.name)
        stock = self.sheet.shipped(product)
        self.surplus[stock] = self.surplus.get(stock, 0.0) + quantity
        return tuple(served)

    def _parcel(self, bulk: str, quantity: float, buffer: Store) -> Port:
        """Bulk that one run must pack: of the most urgent product that can have a run of that size."""
        plant, stock = self.plant, Stock(bulk, Kept.STREAMED, buffer)
        self.sheet.stocks.append(stock)
        self.reserved[buffer.name] = self.reserved.get(buffer.name, 0.0) + quantity
        urgent = [demand.stock for demand in self.demands if demand.quantity]
        options = []
        for user in self.sheet.stock(bulk, Kept.STREAMED).users:
            drawn = next(port for port in user.inputs if port.material == bulk and not port.is_count)
            size, made = quantity / drawn.low, user.outputs[0].stock
            units = [unit for unit in user.units if plant.connected(buffer.name, unit, bulk)]
            inputs = [replace(port, stock=stock) if port is drawn else port for port in user.inputs]
            key = (
                exceeds(user.low, size) or exceeds(size, user.high),
                [*urgent, made].index(made) if made in urgent else len(urgent),
            )
            if units:
                options.append(
                    (key, replace(user, units=units, inputs=inputs, low=size, high=size, is_required=True))
                )
        if not options:
            raise UnsupportedError(Fault(f"no line can pack the '{bulk}' in {buffer.name}", table="state"))
        run = min(options, key=lambda option: option[0])[1]
        if plant.scenario.one_run_per_order:
            for port in (port for port in run.outputs if not port.is_count):
                run.orders += self._serve(port.material, port.low * run.low, self.now, ())
            run.outputs = [port for port in run.outputs if port.is_count]
        stock.users.append(run)
        self.required.append(run)
        self.parcels[run] = buffer
        return Port(bulk, stock, 1, 1)

    def _like(self, row: Pin | Running, wanted: Stock | None = None) -> Variant:
        plant = self.plant
        task = plant.task_of(row) if isinstance(row, Running) else plant.task_for(row.product, row.unit)
        options = [v for v in self.sheet.variants if v.task is task and row.unit in v.units]
        if not options:
            cause = f"no store or connection takes the materials of '{row.product}' to and from {row.unit}"
            raise UnsupportedError(Fault(cause, table="pins" if isinstance(row, Pin) else "state.running"))
        return min(options, key=lambda variant: all(port.stock is not wanted for port in variant.outputs))

    def _pinned(self, pin: Pin) -> Variant:
        like = self._like(pin)
        low, high = (pin.quantity, pin.quantity) if pin.quantity else (like.low, like.high)
        return replace(
            like, units=[pin.unit], low=low, high=high, is_required=True, start=pin.start, product=pin.product
        )

    def _running(self, work: Running) -> None:
        plant, streams = self.plant, self.plant.streams
        filled = [flow for flow in running_operation(plant, work)[1] if flow.source == work.name]
        like = self._like(work, self.sheet.shipped(work.product) if work.orders else None)
        assert like.task is not None
        amounts = plant.running_outputs(work)
        outputs, orders = [port for port in like.outputs if port.is_count], list[str]()
        for port in (port for port in like.outputs if port.stock and not port.is_count):
            share = amounts[port.material] / work.quantity
            if port.material in streams.materials:
                outputs += self._running_stream(work)
            elif filled and port.material == work.product:
                outputs += [
                    self._filling(port.material, f.target, f.quantity / work.quantity) for f in filled
                ]
            elif port.stock and port.stock.kept == Kept.SHIPPED:
                orders += self._serve(port.material, amounts[port.material], work.end, work.orders)
            elif not self._feeds_running_work(work, port):
                outputs.append(replace(port, low=share, high=share))
        size = work.quantity
        variant = Variant(
            like.task,
            [work.unit],
            [],
            outputs,
            size,
            size,
            True,
            work.start,
            None,
            work,
            work.product,
            tuple(orders),
        )
        is_open = any(
            p.stock and p.stock.kept != Kept.STREAMED and not p.tank and not p.is_count for p in outputs
        )
        (self.required if is_open and not any(port.tank for port in outputs) else self.fixed).append(variant)

    def _filling(self, material: str, name: str, share: float) -> Port:
        store = self.plant.stores[name]
        is_tank = store.kind == "tank"
        stock = self.sheet.stock(material, *((Kept.IN_TANKS, None) if is_tank else (Kept.POOLED, store)))
        return replace(self.sheet.output(material, stock, share, share), tank=name if is_tank else None)

    def _running_stream(self, work: Running) -> list[Port]:
        streams = self.plant.streams
        buffers = [self.plant.stores[name] for name in work.tanks] or streams.buffers(
            work.unit, None, work.product
        )
        line = next((line for line, source in streams.running_sources.items() if source is work), None)
        if line is None:
            port = self._parcel(work.product, work.quantity, buffers[0])
            if (share := (buffers[0].capacity or 0) / work.quantity) < 1:
                self.required[-1].latest = max(self.now, work.start + int(share * (work.end - work.start)))
            return [port]
        packing = next(other for other in self.plant.scenario.state.running if other.unit == line)
        ahead = max(
            (packing.start - work.start) / (work.end - work.start),
            (packing.end - work.end) / (packing.end - packing.start),
        )
        for buffer in buffers:
            self.reserved[buffer.name] = self.reserved.get(buffer.name, 0.0) + min(1.0, ahead) * work.quantity
        return []

    def _feeds_running_work(self, work: Running, port: Port) -> bool:
        plant, begins = self.plant, self.plant.running_windows(work)[1]
        return not plant.materials[port.material].storable and any(
            other.start == begins
            and plant.task_of(other) in plant.users[port.material]
            and plant.connected(work.unit, other.unit, port.material)
            for other in plant.scenario.state.running
        )
