"""YAML documents, checked against a schema."""

from pathlib import Path
from typing import TypeVar

import yaml
from pydantic import BaseModel, ConfigDict, ValidationError

from dock_planner.support.errors import InputError
from dock_planner.support.files import read_text, write_text


class Schema(BaseModel):
    """Base of everything read from a file: immutable, finite, and with no unknown keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


S = TypeVar("S", bound=Schema)


def validate(schema: type[S], content: object, source: str | Path) -> S:
    try:
        return schema.model_validate(content)
    except ValidationError as error:
        faults = (f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}" for fault in error.errors())
        raise InputError(f"{source}: {'; '.join(faults)}") from error


def load_document(schema: type[S], path: Path) -> S:
    try:
        content = yaml.safe_load(read_text(path))
    except yaml.YAMLError as error:
        raise InputError(f"{path}: not valid YAML: {error}") from error
    return validate(schema, content, path)


def save_document(document: Schema, path: Path) -> None:
    content = document.model_dump(mode="json", exclude_none=True)
    write_text(path, yaml.safe_dump(content, sort_keys=False, default_flow_style=None, allow_unicode=True))
