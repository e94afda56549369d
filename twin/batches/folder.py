"""How a batch's folder holds its runs and its tables."""

import json
import re
import shutil
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from scenarios.cells import LIST_SEPARATOR
from scenarios.documents import read_document
from scenarios.errors import Fault, InputError
from scenarios.files import StrPath, write_file, write_files
from scenarios.grids import format_table
from scenarios.versions import BATCH_VERSION, check_version
from scenarios.writing import format_json
from twin.batches.ranking import Ranked, rank
from twin.batches.runs import CHARTS, Outcome, Run
from twin.batches.study import COLUMNS, Study

_INDEX, _RECORD = "study.json", "run.json"
_OWN = ("results.csv", "ranking.csv", "report.html", "runs")


def open_study(folder: StrPath) -> Study:
    """Read what `batch` wrote."""
    folder = Path(folder)
    if not (folder / _INDEX).is_file():
        raise InputError(Fault(f"is not a batch's folder: it has no {_INDEX}", str(folder)))
    check_version(folder / _INDEX, BATCH_VERSION)
    data = read_document(folder / _INDEX).data
    try:
        study = Study(folder, data["questions"], tuple(data["rows"]), data["unfinished"], data["unread"])
        rank(study.rows)
    except (KeyError, TypeError, IndexError):
        raise InputError(Fault(f"is damaged: its {_INDEX} is not as it was written", str(folder))) from None
    return study


class BatchFolder:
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
        check_version(folder / _INDEX, BATCH_VERSION)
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
        slug = re.sub(r"[^A-Za-z0-9]+", "-", f"{words[:24]}-{run.policy}-{run.seed}").strip("-").lower()
        place = self._places.setdefault(run.key, self.runs / f"{slug}-{run.key}")
        record = json.dumps({"cells": outcome.cells, "plan": outcome.plan})
        if not (self.runs / CHARTS).is_file():
            from plotly.offline import get_plotlyjs

            write_file(self.runs / CHARTS, get_plotlyjs())
        write_files(place, outcome.files | {_RECORD: record}, ())
        return Outcome(outcome.cells | {"folder": f"runs/{place.name}"}, plan=outcome.plan)

    def write(self, study: Study, is_final: bool) -> None:
        """The runs are safe in their folders, so a table that is open in a spreadsheet stops nothing."""
        index = {name: getattr(study, name) for name in ("questions", "unfinished", "unread", "rows")}
        write_file(self.folder / _INDEX, format_json({"format_version": BATCH_VERSION, **index}))
        files = {"results.csv": format_table(COLUMNS, study.rows)}
        if is_final:
            rows = (
                asdict(row) | {"values": LIST_SEPARATOR.join(map(str, row.values))}
                for own in study.ranking
                for row in own
            )
            files["ranking.csv"] = format_table([column.name for column in fields(Ranked)], rows)
            files["report.html"] = study.report()
        faults: list[Fault] = []
        for name, content in files.items():
            try:
                write_file(self.folder / name, content)
            except InputError as error:
                faults += error.faults
        if faults and is_final:
            raise InputError([*faults, Fault("the runs are kept; the same command writes the tables again")])
