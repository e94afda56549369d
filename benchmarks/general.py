"""The general search on plants of no special shape: late orders, changeovers and surplus.

`dairy` and `sauce` are the bundled examples, and `planted-N` is the generated plant of seed N. The search was
tuned on seeds 100 to 111 only. Each is set beside a plain week that has all on time: a greedy one, or the
planted one.
"""

import argparse
from statistics import mean

import twin
from benchmarks.cases import heading, matching, references, show
from benchmarks.planted import planted_plant

_CASES = ("sauce", "dairy", *(f"planted-{seed}" for seed in range(1, 21)))
_MOST_SURPLUS = 0.01


def _case(name: str) -> tuple[twin.Scenario, float]:
    """Return a scenario and the changeover time of its plain week."""
    if not name.startswith("planted"):
        return twin.load(name), float(references("general")[name]["changeover"])
    planted = planted_plant(int(name.partition("-")[2]))
    scenario = twin.load(planted.scenario)
    kpis = twin.validate(scenario, planted.schedule).kpis
    assert kpis is not None
    return scenario, kpis.changeover


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=["*"])
    parser.add_argument("--time-limit", type=float, help="by default 10 s, and 2 s for the dairy")
    parser.add_argument("--seeds", type=int, default=3)
    asked = parser.parse_args()
    heading(
        "Plant",
        "Orders",
        "Late orders",
        "Changeovers, min",
        "Plain week",
        "Surplus, %",
        "Runs that pass",
        "Seconds",
    )
    for name in matching(_CASES, asked.cases):
        (scenario, plain), seconds = _case(name), asked.time_limit or (2 if name == "dairy" else 10)
        results = [twin.solve(scenario, time_limit=seconds, seed=seed) for seed in range(asked.seeds)]
        found = [result.kpis for result in results if result.valid and result.kpis]
        if len(found) < len(results):
            raise SystemExit(f"{name} got no valid schedule")
        late = [round((1 - (kpis.on_time_share or 0)) * len(scenario.orders)) for kpis in found]
        surplus = [
            sum(kpis.surplus.values()) / sum(order.quantity for order in scenario.orders) for kpis in found
        ]
        passes = sum(
            not n and k.changeover <= plain and s < _MOST_SURPLUS
            for n, k, s in zip(late, found, surplus, strict=True)
        )
        changeover, longest = (
            round(mean(kpis.changeover for kpis in found)),
            max(result.seconds for result in results),
        )
        show(
            name,
            len(scenario.orders),
            ", ".join(map(str, late)),
            changeover,
            round(plain),
            100 * max(surplus),
            passes,
            longest,
        )


if __name__ == "__main__":
    main()
