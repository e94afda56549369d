"""The exact model on the ice-cream examples, with the product order that the published results fix."""

import twin
from benchmarks.cases import heading, matching, options, references, show

SEQUENCES = [{"unit": "LINE1", "products": list("DCBA")}, {"unit": "LINE2", "products": list("HGFE")}]


def with_product_order(example: str) -> twin.Scenario:
    return twin.load(twin.as_data(twin.load(example)) | {"sequences": SEQUENCES})


def main() -> None:
    asked, known = options(__doc__, 30, "icecream-0[1-5]*", method="milp"), references("icecream")
    heading("Example", "Published (h)", "Warm start", "Makespan", "Bound", "Status", "Seconds")
    for name in matching(known, asked.cases):
        news: list[twin.Progress] = []
        scenario = with_product_order(name)
        result = twin.solve(scenario, method=asked.method, time_limit=asked.time_limit, progress=news.append)
        if not result.valid:
            raise SystemExit(str(result))
        start = min(item.best for item in news if item.best and item.activity == "starting")
        figures = (float(figure or 0) for figure in (start, result.makespan, result.lower_bound))
        show(name, known[name]["published_h"], *figures, result.status, result.seconds)


if __name__ == "__main__":
    main()
