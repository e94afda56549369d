"""What a release promises. `python tests/release.py NAME` freezes that in `tests/released/NAME`."""

import inspect
import sys
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import get_args, get_type_hints

import typer

import twin
from scenarios.model import TABLES, State
from scenarios.settings import Settings
from twin.cli import app
from twin.service.app import create_app
from twin.service.requests import AboutScenario, Replan, Simulate, Solve, Validate

RELEASED = Path(__file__).parent / "released"
BUILT_BY_USERS = ("Policy", "Jobs", "Progress", "Fault", "InputError")
STUDY = """\
format_version: 1
question: Does a faster line help?
scenarios: [{scenario: plant.yaml, name: shampoo}]
changes: [{name: faster, speed: {Line 1: 1.2}}]
iterations: 2000
"""


def interface():
    """A line for each thing that a program or a stored file can rely on."""
    lines, seen = [], set()
    for name in twin.__all__:
        thing = getattr(twin, name)
        lines += [name, *(_call(name, thing) if name.islower() or name in BUILT_BY_USERS else ())]
        lines += _members(thing, seen) if name[0].isupper() and name != "Scenario" else ()
    lines += ["Scenario.now"] * hasattr(twin.Scenario, "now")
    lines += [f"InputError.{name}" for name in vars(twin.InputError(""))]
    for name in ("when", "date_at", "time_at", "show_quantity"):
        lines += _call(f"Scenario.{name}", getattr(twin.Scenario, name))
    for name, command in typer.main.get_command(app).commands.items():
        arguments = [one.name for one in command.params if not one.opts[0].startswith("-")]
        lines += [f"twin {name} {place}: {argument}" for place, argument in enumerate(arguments)]
        flags = (flag for one in command.params for flag in (*one.opts, *one.secondary_opts))
        lines += [f"twin {name}", *(f"twin {name} {flag}" for flag in flags if flag.startswith("-"))]
    lines += [f"{verb} {path}" for path, verbs in create_app().openapi()["paths"].items() for verb in verbs]
    for body in (AboutScenario, Replan, Simulate, Solve, Validate):
        lines += [f"body {body.__name__}: {name}" for name in body.model_fields]
    # A stored scenario leaves out what is at its default, so the defaults are part of the format.
    for table, row in (TABLES | {"settings": Settings, "state": State}).items():
        lines += [
            f"table {table}: {info.alias or name} = {info.get_default(call_default_factory=True)!r}"
            for name, info in row.model_fields.items()
            if not info.is_required()
        ]
    return sorted({*lines, *(f"example {name}" for name in twin.examples() | twin.examples(studies=True))})


def _call(name, function):
    given = [one for one in inspect.signature(function).parameters.values() if one.name != "self"]
    yield f"{name} needs {[one.name for one in given if one.default is one.empty]}"
    for place, one in enumerate(given):
        if one.kind is one.POSITIONAL_OR_KEYWORD:
            yield f"{name} takes {one.name} in place {place}"
        if one.default is not one.empty:
            yield f"{name}({one.name}={one.default!r})"


def _members(kind, seen):
    """With those of the records that it hands out."""
    if kind in seen:
        return
    seen.add(kind)
    hints = get_type_hints(kind) if is_dataclass(kind) else {}
    for name in {*vars(kind), *(column.name for column in (fields(kind) if hints else ()))}:
        if name.startswith("_"):
            continue
        member, label = vars(kind).get(name), f"{kind.__name__}.{name}"
        yield label
        yield from _call(label, member) if inspect.isfunction(member) else ()
        function = getattr(member, "fget", None) or getattr(member, "func", member)
        if inspect.isfunction(function):
            hints[name] = function.__annotations__.get("return")
        for record in _records(hints.get(name)):
            yield from _members(record, seen)


def _records(hint):
    return [hint] if is_dataclass(hint) else [record for part in get_args(hint) for record in _records(part)]


def freeze(folder):
    """One of each thing that users store. Reports are left out, since nothing reads them."""
    folder.mkdir(parents=True)
    (folder / "interface.txt").write_text("\n".join(interface()) + "\n", encoding="utf-8")
    failures = [{"units": "Line 1", "mtbf": 600, "mttr": 60}]
    scenario = twin.load(twin.starter(time_zone="Europe/Berlin"), tables={"failures": failures})
    for name in ("plant.yaml", "plant.json", "plant.xlsx", "plant"):
        twin.save(scenario, folder / name)
    plan, policy = twin.solve(scenario, iterations=2000), twin.Policy("reoptimise", iterations=2000)
    first, events = (
        plan.operations[0],
        [{"time": 200, "event": "reject", "product": plan.operations[0]["product"]}],
    )
    results = {
        "plan": plan,
        "lines": twin.solve(twin.starter("lines"), iterations=2000),
        "network": twin.solve(twin.starter("network"), iterations=2000),
        "broken": plan.move(first["operation"], start=first["end"]),
        "risk": twin.simulate(scenario, plan, events=events, policy=policy, replications=3),
        "replan": twin.replan(
            scenario, plan, [{"operation": first["operation"], "start": 5}], 10, policy=policy
        ),
        "weeks": twin.roll(scenario, 500, iterations=2000),
    }
    for name, result in results.items():
        result.save(folder / "results" / name)
    (folder / "study.yaml").write_text(STUDY, encoding="utf-8")
    twin.batch(folder / "study.yaml", folder / "batch")
    for path in [*folder.rglob("*.html"), *folder.rglob("*.js")]:
        path.unlink()


if __name__ == "__main__":
    freeze(RELEASED / sys.argv[1])
