"""A rank of the objective as an expression, in any model that has times for its lines and orders."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from opt.milp import Expression, total
from scenarios.objective import Weights


class ModelMeasures(ABC):
    """Each is added to the model when it is first asked for."""

    makespan: Any
    tardiness: Any
    completions: Any
    line_ends: Any

    @abstractmethod
    def changeover(self) -> Expression: ...

    def value(self, weights: Weights) -> Expression:
        terms: tuple[tuple[float, Callable[[], Expression]], ...] = (
            (weights.makespan, lambda: self.makespan.value),
            (weights.changeover, self.changeover),
            (weights.tardiness, lambda: self.tardiness),
            (weights.order_completion, lambda: total(done.value for done in self.completions)),
            (weights.line_completion, lambda: total(end.value for end in self.line_ends)),
        )
        return total(weight * measure() for weight, measure in terms if weight)
