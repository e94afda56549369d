"""What a batch comes to, and how its folder holds that."""

import json
import re
import shutil
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any, Final

from scenarios.cells import LIST_SEPARATOR
from scenarios.documents import read_document
from scenarios.errors import Fault, InputError
from scenarios.files import StrPath, write_file, write_files
from scenarios.grids import format_table
from scenarios.studies import STUDY_VERSION
from scenarios.writing import format_json
from twin.batches.ranking import Ranked, rank
from twin.batches.runs import CHARTS, Outcome, Run
from twin.wording import number

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

COLUMNS: Final = (
    *("scenario", "status", "valid", "makespan", "study", "change", "method", "policy", "seed"),
    *("objective_name", "objective", "lower_bound", "gap", "planned_makespan", "changeover", "tardiness"),
    *("on_time_share", "time_unit", "seconds", "folder", "message"),
)
_INDEX, _RECORD = "study.json", "run.json"
_OWN = ("results.csv", "ranking.csv", "report.html", "runs")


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


def open_study(folder: StrPath) -> Study:
    """Read what `batch` wrote."""
    folder = Path(folder)
    if not (folder / _INDEX).is_file():
        raise InputError(Fault(f"is not a batch's folder: it has no {_INDEX}", str(folder)))
    data = read_document(folder / _INDEX).data
    try:
        if data["format_version"] > STUDY_VERSION:
            raise InputError(Fault("is from a later release; upgrade make-pack-twin", str(folder)))
        study = Study(folder, data["questions"], tuple(data["rows"]), data["unfinished"], data["unread"])
        rank(study.rows)
    except (KeyError, TypeError, IndexError):
        raise InputError(Fault(f"is damaged: its {_INDEX} is not as it was written", str(folder))) from None
    return study


class Store:
    """A run's folder appears in one step, with its row in it, and so is either all there or not at all."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.runs = folder, folder / "runs"
        in_the_way = [name for name in _OWN if (folder / name).exists()]
        if folder.is_file() or (in_the_way and not (folder / _INDEX).is_file()):
            what = (
                "is a file"
                if folder.is_file()
                else f"is not a batch's folder, and its {in_the_way[0]} would be replaced"
            )
            raise InputError(Fault(f"{what}; choose another", str(folder)))
        for draft in self.runs.glob(".twin-*"):
            shutil.rmtree(draft, ignore_errors=True)
        self._places = {path.name.rpartition("-")[2]: path for path in self.runs.glob("*-*")}

    def find(self, run: Run) -> Outcome | None:
        with suppress(KeyError, TypeError, InputError):
            record = read_document(self._places[run.key] / _RECORD).data
            return Outcome(
                record["cells"] | {"folder": f"runs/{self._places[run.key].name}"}, plan=record["plan"]
            )
        return None

    def keep(self, run: Run, labels: Mapping[str, Any], outcome: Outcome) -> Outcome:
        words = "-".join(str(labels[name]) for name in ("scenario", "change"))
        slug = re.sub(r"[^A-Za-z0-9]+", "-", f"{words[:40]}-{run.policy}-{run.seed}").strip("-").lower()
        place = self._places.setdefault(run.key, self.runs / f"{slug}-{run.key}")
        record = json.dumps({"cells": outcome.cells, "plan": outcome.plan})
        if not (self.runs / CHARTS).is_file():
            from plotly.offline import get_plotlyjs

            write_file(self.runs / CHARTS, get_plotlyjs())
        write_files(place, outcome.files | {_RECORD: record}, ())
        return Outcome(outcome.cells | {"folder": f"runs/{place.name}"}, plan=outcome.plan)

    def write(self, study: Study, is_final: bool) -> None:
        index = {name: getattr(study, name) for name in ("questions", "unfinished", "unread", "rows")}
        write_file(self.folder / _INDEX, format_json({"format_version": STUDY_VERSION, **index}))
        write_file(self.folder / "results.csv", format_table(COLUMNS, study.rows))
        if is_final:
            rows = (
                asdict(row) | {"values": LIST_SEPARATOR.join(map(str, row.values))}
                for own in study.ranking
                for row in own
            )
            write_file(
                self.folder / "ranking.csv", format_table([column.name for column in fields(Ranked)], rows)
            )
            write_file(self.folder / "report.html", study.report())
