"""Check the arguments of the public functions. A name means the same in all of them, so one table serves."""

import inspect
import os
from collections.abc import Callable, Iterable, Mapping
from difflib import get_close_matches
from functools import wraps
from numbers import Integral, Real
from pathlib import Path
from typing import Any, ParamSpec, TypeGuard, TypeVar

from .errors import ArgumentError, InputError

_Arguments = ParamSpec("_Arguments")
_Returned = TypeVar("_Returned")


def wrong_type(name: str, value: object, wanted: str) -> ArgumentError:
    """`wanted` starts with an article, as in "a folder's path"."""
    if value is None or isinstance(value, bool | Real) or (isinstance(value, str) and len(value) < 60):
        given = repr(value)
    else:
        kind = type(value).__name__
        given = f"{'an' if kind[0].lower() in 'aeiou' else 'a'} {kind}"
    return ArgumentError(f"{name} should be {wanted}, not {given}")


def is_path(value: object) -> TypeGuard[str | Path]:
    return isinstance(value, str | os.PathLike)


def _is_list(value: object) -> bool:
    """Also a tuple, a set, a generator or a pandas column, but no table."""
    return isinstance(value, Iterable) and not (isinstance(value, str | bytes | Mapping) or is_frame(value))


def is_frame(value: object) -> bool:
    """Without importing pandas."""
    return hasattr(value, "columns") and hasattr(value, "iloc")


def _folder(name: str, value: Any) -> Any:
    if not is_path(value):
        raise wrong_type(name, value, "a folder's path")
    return value


def _word(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise wrong_type(name, value, "a string")
    return value


def _words(name: str, value: Any) -> list[str]:
    words = list(value) if _is_list(value) else [value]
    for word in words:
        if not isinstance(word, str):
            raise wrong_type(name, word, "a name, or a list of names")
    return words


def _switch(name: str, value: Any) -> bool:
    if getattr(value, "ndim", 0) or value not in (True, False):
        raise wrong_type(name, value, "True or False")
    return bool(value)


def _number(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise wrong_type(name, value, "a number")
    return int(value) if isinstance(value, Integral) else float(value)


def _whole(name: str, value: Any) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise wrong_type(name, value, "a whole number")
    return int(value)


def _cores(name: str, value: Any) -> int:
    if _whole(name, value) < 1:
        raise InputError(f"--{name} {value} should be greater than 0")
    return int(value)


def _share(name: str, value: Any) -> tuple[int, int]:
    pair = list(value) if _is_list(value) else []
    if len(pair) != 2:
        raise wrong_type(name, value, "a pair of whole numbers, such as (3, 100)")
    return _whole(name, pair[0]), _whole(name, pair[1])


def _length(name: str, value: Any) -> float | str:
    return value if isinstance(value, str) else _number(name, value)


def _function(name: str, value: Any) -> Any:
    if not callable(value):
        raise wrong_type(name, value, "a function, such as print")
    return value


def _dict_like(example: str) -> Callable[[str, Any], Any]:
    def checked_dict(name: str, value: Any) -> dict[str, Any]:
        if not isinstance(value, Mapping):
            raise wrong_type(name, value, f"a dict such as {example}")
        for key in value:
            _word(f"each key of {name}", key)
        return dict(value)

    return checked_dict


def as_formula(name: str, value: Any) -> Any:
    """What `fit` returned stands for its formula."""
    if hasattr(value, "summary") and hasattr(getattr(value, "formula", None), "equations"):
        return value.formula
    if is_frame(value) or not (is_path(value) or isinstance(value, Mapping) or hasattr(value, "equations")):
        raise wrong_type(name, value, "a formula file's path, a dict of its tables, or what fit returned")
    return value


def _formulae(name: str, value: Any) -> list[Any]:
    return [as_formula(name, each) for each in (value if _is_list(value) else [value])]


# Each takes an argument's name and value, and returns the value in the form that the function expects.
_CHECKS: Mapping[str, Callable[[str, Any], Any]] = {
    "out": _folder,
    **dict.fromkeys(("solver", "figures", "format", "name", "level", "paper", "units"), _word),
    **dict.fromkeys(("rule", "stress", "cramped", "chord_forces", "moments_at"), _word),
    **dict.fromkeys(("against", "load", "location"), _word),
    **dict.fromkeys(("names", "locations"), _words),
    **dict.fromkeys(("converge", "minimal", "dry_run", "status_only", "update"), _switch),
    **dict.fromkeys(("skip_corners", "nominal"), _switch),
    **dict.fromkeys(("timeout", "safe_share", "factor", "dff", "start", "end"), _number),
    **dict.fromkeys(("samples", "seed"), _whole),
    **dict.fromkeys(("jobs", "threads"), _cores),
    "task": _share,
    "weld_tolerance": _length,
    "progress": _function,
    "overrides": _dict_like('{"brace.beta": 0.4}'),
    "constants": _dict_like('{"alpha": 12}'),
    "ranges": _dict_like('{"axial": (0, 50e3)}'),
    "columns": _dict_like('{"axial": "Fz"}'),
    "where": _dict_like('{"Bar": 4}'),
    "extra": _formulae,
}


def _bound(
    function: Callable[..., Any], given: tuple[Any, ...], named: dict[str, Any]
) -> inspect.BoundArguments:
    signature = inspect.signature(function)
    try:
        return signature.bind(*given, **named)
    except TypeError as error:
        message = f"{function.__qualname__}: {error}"
    for name in named.keys() - signature.parameters.keys():
        if near := get_close_matches(name, signature.parameters, n=1):
            message = f'{function.__qualname__} has no argument "{name}": did you mean "{near[0]}"?'
    raise ArgumentError(message)


def checked(function: Callable[_Arguments, _Returned]) -> Callable[_Arguments, _Returned]:
    """Refuses arguments of the wrong type. Those that the table lacks are left to the function."""
    parameters = inspect.signature(function).parameters

    @wraps(function)
    def call(*given: _Arguments.args, **named: _Arguments.kwargs) -> _Returned:
        bound = _bound(function, given, named)
        for name, value in bound.arguments.items():
            parameter = parameters[name]
            if value is None and parameter.default == ():
                bound.arguments[name] = ()
            elif value is None and (parameter.default is None or "None" in str(parameter.annotation)):
                continue
            elif name in _CHECKS:
                bound.arguments[name] = _CHECKS[name](name, value)
        return function(*bound.args, **bound.kwargs)

    return call
