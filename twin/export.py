"""A result as a workbook: KPIs, orders with their completion, and a dispatch list for each unit."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from typing import TYPE_CHECKING, Any

from scenarios.cells import LIST_SEPARATOR, plain_number
from scenarios.plant import Plant
from scenarios.schedule import Operation
from scenarios.schedule_files import HEADERS
from scenarios.workbook_writing import Heading, Sheet, format_workbook
from sim.record import Run
from twin.kpis import Kpis
from twin.wording import headline

if TYPE_CHECKING:
    from twin.result import Result

_SHARE = "0.0%"


def result_workbook(result: "Result", plant: Plant) -> bytes:
    export = _Export(result, plant)
    sheets = [export.kpis()]
    if result.violations:
        rows = [(found.rule, found.message) for found in result.violations]
        sheets.append(Sheet("Violations", "What is wrong", [Heading("Rule"), Heading("Message")], rows))
    if result._run and result.kpis:
        tables = list(export.tables())
        sheets += [
            export.orders(result.kpis),
            export.units(result.kpis),
            *export.dispatch(result._run, tables),
            *tables,
        ]
    return format_workbook(sheets)


class _Export:
    def __init__(self, result: "Result", plant: Plant) -> None:
        self.result, self.plant, self.settings = result, plant, result.scenario
        self.unit = f" ({self.settings.time_unit})"
        self.when = "" if self.settings.clock else self.unit
        self.quantity = "Quantity" + f" ({self.settings.quantity_unit})" * bool(self.settings.quantity_unit)

    def _at(self, seconds: float) -> datetime | float:
        clock = self.settings.clock
        return clock.local(seconds) if clock else self.settings.in_units(seconds)

    def _moment(self, time: float | None) -> datetime | float | None:
        return None if time is None else self._at(time * self.settings.seconds_per_unit)

    def kpis(self) -> Sheet:
        result, kpis, unit = self.result, self.result.kpis, self.settings.time_unit
        rows: list[tuple[str, Any, str]] = [("Verdict", headline(result), "")]
        if kpis:
            on_time, gap = (
                None if share is None else round(100 * share, 2) for share in (kpis.on_time_share, result.gap)
            )
            rows += [
                ("Makespan", kpis.makespan, unit),
                (
                    "Ends",
                    self._moment(kpis.makespan) if self.settings.clock else None,
                    self.settings.time_zone or "",
                ),
                (f"Objective: {result.objective_name}", result.objective, unit),
                ("Lower bound", result.lower_bound, unit),
                ("Gap to the bound", gap, "%"),
                ("Changeovers", kpis.changeover, unit),
                ("Orders on time", on_time, "%"),
                ("Weighted tardiness", kpis.tardiness, unit),
                (
                    "Tanks in use at the peak",
                    kpis.peak_tanks if kpis.tanks else None,
                    f"of {len(kpis.tanks)}",
                ),
                *((f"Peak in {row.buffer}", row.peak, f"of {row.capacity}") for row in kpis.buffers),
                *((f"Surplus of {name}", q, self.settings.quantity_unit) for name, q in kpis.surplus.items()),
            ]
        headings = [Heading("KPI"), Heading("Value"), Heading("Unit")]
        return Sheet("KPIs", self.settings.name, headings, [row for row in rows if row[1] is not None])

    def orders(self, kpis: Kpis) -> Sheet:
        names = (
            "Order",
            "Product",
            self.quantity,
            *(word + self.when for word in ("Due", "Deadline", "Complete")),
        )
        rows = [
            (
                row.order,
                row.product,
                row.quantity,
                *map(self._moment, (row.due, row.deadline, row.completion)),
                row.lateness,
            )
            for row in kpis.orders
        ]
        return Sheet(
            "Orders",
            "When each order is complete",
            [*map(Heading, names), Heading(f"Late by{self.unit}")],
            rows,
        )

    def units(self, kpis: Kpis) -> Sheet:
        times = (word + self.unit for word in ("Running", "Changeover", "Waiting", "Idle", "Off"))
        headings = [*map(Heading, ("Unit", "Stage", *times)), Heading("Utilisation", format=_SHARE)]
        return Sheet(
            "Units",
            "How each unit's time is spent",
            headings,
            [tuple(vars(row).values()) for row in kpis.units],
        )

    def dispatch(self, run: Run, others: list[Sheet]) -> Iterator[Sheet]:
        schedule, units = run.schedule, {op.name: op.unit for op in run.schedule.operations}
        ends: dict[tuple[str, bool], dict[str, None]] = defaultdict(dict)
        for flow in schedule.flows:
            ends[flow.target, False][units.get(flow.source, flow.source)] = None
            ends[flow.source, True][units.get(flow.target, flow.target)] = None

        def work(op: Operation) -> tuple[Any, ...]:
            places = (
                LIST_SEPARATOR.join(filter(None, ends[op.name, side])) or None for side in (False, True)
            )
            return (
                "run",
                op.product,
                plain_number(op.quantity),
                LIST_SEPARATOR.join(op.orders) or None,
                *places,
                op.name,
            )

        rows: dict[str, list[tuple[int, int, tuple[Any, ...]]]] = defaultdict(list)
        for op in schedule.operations:
            rows[op.unit].append((op.start, op.end, work(op)))
        for row in schedule.changeovers:
            what = row.kind + f" from {row.before}" * bool(row.after) + f", by {row.crew}" * bool(row.crew)
            rows[row.unit].append((row.start, row.end, (what, row.after or None, *[None] * 5)))
        names = (
            f"Start{self.when}",
            f"End{self.when}",
            "Work",
            "Product",
            self.quantity,
            "Order",
            "From",
            "To",
            "Operation",
        )
        taken = {sheet.name for sheet in others}
        for unit in self.plant.units:
            listed = [
                (self._at(start), self._at(end), *cells)
                for start, end, cells in sorted(rows[unit], key=lambda row: row[:2])
            ]
            name = f"Unit {unit}" if unit.casefold() in taken else unit
            yield Sheet(name, f"Dispatch list for {unit}", [*map(Heading, names)], listed)

    def tables(self) -> Iterator[Sheet]:
        """Those of the result folder, so that the workbook is a schedule that can be changed and checked."""
        for name, header in HEADERS.items():
            rows = [
                [row[column] if row[column] != "" else None for column in header]
                for row in getattr(self.result, name)
            ]
            yield Sheet(
                name,
                f"All {name}, with times in {self.settings.time_unit} from the start",
                [*map(Heading, header)],
                rows,
            )
