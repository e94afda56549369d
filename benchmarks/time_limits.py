"""How long each method really takes under a time limit. It may be 10% or 1 s over, whichever is more."""

import time
from itertools import product

import twin
from benchmarks.cases import DATA, heading, show

_METHODS = ("auto", "anneal", "milp", "hybrid")


def main() -> None:
    books = {
        name: twin.load(name) for name in ("icecream-20-weeks", "consumer-goods-medium", "consumer-goods-01")
    }
    books["tenfold"] = twin.load("consumer-goods-01", DATA / "tenfold.csv")
    twin.solve("consumer-goods-tiny", method="milp", time_limit=1)
    heading("Order book", "Limit (s)", *_METHODS, "Held")
    for (name, scenario), limit in product(books.items(), (1, 5)):
        taken = []
        for method in _METHODS:
            started = time.perf_counter()
            result = twin.solve(scenario, method=method, time_limit=limit)
            taken.append(time.perf_counter() - started)
            if not result.valid:
                raise SystemExit(str(result))
        show(name, limit, *taken, "yes" if max(taken) <= max(1.1 * limit, limit + 1) else "no")


if __name__ == "__main__":
    main()
