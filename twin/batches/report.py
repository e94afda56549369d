"""A batch's `report.html`."""

from html import escape

from twin.batches.ranking import Ranked
from twin.batches.study import Study
from twin.html import Markup, document, drawn, percent, section, table
from twin.wording import number

_MOST_CHARTS = 40
_METHOD = (
    "Each change is compared with the base seed by seed. "
    "It is better or worse only if the 95% interval of the "
    "difference leaves out zero, or if a lower bound proves it."
)


def render(study: Study) -> str:
    questions = [question or name for name, question in study.questions.items()]
    title = (questions[0] if len(questions) == 1 else "") or "Batch runs"
    parts = [f"<h1>{escape(title)}</h1>"]
    parts += [f"<p class='verdict bad'>{study.unfinished} runs are still to be made.</p>"] * bool(
        study.unfinished
    )
    compared = [(place, rows) for place, rows in enumerate(study.ranking) if len(rows) > 1]
    parts += [f"<p class='about'>{_METHOD}</p>"] * bool(compared)
    for place, rows in compared:
        question = study.questions.get(rows[0].study, "") * (len(questions) > 1)
        parts += [
            f"<h2>{escape(question)} {escape(', '.join(filter(None, rows[0].group[1:])))}</h2>",
            _ranking(rows),
        ]
        parts += (
            [drawn(study.chart(place), f"ranking-{place}")] if place < _MOST_CHARTS and rows[0].values else []
        )
    header = (
        "Scenario",
        "Change",
        "Method",
        "Policy",
        "Seed",
        "Status",
        "Makespan",
        "Unit",
        "Gap",
        "Seconds",
        "",
        "",
    )
    runs = [
        (
            *(
                row.get(name)
                for name in (
                    "scenario",
                    "change",
                    "method",
                    "policy",
                    "seed",
                    "status",
                    "makespan",
                    "time_unit",
                )
            ),
            None if row.get("gap") is None else percent(row["gap"]),
            row.get("seconds"),
            Markup(f"<a href='{escape(row['folder'])}/report.html'>Report</a>")
            if row.get("folder")
            else None,
            row["message"],
        )
        for row in study.rows
    ]
    return document(title, [*parts, section("Runs", header, runs)])


def _ranking(rows: list[Ranked]) -> str:
    unit = f" ({rows[0].time_unit})"
    base = next((row.mean for row in rows if row.is_base), None)
    header = (
        "Change",
        "Verdict",
        f"Mean {rows[0].measure}{unit}",
        "Best seed",
        "Worst seed",
        f"Gain{unit}",
        "",
        "95% interval",
        "Valid runs",
    )
    cells = [
        (
            *(
                row.change,
                row.verdict,
                row.mean,
                min(row.values, default=None),
                max(row.values, default=None),
                row.gain,
            ),
            percent(row.gain / base) if base and row.gain is not None else None,
            None
            if row.gain_low is None or row.gain_high is None
            else f"{number(row.gain_low)} to {number(row.gain_high)}",
            f"{len(row.values)} of {row.runs}",
        )
        for row in rows
    ]
    return table(header, cells)
