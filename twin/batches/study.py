"""What a batch comes to."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any, Final

from twin.batches.ranking import Ranked, rank
from twin.wording import number

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

COLUMNS: Final = (
    *("scenario", "status", "valid", "makespan", "study", "change", "method", "policy", "seed"),
    *("objective_name", "objective", "lower_bound", "gap", "planned_makespan", "changeover", "tardiness"),
    *("on_time_share", "time_unit", "seconds", "folder", "message"),
)


@dataclass(frozen=True)
class Study:
    """`rows` are those of `results.csv`. Each one's `folder`, within this one, is a result folder."""

    folder: Path
    questions: Mapping[str, str]
    """By the name of each study in the batch."""
    rows: tuple[dict[str, Any], ...] = field(repr=False)
    unfinished: int = 0
    """Rows that are still to be run, since the batch was stopped."""
    unread: int = 0
    """Rows whose scenario could not be read."""

    @cached_property
    def ranking(self) -> list[list[Ranked]]:
        """For each scenario, method and policy, the changes from the best on."""
        return [list(rows) for _, rows in groupby(rank(self.rows), lambda row: row.group)]

    def chart(self, group: int = 0, *, dark: bool = False) -> "Figure":
        """One list of the ranking, with each seed's value."""
        from twin.charts.figures import ranking_figure

        return ranking_figure(self.ranking[group], dark)

    def report(self) -> str:
        from twin.batches.report import render

        return render(self)

    def __str__(self) -> str:
        lines = [question for question in self.questions.values() if question]
        for rows in self.ranking:
            first, width = rows[0], max(len(row.change) for row in rows)
            title = ", ".join(filter(None, first.group[1:]))
            lines += [f"{title}: {first.measure}"] * (len(rows) > 1)
            for row in rows:
                value = "" if row.mean is None else f"{number(row.mean)} {row.time_unit}"
                spread = (
                    f" ({number(min(row.values))} to {number(max(row.values))})"
                    if len(set(row.values)) > 1
                    else ""
                )
                verdict = "" if row.verdict == "base" else f"  {row.verdict}"
                verdict += (
                    f" by {number(abs(row.gain))}" if row.gain and row.verdict in ("better", "worse") else ""
                )
                lines.append(
                    f"  {row.change:<{width}}  {value}{spread}{verdict}"
                    if len(rows) > 1
                    else f"{title}: {value}{spread}{verdict}"
                )
        failed = dict.fromkeys(
            f"{row['scenario']}, {row['change']}: {row['message']}" for row in self.rows if not row["valid"]
        )
        lines += list(failed)[:20]
        return "\n".join(
            lines + [f"{self.unfinished} runs are left; the same command resumes."] * bool(self.unfinished)
        )
