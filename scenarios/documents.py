"""YAML and JSON text as plain data, with the line on which each value stands."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from scenarios.errors import Fault, InputError
from scenarios.files import read_text

Trail = tuple[str | int, ...]

_MAX_DEPTH = 12
_MAX_VALUES = 5_000_000
_NOTHING = ("", "~", "null", "Null", "NULL")
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


@dataclass
class Document:
    data: Any
    file: str = ""
    lines: dict[Trail, int] = field(default_factory=dict)


def read_document(path: Path) -> Document:
    text = read_text(path)
    return parse_json(text, str(path)) if path.suffix.lower() == ".json" else parse_yaml(text, str(path))


def parse_json(text: str, file: str) -> Document:
    def mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if key in found:
                raise InputError(Fault(f"'{key}' is given twice in one place", file=file))
            found[key] = value
        return found

    try:
        return Document(json.loads(text, object_pairs_hook=mapping), file)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(Fault(f"not valid JSON: {error.msg}", file=file, line=error.lineno)) from None
    except (RecursionError, ValueError):
        raise InputError(Fault("is nested too deeply or holds an endless number", file=file)) from None


def parse_yaml(text: str, file: str) -> Document:
    """Every scalar stays text, as in a table's cell, so that `007`, `no` and `1:30` are not reinterpreted."""
    document = Document(None, file)
    try:
        _refuse_deep_nesting(text, file)
        root = yaml.compose(text, Loader=_LOADER)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        cause = getattr(error, "problem", None) or str(error).splitlines()[0]
        raise InputError(Fault(f"not valid YAML: {cause}", file=file, line=mark and mark.line + 1)) from None
    if root is not None:
        document.data = _Converter(document).convert(root, ())
    return document


def _refuse_deep_nesting(text: str, file: str) -> None:
    """The composer recurses in C, where a deep enough nest would crash the process."""
    depth = 0
    for event in yaml.parse(text, Loader=_LOADER):
        depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        if depth > _MAX_DEPTH:
            line = event.start_mark.line + 1 if event.start_mark else None
            raise InputError(Fault("is nested too deeply", file=file, line=line))


class _Converter:
    def __init__(self, document: Document) -> None:
        self.document = document
        self.values = 0

    def convert(self, node: yaml.Node, trail: Trail) -> Any:
        self.values += 1
        if len(trail) > _MAX_DEPTH or self.values > _MAX_VALUES:
            raise self._error("its aliases expand too far", node)
        if len(trail) <= 3:
            self.document.lines.setdefault(trail, node.start_mark.line + 1)
        if isinstance(node, yaml.SequenceNode):
            return [self.convert(item, (*trail, index)) for index, item in enumerate(node.value)]
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, trail)
        assert isinstance(node, yaml.ScalarNode)
        return None if not node.style and node.value in _NOTHING else node.value

    def _mapping(self, node: yaml.MappingNode, trail: Trail) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise self._error("a key must be plain text", key)
            if key.value in found:
                raise self._error(f"'{key.value}' is given twice in one place", key)
            if len(trail) < 3:
                self.document.lines[(*trail, key.value)] = key.start_mark.line + 1
            found[key.value] = self.convert(value, (*trail, key.value))
        merged = found.pop("<<", [])
        for defaults in merged if isinstance(merged, list) else [merged]:
            if not isinstance(defaults, dict):
                raise self._error("'<<' must refer to a mapping", node)
            found = {**defaults, **found}
        return found

    def _error(self, cause: str, node: yaml.Node) -> InputError:
        return InputError(Fault(cause, file=self.document.file, line=node.start_mark.line + 1))
