"""`auto` beside each single make-and-pack method, with the same time limit."""

import twin
from benchmarks.cases import heading, matching, options, show

_METHODS = ("auto", "anneal", "milp", "hybrid")
_CASES = (
    "consumer-goods-tiny",
    "consumer-goods-small",
    "consumer-goods-medium",
    "consumer-goods-06",
    "icecream-10-weeks",
)


def main() -> None:
    asked = options(__doc__, 60, *_CASES)
    heading("Example", *_METHODS)
    for name in matching(twin.examples(), asked.cases):
        results = [
            twin.solve(name, method=method, time_limit=asked.time_limit, seed=asked.seed)
            for method in _METHODS
        ]
        show(name, *(f"{result.makespan:g} ({result.status}, {result.seconds:.0f} s)" for result in results))


if __name__ == "__main__":
    main()
