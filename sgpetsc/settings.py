"""Validated tables of settings, whose errors name the key and the cause."""

import difflib
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any

import pydantic
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from sgpetsc.errors import CaseError

TAG = "<{}>".format
"""Marks the branch of a union, so that it can be left out of a key's path."""


def _fold_keyword(value: Any) -> Any:
    return re.sub("[_ ]", "-", value.strip().lower()) if isinstance(value, str) else value


def _whole(value: Any) -> Any:
    """Lets 1e6 and NumPy's integers count as whole numbers."""
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return value.item() if hasattr(value, "item") else value


Keyword = BeforeValidator(_fold_keyword)
Real = Annotated[float, Field(strict=True), BeforeValidator(_whole)]
Positive = Annotated[Real, Field(gt=0)]
Whole = Annotated[int, Field(strict=True), BeforeValidator(_whole)]


def nearest(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word."""
    options = {option.lower(): option for option in known}
    close = difflib.get_close_matches(word.lower(), options, n=1, cutoff=0.5)
    if close:
        return f'did you mean "{options[close[0]]}"?'
    return "known are " + ", ".join(options.values()) if options else "none is defined"


def find_name(given: str, known: Iterable[str], key: str, noun: str) -> str:
    """The known name that is meant, whatever its letter case."""
    names = list(known)
    name = given if given in names else {n.casefold(): n for n in names}.get(given.casefold())
    if name is None:
        raise CaseError(f'{key}: there is no {noun} "{given}"; {nearest(given, names)}')
    return name


def key_path(parts: Sequence[str | int]) -> str:
    """Such as stages[0].loads[1].force."""
    text = "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in parts)
    return re.sub(r"\.<[a-z]*>", "", text).lstrip(".")


class BadKey(ValueError):
    """Raised while validating a table, about one of its keys."""

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(cause)
        self.key = key


if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)


class _Explaining(ModelMetaclass):
    """Explains the errors of a table and of those nested in it, once, where it is created."""

    def __call__(cls, /, **values: Any) -> Any:
        try:
            return super().__call__(**values)
        except ValidationError as error:
            raise CaseError("\n".join(map(_explain, error.errors()[:10]))) from None


class Table(BaseModel, metaclass=_Explaining):
    """Keys match in any letter case, and an unknown one is an error."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)

    @pydantic.model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        folded = {}
        for key, value in data.items():
            name = str(key).lower().replace("-", "_")
            if name not in cls.model_fields:
                raise BadKey(str(key), f"unknown key; {nearest(name, cls.model_fields)}")
            if name in folded:
                raise BadKey(str(key), "is given twice")
            folded[name] = value
        return folded


def _explain(error: Any) -> str:
    path, value, kind = list(error["loc"]), error["input"], error["type"]
    cause = error["msg"].replace("Input should", "must").removeprefix("Value error, ")
    if isinstance(raised := error.get("ctx", {}).get("error"), BadKey):
        path.append(raised.key)
    elif kind == "missing":
        cause = "is missing"
    elif kind == "literal_error":
        options = re.findall("'([^']*)'", error["ctx"]["expected"])
        cause = f'"{value}" is not one of {", ".join(options)}'
        if (hint := nearest(str(value), options)).startswith("did"):
            cause += f"; {hint}"
    elif kind in ("model_type", "dict_type"):
        cause = f"must be a table, not {value!r}"
    elif isinstance(value, str) and re.fullmatch(r"\s*[-+]?\d*,\d+\s*", value):
        cause = f'"{value}" has a decimal comma; write {value.replace(",", ".")} without quotes'
    elif isinstance(value, str) and value.strip().endswith("%"):
        cause = f'"{value}" is a percentage; write it as a fraction, without quotes'
    elif kind != "value_error" and not isinstance(value, Mapping):
        cause += f", not {value!r:.60}"
    return f"{key_path(path) or 'case'}: {cause}"
