"""The base of everything that a user configures, and its plain-language errors."""

import re
from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from .errors import InputError, unknown


class Settings(BaseModel):
    """A frozen, validated mapping. A field's docstring becomes its help in the JSON Schema.

    Validators raise `InputError`, with the field's name as `key` if they span the model.
    """

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        # A command uses few of the models, and building them all would slow every start.
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        if isinstance(data, Mapping):
            for key in data:
                if key not in cls.model_fields:
                    raise InputError(unknown("key", key, cls.model_fields), (str(key),))
        return data


_Model = TypeVar("_Model", bound=BaseModel)


def parse(model: type[_Model], data: object) -> _Model:
    """`data` as a `model`, or an `InputError` for the first thing wrong with it."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise _explain(error.errors()[0]) from None


def _explain(detail: Mapping[str, Any]) -> InputError:
    # pydantic puts the member of a union that it tried into the path; users never wrote those.
    key = tuple(part for part in detail["loc"] if not re.search(r"[\[(]", str(part)))
    context = detail.get("ctx", {})
    if isinstance(cause := context.get("error"), InputError):
        return cause.under(*key)
    given = f"{detail['input']!r:.60}"
    match detail["type"]:
        case "missing":
            message = "is missing. Add it."
        case "literal_error":
            message = unknown("value", detail["input"], re.findall(r"[\w.]+", _choices(context)))
        case "model_type" | "dict_type":
            message = f"must be a mapping of keys to values, not {given}."
        case "tuple_type" | "list_type":
            message = f"must be a list, such as [1, 2], not {given}."
        case "too_short":
            message = f"needs at least {context['min_length']} item(s), but is {given}."
        case _:
            message = f"{detail['msg'].replace('Input should', 'must')}, not {given}."
    return InputError(message, key)


def _choices(context: Mapping[str, Any]) -> str:
    return context["expected"].replace(" or ", ", ")
