"""YAML and JSON text as plain data, with the line on which each value stands."""

import json
import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import yaml

from scenarios.errors import Fault, InputError
from scenarios.files import read_text
from scenarios.limits import MOST_DEPTH, MOST_VALUES, too_deep, too_many_values

Trail = tuple[str | int, ...]

_LETTERS_PER_VALUE = 20
_NOTHING = ("", "~", "null", "Null", "NULL")
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


@dataclass
class Document:
    data: Any
    file: str = ""
    lines: dict[Trail, int] = field(default_factory=dict)

    def place(self, fault: Fault) -> Fault:
        """A fault in a table's row, with the line on which that stands."""
        trail: Trail = tuple(fault.table.split(".")) if fault.table else ()
        trail += (fault.row - 1,) if fault.row else ()
        line = self.lines.get((*trail, fault.column)) or (self.lines.get(trail) if trail else None)
        return replace(fault, file=self.file, line=line)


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
        _refuse_large_json(text, file)
        return Document(json.loads(text, object_pairs_hook=mapping), file)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(Fault(f"not valid JSON: {error.msg}", file=file, line=error.lineno)) from None
    except ValueError:
        raise InputError(Fault("holds an endless number", file=file)) from None


def _refuse_large_json(text: str, file: str) -> None:
    """Judged by its punctuation, before anything is built."""
    bare = "".join(text.replace("\\\\", "").replace('\\"', "").split('"', 4 * MOST_VALUES)[::2])
    if sum(map(bare.count, ",[{")) > MOST_VALUES:
        raise too_many_values(file)
    depth = 0
    for bracket in re.sub(r"[^][{}]+", "", bare):
        depth += 1 if bracket in "[{" else -1
        if depth > MOST_DEPTH:
            raise too_deep(file)
        if depth < 0:
            return


def parse_yaml(text: str, file: str) -> Document:
    """Every scalar stays text, as in a table's cell, so that `007`, `no` and `1:30` are not reinterpreted."""
    document = Document(None, file)
    try:
        _refuse_large_yaml(text, file)
        root = yaml.compose(text, Loader=_LOADER)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        cause = getattr(error, "problem", None) or str(error).splitlines()[0]
        raise InputError(Fault(f"not valid YAML: {cause}", file=file, line=mark and mark.line + 1)) from None
    if root is not None:
        document.data = _Converter(document).convert(root, ())
    return document


def _refuse_large_yaml(text: str, file: str) -> None:
    """The composer recurses in C, where a deep enough nest would crash the process. Aliases count in full."""
    count, sizes = 0, dict[str | None, int]()
    opened: list[tuple[str | None, int]] = []
    for event in yaml.parse(text, Loader=_LOADER):
        line = event.start_mark.line + 1 if event.start_mark else None
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, count))
            sizes[event.anchor] = MOST_VALUES
        if isinstance(event, yaml.CollectionEndEvent):
            anchor, before = opened.pop()
            sizes[anchor] = count - before
        elif isinstance(event, yaml.AliasEvent):
            count += sizes.get(event.anchor, 1)
        else:
            # A long text counts for more, or its aliases could fill the memory.
            size = 1 + len(getattr(event, "value", "")) // _LETTERS_PER_VALUE
            count += size
            if isinstance(event, yaml.ScalarEvent):
                sizes[event.anchor] = size
        if len(opened) > MOST_DEPTH:
            raise too_deep(file, line)
        if count > MOST_VALUES:
            raise too_many_values(file, line, ", with its aliases" * isinstance(event, yaml.AliasEvent))


class _Converter:
    def __init__(self, document: Document) -> None:
        self.document = document

    def convert(self, node: yaml.Node, trail: Trail) -> Any:
        if len(trail) > MOST_DEPTH:
            raise too_deep(self.document.file, node.start_mark.line + 1)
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
