"""The JSON Schema of scenario files."""

import ast
import inspect
import itertools
import textwrap
from collections.abc import Iterator
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from ...waveforms.base import WAVEFORMS
from ...waveforms.settings import Settings
from ..estimators import ESTIMATORS
from .model import ScenarioKeys


class _WithHelp(GenerateJsonSchema):
    """Describes each key by its docstring. pydantic could, but would read them at every start."""

    def model_schema(self, schema: Any) -> dict[str, Any]:
        result = super().model_schema(schema)
        for owner in reversed(schema["cls"].__mro__):
            for name, text in _docstrings(owner) if issubclass(owner, Settings) else ():
                result["properties"].get(name, {})["description"] = text
        return result


def _docstrings(model: type) -> Iterator[tuple[str, str]]:
    try:
        definition: Any = ast.parse(textwrap.dedent(inspect.getsource(model))).body[0]
    except (OSError, TypeError):
        return
    for pair in itertools.pairwise(definition.body):
        match pair:
            case ast.AnnAssign(target=ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                yield name, inspect.cleandoc(text)


def json_schema() -> dict[str, Any]:
    """The JSON Schema of scenario files, for editors."""
    schema = ScenarioKeys.model_json_schema(schema_generator=_WithHelp)
    definitions, keys = schema["$defs"], schema["properties"]
    kinds: list[dict[str, Any]] = [{"enum": sorted(WAVEFORMS)}]
    for waveform in WAVEFORMS.values():
        own = waveform.model_json_schema(schema_generator=_WithHelp)
        definitions |= own.pop("$defs", {})
        # Only `kind` is required: a sweep may give any other key.
        kinds.append(own | {"required": ["kind"]})
    keys["waveform"]["anyOf"] = kinds
    name = {"type": "string", "examples": sorted(ESTIMATORS)}
    entry = {"anyOf": [name, {"type": "object", "properties": {"name": name}}]}
    keys["estimators"]["anyOf"] = [name, {"type": "array", "items": entry}]
    keys["radios"]["type"] = ["string", "array"]
    for bound in ("min", "max"):
        definitions["Limit"]["properties"][bound] = {"type": ["number", "string"]}

    definitions["Spread"]["type"] = ["number", "string", "array", "object"]
    definitions["Multipath"].pop("required", None)
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}
