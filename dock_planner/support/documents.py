"""YAML documents, checked against a schema."""

import re
import reprlib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from dock_planner.support.errors import InputError, blaming, require_known_format, suggestion
from dock_planner.support.files import read_text, write_text
from dock_planner.support.yaml_tree import parse_yaml

MAX_FAULTS = 5  # in one message
WHOLE_NUMBER = re.compile(r"[-+]?\d{1,100}")
NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
ANY_CASE = BeforeValidator(lambda word: word.lower() if isinstance(word, str) else word)

S = TypeVar("S", bound="Schema")


class Schema(BaseModel):
    """Base of everything read from a file: immutable, finite, and with no unknown keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _has_known_keys(cls, content: object) -> object:
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in content if isinstance(content, Mapping) else ():
            if key not in known:
                raise ValueError(f"unknown key {reprlib.repr(key)}; {suggestion(str(key), known)}")
        return content

    def times(self: S, **factors: float) -> S:
        """A copy with those fields multiplied; one that is None stays so."""
        given = {name: value for name in factors if (value := getattr(self, name)) is not None}
        return self.model_copy(update={name: value * factors[name] for name, value in given.items()})

    def mapped(self: S, replace: Callable[[float], object], *names: str) -> S:
        """A copy with every number in those fields, or in all, put through `replace` in their order."""

        def walk(part: object) -> object:
            if isinstance(part, Schema):
                return part.mapped(replace)
            if isinstance(part, tuple):
                return tuple(map(walk, part))
            return replace(part) if isinstance(part, int | float) else part

        fields = names or type(self).model_fields
        return self.model_copy(update={name: walk(getattr(self, name)) for name in fields})


def validate(schema: type[S], content: object, source: str | Path) -> S:
    try:
        return schema.model_validate(content)
    except ValidationError as error:
        faults = [_describe(fault) for fault in error.errors()[:MAX_FAULTS]]
        more = [f"and {error.error_count() - MAX_FAULTS} more"] * (error.error_count() > MAX_FAULTS)
        raise InputError(f"{source}: {'; '.join(faults + more)}") from error


def _describe(fault: Mapping[str, Any]) -> str:
    kind, given = fault["type"], fault["input"]
    cause = fault["msg"].removeprefix("Value error, ").replace("Input should", "should")
    if kind == "missing":
        cause = "missing"
    elif given is None:
        cause = "has no value"
    elif kind == "too_long":
        limit = fault["ctx"]["max_length"]
        cause = f"has {len(given)} items, and the limit is {limit}"
        if isinstance(given, list) and len(given) <= 2 * limit and isinstance(given[0], str):
            cause += " (within brackets a comma separates; write decimal points)"
    elif kind in ("model_type", "dict_type"):
        cause = f"should be keys with values, not {reprlib.repr(given)}"
    elif kind != "value_error":
        cause = f"{cause.split(', unable')[0].replace('tuple', 'list')}, not {reprlib.repr(given)}"
    place = ".".join(map(str, fault["loc"]))
    return f"{place}: {cause}" if place else cause


def load_document(schema: type[S], path: Path) -> S:
    return validate(schema, read_content(schema, path), path)


def read_content(schema: type[Schema], path: Path) -> dict[str, Any]:
    """Values stay text until the schema says what they are, so a berth may be called `no` or `01`."""
    content = _read(path, str)
    if "version" in schema.model_fields and "version" in content:
        content["version"] = version = _typed(str(content["version"]))
        newest = schema.model_fields["version"].default
        if isinstance(version, int | float) and isinstance(newest, int):
            require_known_format(path, version, newest)
    return content


def read_document(path: Path) -> dict[str, Any]:
    """A file with no schema, as dicts and lists of text, numbers, and true or false."""
    return _read(path, _typed)


def _read(path: Path, convert: Callable[[str], object]) -> dict[str, Any]:
    text = read_text(path)
    with blaming(path):
        content = parse_yaml(text, convert)
    if not isinstance(content, dict):
        raise InputError(f"{path}: {'is empty' if content is None else 'should hold lines of `key: value`'}")
    return content


def _typed(text: str) -> object:
    if WHOLE_NUMBER.fullmatch(text):
        return int(text)
    return float(text) if NUMBER.fullmatch(text) else {"true": True, "false": False}.get(text.lower(), text)


def save_document(document: Schema, path: Path, comment: str = "") -> None:
    content = document.model_dump(mode="json", exclude_none=True)
    heading = "".join(f"# {line}\n" for line in comment.splitlines())
    body = yaml.dump(content, Dumper=_Dumper, sort_keys=False, default_flow_style=None, allow_unicode=True)
    write_text(path, heading + body)


class _Dumper(yaml.SafeDumper):
    """Also quotes the text that only our reader would take for a number."""


_Dumper.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"[-+]?[\d.][\d.,eE+-]*$"), "-+.0123456789"
)
