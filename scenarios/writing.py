"""A scenario as plain data or as a file. Reading it back gives an equal scenario."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import yaml

from scenarios.errors import Fault, InputError
from scenarios.files import StrPath, write_file
from scenarios.model import Scenario
from scenarios.versions import SCENARIO_VERSION


def scenario_data(scenario: Scenario) -> dict[str, Any]:
    """Settings and tables in the scenario's own units, without the cells that hold their default."""
    data = scenario.model_dump(
        mode="json",
        by_alias=True,
        exclude_defaults=True,
        context=scenario.scale,
    )
    return {
        "format_version": SCENARIO_VERSION,
        "name": scenario.name,
        **data,
        "orders": data.get("orders", []),
    }


def format_json(data: dict[str, Any]) -> str:
    return json.dumps(data, indent=1, ensure_ascii=False) + "\n"


def format_yaml(data: dict[str, Any]) -> str:
    """A row to a line, so that a table reads as a table."""

    class Dumper(yaml.SafeDumper):
        def ignore_aliases(self, data: Any) -> bool:
            return True

    def table(dumper: Dumper, rows: list[Any]) -> yaml.Node:
        node = dumper.represent_list(rows)
        for row in node.value:
            row.flow_style = True
        return node

    Dumper.add_representer(list, table)
    return yaml.dump(data, Dumper=Dumper, sort_keys=False, allow_unicode=True, width=10_000)


def save_scenario(scenario: Scenario, path: StrPath) -> None:
    """Write YAML, JSON or a workbook, as the name says; without a suffix, a folder of CSV files."""
    from scenarios.sheet_writing import save_folder, scenario_workbook

    path, data = Path(path), scenario_data(scenario)
    formats: dict[str, Callable[[dict[str, Any]], str | bytes]] = {
        ".yaml": format_yaml,
        ".yml": format_yaml,
        ".json": format_json,
        ".xlsx": scenario_workbook,
    }
    if path.suffix.lower() in formats and not path.is_dir():
        write_file(path, formats[path.suffix.lower()](data))
    elif path.is_dir() or not path.suffix:
        save_folder(data, path)
    else:
        cause = (
            "a scenario is saved as an .xlsx, .yaml or .json file, or as a folder, whose name has no suffix"
        )
        raise InputError(Fault(cause, file=str(path)))
