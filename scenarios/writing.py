"""A scenario as plain data, YAML or JSON. Reading it back gives an equal scenario."""

import json
from pathlib import Path
from typing import Any

import yaml

from scenarios.errors import Fault, InputError
from scenarios.files import StrPath, write_text
from scenarios.model import FORMAT_VERSION, Scenario


def scenario_data(scenario: Scenario) -> dict[str, Any]:
    """Settings and tables in the scenario's own units, without the cells that hold their default."""
    data = scenario.model_dump(
        mode="json",
        by_alias=True,
        exclude_defaults=True,
        context={"seconds_per_unit": scenario.seconds_per_unit},
    )
    return {"format_version": FORMAT_VERSION, "name": scenario.name, **data, "orders": data.get("orders", [])}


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
    """Write YAML or JSON, as the file's name says."""
    path = Path(path)
    formats = {".yaml": format_yaml, ".yml": format_yaml, ".json": format_json}
    if path.suffix.lower() not in formats:
        raise InputError(Fault("a scenario is saved as a .yaml, .yml or .json file", file=str(path)))
    write_text(path, formats[path.suffix.lower()](scenario_data(scenario)))
