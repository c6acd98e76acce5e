"""The parts of a message that quote the user's words and offer the right ones."""

import json
from collections.abc import Iterable
from difflib import get_close_matches


def shown(value: object) -> str:
    """A value as TOML spells it, on one short line."""
    text = repr(value) if isinstance(value, float) else json.dumps(value, ensure_ascii=False, default=str)
    text = "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text[:200])
    return text if len(text) <= 80 else text[:77] + "..."


def suggestion(word: str, choices: Iterable[str]) -> str:
    """Asks after the nearest choice, or lists them all if none is near."""
    known = {choice.lower(): choice for choice in choices}
    if near := get_close_matches(word.lower()[:80], known, n=1, cutoff=0.7):
        return f"did you mean {shown(known[near[0]])}?"
    return f"use one of {', '.join(known.values())}"
