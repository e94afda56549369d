"""A scenario as a workbook's sheets, or as a folder of tables."""

from collections.abc import Callable, Collection
from dataclasses import replace
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import Final

from scenarios.errors import Fault, InputError, TooLargeError, collected_notes, note, unknown
from scenarios.grids import TABLE_SUFFIXES, Grid, read_grids
from scenarios.matrices import read_matrix
from scenarios.model import TABLES
from scenarios.rows import columns_of
from scenarios.settings import Settings
from scenarios.sources import MATRIX, NOW, Source, columns_for, names_in, read_orders
from scenarios.tables import Columns, Context, Table, find_header, plain_name, read_table

SETTINGS: Final = "settings"

_SETTINGS = Columns(SETTINGS, {"setting": "text", "value": "text"}, ("setting", "value"), quiet=True)
_MATRICES = ("changeover_matrix", "changeovers_matrix")
_REMARKS = ("guide", "about", "notes", "readme", "read_me")


def _key(name: str) -> str:
    """The state's tables need their prefix only where another table has the same name."""
    bare = plain_name(name).removeprefix("state_")
    return plain_name(name) if bare in TABLES else bare


_TABLE_OF: Final = {_key(name): name for name in (*TABLES, SETTINGS)}


def table_files(folder: Path) -> list[Path]:
    """Without hidden files, and those by which a spreadsheet marks what it has open."""
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(Fault(f"cannot be read: {error.strerror}", str(folder))) from None
    return [p for p in paths if p.suffix.lower() in TABLE_SUFFIXES and p.name[0] not in ".~" and p.is_file()]


def table_named(name: str) -> str | None:
    return "changeovers" if _key(name) in _MATRICES else _TABLE_OF.get(_key(name))


class SheetSource(Source):
    """A workbook's sheets, or a folder's files, each named after its table."""

    def __init__(self, path: Path) -> None:
        super().__init__(str(path))
        self.is_folder = path.is_dir()
        self.pages: dict[str, tuple[Fault, Callable[[Context], list[Grid]]]] = {}
        if self.is_folder:
            for file in table_files(path):
                self._add_page(file.stem, Fault("", str(file)), partial(Context.grids, path=file))
        else:
            for grid in read_grids(path):
                self._add_page(grid.sheet, grid.fault(""), lambda _, grid=grid: [grid])  # type: ignore[misc]
        if SETTINGS not in self.pages:
            what = "settings.csv" if self.is_folder else "sheet named 'settings'"
            raise InputError(Fault(f"has no {what}, so it is no scenario; `twin new` writes one", self.file))
        self.read = {SETTINGS}
        self.setting_places: dict[str, Fault] = {}
        self._read_settings()

    def _add_page(self, name: str, place: Fault, grids: Callable[[Context], list[Grid]]) -> None:
        if (key := _key(name)) in self.pages:
            other = self.pages[key][0]
            self.faults.append(replace(place, cause=f"is the same table as {other.sheet or other.file}"))
        self.pages.setdefault(key, (place, grids))

    def _read_settings(self) -> None:
        context = Context(Settings(time_unit="min"))
        table = read_table(self.pages[SETTINGS][1](context), _SETTINGS, context)
        self.faults += table.faults
        known = {plain_name(name): name for name in (*columns_of(Settings), NOW)}
        for index, row in enumerate(table.rows):
            name = known.get(plain_name(row.get("setting", "")))
            if name is None:
                cause = (
                    unknown("setting", str(row["setting"]), known.values())
                    if "setting" in row
                    else "is missing"
                )
                self.faults.append(table.fault(index, "setting", cause))
            elif name in self.settings and "value" in row:
                self.faults.append(table.fault(index, "setting", f"'{name}' is given twice"))
            else:
                self.setting_places[name] = table.places[index]
                self.settings |= {name: row["value"]} if "value" in row else {}

    def place(self, fault: Fault) -> Fault:
        if fault.table in TABLES:
            page = self.pages.get(_key(fault.table))
            return (
                replace(fault, file=page[0].file, sheet=page[0].sheet)
                if page
                else replace(fault, file=self.file)
            )
        name = NOW if fault.table == "state" else fault.column
        place = self.setting_places.get(name, self.pages[SETTINGS][0])
        return replace(place, column="value" * bool(place.line), cause=f"{name}: {fault.cause}")

    def tables(self, settings: Settings, without_orders: bool) -> dict[str, Table]:
        context, found = Context(settings), {}
        if without_orders:
            self.pages.pop("orders", None)
        for name in ("materials", "units", "stores"):
            found[name] = self._table(name, context, self._attributes(context) if name == "materials" else ())
        context = Context(settings, names_in(found))
        found |= {name: self._table(name, context) for name in TABLES if name not in found}
        found["changeovers"] = changeovers = self._with_matrices(found["changeovers"], context)
        for key, (place, grids) in self.pages.items():
            if key in self.read or key in _REMARKS:
                continue
            if key in _MATRICES:
                cells = self._guarded(place, lambda grids=grids: read_matrix(grids(context), context))  # type: ignore[misc]
                changeovers.rows += cells.rows
                changeovers.places += cells.places
                changeovers.faults += cells.faults
            elif meant := get_close_matches(
                key, [k for k in _TABLE_OF if k not in self.pages], n=1, cutoff=0.85
            ):
                self.faults.append(
                    replace(place, cause=f"is no known table; did you mean '{_TABLE_OF[meant[0]]}'?")
                )
            else:
                note(
                    replace(
                        place,
                        cause=(
                            "is no known table, and no changeover names it "
                            "as its matrix, so it is passed over"
                        ),
                    )
                )
        return found

    def _attributes(self, context: Context) -> list[str]:
        """Those that changeovers go by."""
        columns = Columns("changeovers", {"attribute": "text"}, ("attribute",), quiet=True)
        try:
            with collected_notes():
                table = read_table(self.pages["changeovers"][1](context), columns, context)
        except (InputError, KeyError):
            return []
        return [str(row["attribute"]) for row in table.rows if row["attribute"] != "product"]

    @staticmethod
    def _guarded(place: Fault, read: Callable[[], Table]) -> Table:
        try:
            return read()
        except TooLargeError:
            raise
        except InputError as error:
            return Table(place, faults=list(error.faults), is_unread=True)

    def _table(self, name: str, context: Context, attributes: Collection[str] = ()) -> Table:
        if _key(name) not in self.pages:
            return Table(Fault("", self.file, table=name))
        self.read.add(_key(name))
        place, open_grids = self.pages[_key(name)]

        def read() -> Table:
            grids = open_grids(context)
            if not any(grid.read(1) for grid in grids):
                return Table(place)
            if name == "orders":
                return read_orders(grids, context)
            if name == "changeovers" and not _is_list(grids):
                return read_matrix(grids, context)
            return read_table(grids, replace(columns_for(name), attributes=attributes), context)

        return self._guarded(place, read)

    def _matrix(self, name: str, context: Context) -> list[Grid]:
        key = _key(
            Path(name).stem if self.is_folder and Path(name).suffix.lower() in TABLE_SUFFIXES else name
        )
        if key not in self.pages:
            others = [
                place.sheet or Path(place.file).name
                for key, (place, _) in self.pages.items()
                if key not in _TABLE_OF
            ]
            raise InputError(unknown("file" if self.is_folder else "sheet", name, others))
        self.read.add(key)
        return self.pages[key][1](context)


def _is_list(grids: list[Grid]) -> bool:
    try:
        columns = {head.column for head in find_header(grids, columns_for("changeovers"))[2]}
    except InputError:
        return False
    return {"from", "to"} <= columns or not columns.isdisjoint(("duration", "steps", MATRIX, "attribute"))
