"""The multipurpose plant beside its references, with other order books, and at ten times the size."""

import csv
import json
import random
import tempfile
from pathlib import Path
from statistics import mean

import twin
from benchmarks.cases import command, heading, matching, options, references, show

_PRODUCTS = ("P15", "P16", "P17", "P18", "P19")
_OTHER_BOOKS = 6


def _solve(
    name: str, method: str, seconds: float, seed: int, orders: list[dict[str, object]] | None = None
) -> twin.Result:
    result = twin.solve(name, orders=orders, method=method, time_limit=seconds, seed=seed)
    if not result.valid:
        raise SystemExit(str(result))
    return result


def examples(cases: list[str], method: str, seconds: float, seed: int) -> None:
    known, over_published, over_best, batchings = references("wk"), {}, [], []
    gaps: list[float] = []
    heading("Example", "Makespan (h)", "Bound", "Published", "Best known", "Seconds")
    for name in matching(known, cases):
        row, result = known[name], _solve(name, method, seconds, seed)
        makespan = result.makespan or 0
        show(name, makespan, result.lower_bound, row["published_h"], row["best_known_h"], result.seconds)
        gaps += [result.gap or 0.0] if name[3:].isdigit() else []
        over_published[name] = makespan, float(row["published_h"])
        over_best += [makespan - float(row["best_known_h"])] if row["best_known_h"] else []
        batchings += [model.seconds for model in result.search.sub_models] if result.search else []
    longer = sum(found > published for found, published in over_published.values())
    print(f"\nLonger than published: {longer} of {len(over_published)}.", end=" ")
    print(f"Longer than best known: {sum(over > 0 for over in over_best)} of {len(over_best)}.")
    if cleaned := [pair for name, pair in over_published.items() if name[3:].isdigit()]:
        found, published = (mean(column) for column in zip(*cleaned, strict=True))
        print(f"With cleaning: mean {found:.2f} h, {1 - found / published:.1%} below {published:.2f} h.")
        print(f"Their mean gap to the bound is {mean(gaps):.1%}.")
    if batchings:
        print(f"The slowest batching took {max(batchings):.2f} s.")


def others(seconds: float, seed: int) -> None:
    """Synthetic order books. Nothing is published for them, so `decompose` stands in for the paper."""
    dice, ratios = random.Random(2002), []
    heading("Orders for P15 to P19", "`auto`", "Bound", "`decompose`")
    for _ in range(_OTHER_BOOKS):
        quantities = [dice.choice([0, dice.randint(8, 30), dice.randint(8, 60)]) for _ in _PRODUCTS]
        book: list[dict[str, object]] = [
            {"product": p, "quantity": q} for p, q in zip(_PRODUCTS, quantities, strict=True)
        ]
        auto, paper = (_solve("wk-01", method, seconds, seed, book) for method in ("auto", "decompose"))
        show(", ".join(map(str, quantities)), auto.makespan, auto.lower_bound, paper.makespan)
        ratios.append((auto.makespan or 0) / (paper.makespan or 1))
    print(f"\n`auto` is {1 - mean(ratios):.1%} shorter on average.")


def tenfold(seconds: float, seed: int) -> None:
    heading("Batches", "Makespan (h)", "Bound", "Valid", "Whole command (s)", "Peak memory (MB)")
    with tempfile.TemporaryDirectory() as folder:
        book, out = Path(folder, "orders.csv"), Path(folder, "out")
        with book.open("w", encoding="utf-8", newline="") as file:
            rows = [(order.product, 10 * order.quantity) for order in twin.load("wk-base").orders]
            csv.writer(file).writerows([("product", "quantity"), *rows])
        took = command(
            "solve", "wk-base", "--orders", book, "--time-limit", seconds, "--seed", seed, "--out", out
        )
        summary = json.loads((out / "summary.json").read_bytes())
        batches = len((out / "operations.csv").read_bytes().splitlines()) - 1
        show(batches, summary["makespan"], summary["lower_bound"], summary["valid"], *took)
        print(f"\nThe first valid schedule came after {summary['search']['first_valid_seconds']:.1f} s.")


def main() -> None:
    asked = options(f"{__doc__} The cases `others` and `tenfold` are tables of their own.", 60, "*")
    twin.solve("wk-01", iterations=1)
    if asked.cases == ["others"]:
        others(asked.time_limit, asked.seed)
    elif asked.cases == ["tenfold"]:
        tenfold(asked.time_limit, asked.seed)
    else:
        examples(asked.cases, asked.method, asked.time_limit, asked.seed)


if __name__ == "__main__":
    main()
