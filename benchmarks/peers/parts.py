"""What the make-and-pack model is made of."""

from dataclasses import dataclass, field
from typing import Any

from scenarios.model import Task


@dataclass(eq=False)
class Step:
    """An operation, with a literal for each unit that could run it."""

    name: str
    task: Task
    start: Any
    end: Any
    on: dict[str, Any]

    @property
    def product(self) -> str:
        return self.task.output or ""


@dataclass(eq=False)
class Batch:
    mix: Step
    premix: Step | None
    lots: list[Step]
    filled: Any
    """When it starts to fill its tanks."""


@dataclass(eq=False)
class Hold:
    """One tank of a class, if `there`, for some batches' lots in turn."""

    there: Any
    parts: list[tuple[Batch, list[Step]]]
    start: Any = field(init=False)
    end: Any = field(init=False)
