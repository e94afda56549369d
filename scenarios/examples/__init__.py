"""The bundled examples. Each is a plant, an order book and perhaps some changes laid over them."""

import csv
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cache
from pathlib import Path
from typing import Any

from scenarios.documents import read_document
from scenarios.errors import InputError, unknown

_HERE = Path(__file__).parent
_LAYOUTS = {
    "coupled": "formulation coupled to packing",
    "buffered": "with a shared buffer",
    "agile": "with a buffer from any formulation unit to any line",
}


@dataclass(frozen=True)
class Example:
    folder: str
    book: str
    changes: tuple[str, ...]
    description: str


@cache
def catalogue() -> dict[str, Example]:
    found = {}
    for number in range(1, 51):
        book = f"{number:02}"
        about = "Ice cream (published)"
        found[f"icecream-{book}"] = Example("icecream", book, (), about)
        about += ", with weekly clean-ups"
        found[f"icecream-{book}-weeks"] = Example("icecream", book, ("weeks",), about)
        if number <= 20:
            about += " and stock from last week"
            found[f"icecream-{book}-carryover"] = Example("icecream", book, ("weeks", "carryover"), about)
    for book in (*(f"{number:02}" for number in range(1, 11)), "tiny", "small", "medium"):
        about = "a full week" if book.isdigit() else f"a {book} order book"
        found[f"consumer-goods-{book}"] = Example(
            "consumer_goods", book, (), f"Consumer goods (synthetic), {about}"
        )
    for book in ("12", "36", "62", "300"):
        for layout, about in _LAYOUTS.items():
            about = f"Detergent pods (synthetic), {book} orders, {about}"
            found[f"pods-{book}-{layout}"] = Example("pods", book, (layout,), about)
    about = "Multipurpose batch plant (published)"
    found["wk-base"] = Example("wk", "base", ("base",), f"{about}, the case study")
    for book in (f"{number:02}" for number in range(1, 23)):
        found[f"wk-{book}"] = Example("wk", book, ("cleaning",), about)
        found[f"wk-{book}-nocleaning"] = Example("wk", book, (), f"{about}, without cleaning")
    for name in ("consumer-goods-01", "pods-62-buffered", "wk-base"):
        changes, about = (
            (*found[name].changes, "risky"),
            f"{found[name].description}, with synthetic failures",
        )
        found[f"{name}-risky"] = replace(found[name], changes=changes, description=about)
    found["cannery"] = Example(
        "cannery", "week", (), "Canned fish (synthetic), with changeovers as SMED steps"
    )
    found["dairy"] = Example(
        "dairy", "week", (), "Yoghurt and desserts (synthetic), with crews and due dates"
    )
    found["sauce"] = Example(
        "sauce", "week", (), "Sauces and dressings (synthetic), with crews and due dates"
    )
    return found


def names() -> list[str]:
    return list(catalogue())


def data(name: str) -> dict[str, Any]:
    """An example as the plain data of a scenario file."""
    example = catalogue()[name]
    folder = _HERE / example.folder
    scenario = dict(read_document(folder / "plant.yaml").data)
    for change in example.changes:
        scenario |= read_document(folder / f"{change}.yaml").data
    with (folder / "orders.csv").open(encoding="utf-8", newline="") as file:
        orders = [row for row in csv.DictReader(file) if row.pop("book") == example.book]
    return scenario | {"name": name, "description": example.description, "orders": orders}


def starter(kind: str, today: date) -> dict[str, Any]:
    """A small plant of some kind, whose week begins next Monday morning."""
    path, kinds = (
        _HERE / "starters" / f"{kind}.yaml",
        sorted(path.stem for path in (_HERE / "starters").iterdir()),
    )
    if kind not in kinds:
        raise InputError(unknown("kind of plant", kind, kinds))
    monday = today + timedelta(days=7 - today.weekday())
    return {"name": f"my {kind} plant", "start_date": f"{monday} 06:00", **read_document(path).data}
