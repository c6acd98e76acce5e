"""Work out once what follows from a frozen value."""

from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar, cast
from weakref import WeakKeyDictionary

_Arguments = ParamSpec("_Arguments")
_Kept = TypeVar("_Kept")


def remembered(function: Callable[_Arguments, _Kept]) -> Callable[_Arguments, _Kept]:
    """Keeps its answers for as long as its first argument lives. They are shared, so nobody may change them."""
    answers: WeakKeyDictionary[Any, dict[object, _Kept]] = WeakKeyDictionary()

    @wraps(function)
    def remembering(owner: Any, *arguments: Any, **keywords: Any) -> _Kept:
        own = answers.setdefault(owner, {})
        key = (*arguments, *keywords.items())
        if key not in own:
            own[key] = cast(Any, function)(owner, *arguments, **keywords)
        return own[key]

    return cast(Callable[_Arguments, _Kept], remembering)
