"""The phases of an annealing of lines, fitted to the problem's own durations and objective."""

from dataclasses import dataclass

from opt.lines.encoding import Encoding
from opt.lines.kernels.search import FLOOR, LINES


@dataclass(frozen=True)
class Recipe:
    activity: str
    mode: int
    share: float
    """Of the time."""
    temperature: tuple[float, float]
    """The first and the last, as shares of a typical changeover."""
    softness: tuple[float, float]
    """The same for the soft maximum's width, as shares of a typical run."""
    is_final: bool = False
    """It goes on from the best plan."""


_FULL_SCALE, _LEAST_SCALE = 10.0, 0.04
"""Below the tardiness of so many changeovers the temperatures fall with it, down to the given share."""


class Cooling:
    """Settings for one rank of the objective."""

    def __init__(self, encoding: Encoding, rank: int, slope: float, value: float) -> None:
        """`value` is that of the rank in the best plan so far."""
        problem, self.rank, self.slope = encoding.problem, rank, slope
        self.rules, self.lines, self.lots = problem.rules[0], encoding.lines, len(encoding.lots)
        self.weights, self.pace = encoding.objective.ranks[rank], float(self.rules["pace"])
        changes = problem.changes[problem.units["guide"][: self.lines], : min(300, len(encoding.products))]
        self.changeover = max(self.pace / 50, float(changes.mean())) if changes.any() else self.pace / 4
        self.by_order = self.weights.by_order
        self.is_calm = bool(encoding.objective.charges)
        # Where few orders are late, a delay makes few later, so moves cost far less than the slope says.
        is_late_only = self.weights.tardiness == sum(self.weights) and not self.is_calm
        self.scale = (
            min(1.0, max(_LEAST_SCALE, value / (_FULL_SCALE * self.changeover * slope)))
            if is_late_only
            else 1.0
        )

    def recipes(self) -> list[Recipe]:
        """A small problem starts hotter, since its moves are large beside the whole. So do due dates."""
        heat = max(1.7 if self.by_order else 1.0, min(5.0, 40 / self.lots))
        if self.is_calm:
            return [
                Recipe("re-planning", FLOOR, 0.8, (0.25 * heat, 0.05), (0.6, 0.3)),
                Recipe("re-planning", FLOOR, 0.2, (0.04, 0.005), (0.2, 0.01), is_final=True),
            ]
        sequencing = "sequencing the lines", LINES
        if self.rules["is_separable"]:
            # Among many lines a lot nearly always has a place with short changeovers, so less heat is needed.
            hot, cold = (0.22, 0.09) if self.lines >= 5 else (0.27, 0.075)
            return [
                Recipe(*sequencing, 0.87, (hot * heat, cold), (1.5, 0.35)),
                Recipe("refining", LINES, 0.13, (0.06, 0.01), (0.3, 0.01), is_final=True),
            ]
        # Playing the floor costs as much as there are lots, so a large problem gets little of it.
        floor = min(0.7, 60 / self.lots + 0.05)
        return [
            Recipe(*sequencing, 1 - floor, (0.3 * heat, 0.05), (3.0, 0.5)),
            Recipe(
                "sharing the plant", FLOOR, 0.83 * floor, (min(0.13, 12 / self.lots) * heat, 0.02), (0.6, 0.3)
            ),
            Recipe("refining", FLOOR, 0.17 * floor, (0.02, 0.003), (0.2, 0.01), is_final=True),
        ]

    def cost(self, recipe: Recipe) -> float:
        """Of an iteration, roughly."""
        if recipe.mode == FLOOR:
            return 2 + self.lots / 30
        return 1.0 if self.rules["is_plain"] else 1 + self.lots / self.lines / 40

    @property
    def effort(self) -> float:
        """The most that a round needs. With due dates or a buffer, several short ones beat one long one."""
        return (300 if self.by_order else 3000 if self.rules["is_separable"] else 800) * (self.lots + 2) ** 2

    def fixed(self, recipe: Recipe) -> dict[str, float]:
        on_floor, by_length = (
            recipe.mode == FLOOR,
            self.weights.makespan and self.rules["is_plain"] and self.lines > 1,
        )
        return {
            "mode": recipe.mode,
            "rank": self.rank,
            "spread": self.slope * self.lines * (0.1 if self.weights.makespan else 0.002),
            "room": max(1 / self.lines, min(0.7, 0.42 + 20 / self.lots)),
            "lenience": on_floor * self.slope * self.changeover * max(0.1, (15 / self.lots) ** 2),
            "choices": min(0.3, 1 / self.lots + (2 / self.lots) ** 2),
            "ejections": min(0.4, 40 * (self.lines / self.lots) ** 2) * (1 - 1.5 / self.lines) ** 2
            if by_length and not on_floor
            else 0,
        }

    def falling(self, recipe: Recipe) -> dict[str, tuple[float, float]]:
        """The penalty on broken rules rises, so that the search may cross them at first."""
        (hot, cold), (soft, sharp) = recipe.temperature, recipe.softness
        penalty = 10 * self.slope * self.lines
        return {
            "temperature": (
                hot * self.changeover * self.slope * self.scale,
                min(hot, cold) * self.changeover * self.slope * self.scale,
            ),
            "softness": (max(0.5, soft * self.pace), max(0.5, sharp * self.pace)),
            "penalty": (penalty if recipe.is_final or recipe.mode == FLOOR else penalty / 200, penalty),
        }
