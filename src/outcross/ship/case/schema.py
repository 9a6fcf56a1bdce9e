"""The base of the tables of a case: frozen, forgiving of letter case, and plain in its errors."""

import functools
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, NoReturn, Self

from pydantic import BaseModel, ConfigDict, PlainValidator, ValidationError, model_validator

from outcross.errors import InputError
from outcross.runtime.arrays import Packed
from outcross.runtime.checks import BadValue, Range, as_list, choice, plain_word, refuse, suggestion

if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass as _Metaclass
else:
    _Metaclass = type(BaseModel)

_MOST_COMPLAINTS = 5


def _describe(error: ValidationError, owner: str) -> str:
    complaints = []
    for problem in error.errors()[:_MOST_COMPLAINTS]:
        path, cause = [str(part) for part in problem["loc"]], problem.get("ctx", {}).get("error")
        if isinstance(cause, BadValue):
            path, complaint = [*path, cause.key], cause.complaint
        elif problem["type"] == "missing":
            complaint = "is missing"
        else:
            complaint = f"is wrong: {problem['msg']}"
        key = ".".join(filter(None, path)).replace(".[", "[")
        complaints.append(f"{key or owner} {complaint}")
    return "\n".join(complaints)


class _RaisesInputError(_Metaclass):
    def __call__(cls, /, *arguments: Any, **keys: Any) -> Any:
        try:
            return super().__call__(*arguments, **keys)
        except ValidationError as error:
            raise InputError(_describe(error, cls.__name__)) from None


class Table(BaseModel, metaclass=_RaisesInputError):
    """A table of a case file, and the Python object that stands for it."""

    model_config = ConfigDict(frozen=True, defer_build=True)
    _homes: ClassVar[dict[str, str]] = {}  # the table of each key, for keys in the wrong one

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if isinstance(given, cls):
            return given
        keys = lower_keys(given)
        for key in keys.keys() - cls.model_fields.keys():
            home = Table._homes.get(key)
            hint = f"it belongs in [{home}]" if home else suggestion(key, cls.model_fields)
            raise BadValue(key, f"is not a key here; {hint}")
        return keys

    def __setattr__(self, name: str, value: Any) -> NoReturn:
        raise AttributeError(f"a {type(self).__name__} is frozen; use case.replace({name}=...)")

    def __repr_args__(self) -> Any:
        given = ((key, value) for key, value in self.__dict__.items() if value is not None)
        return [(key, v._brief() if isinstance(v, Packed) else v) for key, v in given]

    def _check_of(self, key: str) -> Callable[[Any], Any]:
        checks = type(self).model_fields[key].metadata
        return next(each.func for each in checks if isinstance(each, PlainValidator))  # type: ignore[return-value]

    def _with_checked(self, values: dict[str, Any]) -> Self:
        """A copy with other values, each of which has passed its own check."""
        other, state = object.__new__(type(self)), self.__getstate__()
        state["__dict__"] = self.__dict__ | values
        other.__setstate__(state)
        for rule in _rules_of(type(self)):
            rule(other)
        return other

    def to_dict(self) -> dict[str, Any]:
        """The keys and values as a case file holds them."""
        return {key: _plain(value) for key, value in self.__dict__.items() if value is not None}


@functools.cache
def _rules_of(kind: type[Table]) -> list[Callable[[Any], Any]]:
    """The checks that span a table's keys."""
    rules = kind.__pydantic_decorators__.model_validators.values()
    return [rule.func for rule in rules if rule.info.mode == "after"]


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return value.to_dict() if hasattr(value, "to_dict") else value


def lower_keys(given: Any, key: str = "") -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise refuse(key, given, "a table of keys and values")
    keys: dict[str, Any] = {}
    for spelling, value in given.items():
        if (word := plain_word(str(spelling))) in keys:
            raise BadValue(f"{key}.{word}".lstrip("."), "is given twice, in different spellings")
        keys[word] = value
    return keys


def check(function: Callable[[Any], Any], optional: bool = False) -> PlainValidator:
    """A field's validator, which lets None pass if the field is optional."""
    return PlainValidator(lambda value: None if optional and value is None else function(value))


def number(allowed: Range, optional: bool = False) -> PlainValidator:
    return check(allowed.number, optional)


def word(*known: str) -> PlainValidator:
    return check(lambda value: choice(value, known))


def listed(item: Callable[[Any, str], Any], fewest: int, most: int) -> Callable[[Any], Any]:
    def items(values: Any) -> tuple[Any, ...]:
        given = as_list(values, "", fewest, most)
        return tuple(item(value, f"[{i}]") for i, value in enumerate(given))

    return items


def one_of(kinds: Mapping[str, type[Table]], tag: str, given: Any, key: str = "") -> Any:
    """The table of the kind that `given[tag]` names."""
    if isinstance(given, tuple(kinds.values())):
        return given
    keys, prefix = lower_keys(given, key), f"{key}." if key else ""
    if tag not in keys:
        fields = {field for kind in kinds.values() for field in kind.model_fields}
        for unknown in keys.keys() - fields:
            raise BadValue(prefix + unknown, f"is not a key here; {suggestion(unknown, fields)}")
        raise BadValue(prefix + tag, f"is missing; choose from {', '.join(kinds)}")
    kind = kinds[choice(keys[tag], kinds, prefix + tag)]
    try:
        return kind(**keys)
    except InputError as error:
        inner, _, complaint = str(error).partition("\n")[0].partition(" ")
        raise BadValue(prefix + inner, complaint) from None
