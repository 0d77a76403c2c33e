"""YAML as plain dicts and lists, without its traps.

PyYAML's own loader reads 010 as 8, `no` as false and 1e-3 as text, keeps the last of two equal keys, and
expands aliases without bound. Its base loader mends only the first: it also cannot tell `~` from "~", and
does not merge `<<`. So the tree is built here, from its parser's events, which also give each error its line.
"""

import re
from collections.abc import Callable, Iterator
from typing import Any

import yaml

from dock_planner.support.errors import InputError
from dock_planner.support.quantities import with_decimal_point

MAX_DEPTH = 32
MAX_VALUES = 500_000  # with every alias written out
PARSER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)

NULLS = ("", "~", "null", "Null", "NULL")
DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+([eE][-+]?\d+)?")
PASTED = str.maketrans({"\xa0": " ", "\u3000": " ", "\u2212": "-"})  # from web pages and Japanese keyboards


def parse_yaml(text: str, convert: Callable[[str], object] = str) -> Any:  # noqa: ANN401
    """Keys and quoted values are text, an empty value is None, and `convert` gets every other value."""
    text = text.translate(PASTED)
    if not re.search(r"^ +[^\s#]", text, re.MULTILINE):  # with no spaces beside them, tabs are unambiguous
        text = text.expandtabs(2)
    try:
        return _Builder(yaml.parse(text, PARSER), convert).document()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        has_tab = "\t" in "".join(text.split("\n")[line : line + 1])
        cause = "tabs and spaces are mixed; indent with spaces" if has_tab else error.problem
        raise InputError(f"line {line + 1}: not valid YAML: {cause}") from error
    except yaml.YAMLError as error:
        raise InputError(f"not valid YAML: {str(error).splitlines()[0]}") from error


class _Builder:
    def __init__(self, events: Iterator[Any], convert: Callable[[str], object]) -> None:
        self._events, self._convert = events, convert
        self._anchors: dict[str, tuple[object, int]] = {}  # each value, and how many values it holds
        self._count = 0

    def document(self) -> object:
        starts = (event for event in self._events if isinstance(event, yaml.DocumentStartEvent))
        documents = ((start, self._value(next(self._events), 0)) for start in starts)
        _, content = next(documents, (None, None))
        for start, more in documents:
            if more is not None:
                raise _fault(start, "a second document begins; a file holds one")
        return content

    def _value(self, event: Any, depth: int) -> Any:  # noqa: ANN401
        if depth > MAX_DEPTH:
            raise _fault(event, f"nested deeper than the limit of {MAX_DEPTH} levels")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise _fault(event, f"*{event.anchor} refers to nothing that is complete before it")
            value, size = self._anchors[event.anchor or ""]
            self._add(size, event)
            return value
        if event.tag:
            raise _fault(event, f"tags such as {event.tag} are not read; remove it")
        before = self._count
        self._add(1, event)
        if isinstance(event, yaml.ScalarEvent):
            value = event.value if event.style else self._plain(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._value(item, depth + 1) for item in self._until(yaml.SequenceEndEvent)]
        else:
            value = self._mapping(depth + 1)
        if event.anchor:
            self._anchors[event.anchor] = value, self._count - before
        return value

    def _plain(self, event: yaml.ScalarEvent) -> object:
        text = event.value
        if DECIMAL_COMMA.fullmatch(text):
            try:
                text = with_decimal_point(text)
            except InputError as error:
                raise _fault(event, str(error)) from error
        return None if text in NULLS else self._convert(text)

    def _mapping(self, depth: int) -> dict[str, object]:
        merged: dict[str, object] = {}
        own: dict[str, object] = {}
        for key in self._until(yaml.MappingEndEvent):
            if not isinstance(key, yaml.ScalarEvent):
                raise _fault(key, "a key must be a word")
            if key.value in own:
                raise _fault(key, f"'{key.value}' is given twice")
            value = self._value(next(self._events), depth)
            if value is None and key.value.isdigit():
                raise _fault(key, f"',{key.value}': within braces a comma separates; write a decimal point")
            if key.value != "<<" or key.style:
                own[key.value] = value
                continue
            for other in value if isinstance(value, list) else [value]:
                if not isinstance(other, dict):
                    raise _fault(key, "<< merges keys and values only")
                merged = other | merged
        return merged | own

    def _until(self, end: type) -> Iterator[Any]:
        while not isinstance(event := next(self._events), end):
            yield event

    def _add(self, count: int, event: yaml.Event) -> None:
        self._count += count
        if self._count > MAX_VALUES:
            raise _fault(event, f"more than the limit of {MAX_VALUES} values, with aliases written out")


def _fault(event: Any, cause: str) -> InputError:  # noqa: ANN401
    return InputError(f"line {event.start_mark.line + 1}: {cause}")
