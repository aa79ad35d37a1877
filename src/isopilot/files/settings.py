"""The base of the settings' models, their field types, and their errors in plain words."""

from __future__ import annotations

import logging
import shlex
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cache, partial
from types import NoneType, UnionType
from typing import (
    TYPE_CHECKING,
    Annotated,
    Any,
    Literal,
    Self,
    TypeVar,
    Union,
    get_args,
    get_origin,
)

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ModelWrapValidatorHandler,
    ValidationError,
    model_validator,
)

from isopilot.errors import InputError, Key, suggest
from isopilot.units.numbers import as_typed, parse_whole
from isopilot.units.quantities import BASE_UNITS, Kind, parse_quantity

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails

M = TypeVar("M", bound=BaseModel)


class Section(BaseModel):
    """The base of all settings: a frozen mapping that refuses unknown keys.

    Keys, and words from a fixed choice, may be in any letter case. A key with nothing after it,
    such as a section that holds only comments, is as if absent, unless its field takes ``None``.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="wrap")
    @classmethod
    def _as_people_write(cls, data: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        if not isinstance(data, Mapping):
            return handler(data)
        tidy = respelled(cls, data)
        try:
            return handler(tidy)
        except ValidationError as error:
            refused = {fault["loc"][0] for fault in error.errors() if fault["loc"]}
            blank = {key for key in refused if key in _keys(cls) and tidy.get(key, "") is None}
            if not blank:
                raise
        return handler({key: value for key, value in tidy.items() if key not in blank})


def respelled(model: type[BaseModel], data: Mapping[Any, Any]) -> dict[Any, Any]:
    """A copy with the model's own spelling of each key, count, and word from a fixed choice."""
    tidy = respell_keys(data, _keys(model))
    for name, field in model.model_fields.items():
        key = field.alias or name
        if key in tidy and get_origin(field.annotation) is Literal:
            tidy[key] = _respell(tidy[key], get_args(field.annotation))
        elif isinstance(tidy.get(key), str | float) and _takes_only_counts(field.annotation):
            try:
                tidy[key] = parse_whole(tidy[key])
            except InputError as error:
                raise InputError(f"{key}: {error.message}", key=(key,)) from None
    return tidy


def _takes_only_counts(annotation: Any) -> bool:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _takes_only_counts(arguments[0])
    if origin in (Union, UnionType):
        return all(each is NoneType or _takes_only_counts(each) for each in arguments)
    return annotation is int


def respell_keys(data: Mapping[Any, Any], known: Collection[str]) -> dict[Any, Any]:
    """A copy in which a key that differs from a known one only in letter case is that one."""
    tidy = {_respell(key, known): value for key, value in data.items()}
    if len(tidy) < len(data):
        raise InputError("a key is given twice, in different letter case; keep one")
    return tidy


def _respell(word: object, known: Collection[object]) -> object:
    if not isinstance(word, str) or word in known:
        return word
    folded = word.strip().casefold()
    return next((each for each in known if str(each).casefold() == folded), word)


def as_list(value: object) -> Sequence[Any]:
    """A list as it is, or any other value as a list of one."""
    return value if isinstance(value, list | tuple) else [value]


def _whole(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("found true or false; write a whole number")
    return value


def _words(value: object) -> object:
    if isinstance(value, str):
        return shlex.split(value)
    if not isinstance(value, list | tuple):
        return value
    for word in value:
        if isinstance(word, dict):  # YAML reads a bare {seed} as a mapping
            name = next(iter(word), "")
            raise ValueError(f'put quotes around a placeholder, as in "{{{name}}}"')
        if (typed := as_typed(word)) != str(word):
            _warn_of_respelling(typed, str(word))
    # YAML reads the 4 of [mpirun, -n, 4] as a number.
    return [word if isinstance(word, list | None) else str(word) for word in value]


@cache
def _warn_of_respelling(typed: str, passed: str) -> None:
    """A command is part of its points' ids, so its words stay as the first release made them."""
    logging.getLogger("isopilot").warning(
        'warning: %s in a command is read as a number, and passed as %s; write "%s" to keep it',
        *(typed, passed, typed),
    )


def written_quantity(kind: Kind) -> Any:
    """The type of a number with its unit, for a schema; it names the unit of a parsed default."""
    return Annotated[str, Field(json_schema_extra={"x-base-unit": BASE_UNITS[kind]})]


def quantity(kind: Any) -> BeforeValidator:
    """A validator that reads a number with its unit into the base unit of its kind."""
    return BeforeValidator(partial(parse_quantity, kind=kind), written_quantity(kind))


Whole = Annotated[int, BeforeValidator(_whole)]
Count = Annotated[Whole, Field(gt=0, le=10**12)]
Seconds = Annotated[float, Field(gt=0), quantity("time")]
#: A command, as a list of words or as one line that is split as a shell would split it.
Words = Annotated[tuple[str, ...], BeforeValidator(_words, str | list[str | float])]


def validate(model: type[M], data: object, key: Key = ()) -> M:
    """Validate the data at ``key``; an ``InputError`` tells the first fault and its cure."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        # A misspelt key also shows as a missing one, and the misspelling is the news.
        fault = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
        inner = fault.get("ctx", {}).get("error")
        place = (*key, *fault["loc"])
        if isinstance(inner, InputError):
            inner.key = (*place, *inner.key)
            raise inner from None
        raise InputError(_explain(model, fault, place), key=place) from None


def _explain(model: type[BaseModel], fault: ErrorDetails, place: Key) -> str:
    name = next((part for part in reversed(place) if str(part).isidentifier()), "the value")
    match fault["type"]:
        case "extra_forbidden":
            known = _keys(_section_at(model, fault["loc"][:-1]))
            return f'there is no key "{place[-1]}" here; {suggest(str(place[-1]), known, most=20)}'
        case "missing":
            return f'the key "{name}" is missing; add it'
        case "value_error":
            return f"{name}: {fault['msg'].removeprefix('Value error, ')}"
        case "model_type" | "dict_type":
            wanted = 'should be a mapping of "key: value"'
        case "too_short":
            wanted = "should not be empty"
        case _:
            wanted = fault["msg"].removeprefix("Input ")
    return f"{name} is {str(fault['input'])[:60]!r}, but {wanted}"


def _keys(model: type[BaseModel]) -> list[str]:
    return [field.alias or name for name, field in model.model_fields.items()]


def _section_at(model: type[BaseModel], location: Key) -> type[BaseModel]:
    for part in location:
        if field := model.model_fields.get(str(part)):
            model = next(_models_in(field.annotation), model)
    return model


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    arguments = get_args(annotation)
    if not arguments and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in arguments:
        yield from _models_in(argument)
