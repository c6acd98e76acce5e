"""Work out once what follows from a frozen value."""

from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar, cast
from weakref import WeakKeyDictionary

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")


def remembered(function: Callable[Arguments, Answer]) -> Callable[Arguments, Answer]:
    """Keeps its answers for as long as its first argument lives. They are shared, so nobody may change them."""
    answers: WeakKeyDictionary[Any, dict[object, Answer]] = WeakKeyDictionary()

    @wraps(function)
    def remembering(owner: Any, *arguments: Any, **keywords: Any) -> Answer:
        own = answers.setdefault(owner, {})
        key = (*arguments, *keywords.items())
        if key not in own:
            own[key] = cast(Any, function)(owner, *arguments, **keywords)
        return own[key]

    return cast(Callable[Arguments, Answer], remembering)
