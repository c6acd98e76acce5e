"""The parts of a message that quote the user's words and offer the right ones."""

import json
import re
from collections.abc import Iterable
from difflib import get_close_matches

UNREAD = re.compile("[\ue080-\ue0ff]+")  # private characters, which stand for bytes of an unknown code page


def shown(value: object) -> str:
    """A value as TOML spells it, on one short line."""
    text = repr(value) if isinstance(value, float) else json.dumps(value, ensure_ascii=False, default=str)
    text = "".join(
        letter if letter.isprintable() else ascii(letter)[1:-1] for letter in UNREAD.sub("?", text[:200])
    )
    return text if len(text) <= 80 else text[:77] + "..."


def suggestion(word: str, choices: Iterable[str]) -> str:
    """Asks after the nearest choice, or lists them all if none is near."""
    known = {choice.lower(): choice for choice in choices}
    if near := get_close_matches(word.lower()[:80], known, n=1, cutoff=0.7):
        return f"did you mean {shown(known[near[0]])}?"
    return f"use one of {', '.join(known.values())}"


def listed(texts: Iterable[str], most: int = 12) -> str:
    """The first few in quotation marks, and a count of the rest."""
    words = list(texts)
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(map(shown, words[:most])) + rest
