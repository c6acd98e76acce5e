"""Write results so that a reader finds the old file or the whole new one, never a part."""

import json
import math
import os
import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..inputs.spreadsheet_guard import guarded

if TYPE_CHECKING:
    from pandas import DataFrame

DIGITS = "%.7g"  # of the numbers in result tables


@contextmanager
def atomic_path(path: str | Path) -> Iterator[Path]:
    """A temporary path with the same suffix, which replaces `path` if the block ends without an error."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{path.stem[:40]}.{secrets.token_hex(6)}.part{path.suffix}")
    try:
        yield temporary
        with temporary.open("r+b") as file:
            os.fsync(file.fileno())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def write_atomic(path: str | Path, content: str | bytes) -> None:
    """Text is written as UTF-8, with its line ends as they are."""
    with atomic_path(path) as temporary:
        temporary.write_bytes(content.encode(errors="replace") if isinstance(content, str) else content)


def write_changed(path: Path, content: str | bytes) -> None:
    """Leaves alone a file that has this content already."""
    content = content.encode(errors="replace") if isinstance(content, str) else content
    with suppress(OSError):
        if path.read_bytes() == content:
            return
    write_atomic(path, content)


def write_csv(frame: "DataFrame", path: str | Path, float_format: str = DIGITS) -> None:
    write_atomic(path, csv_text(frame, float_format))


def csv_text(frame: "DataFrame", float_format: str = DIGITS) -> str:
    """Without the index. Text that a spreadsheet would take as a formula gets a leading apostrophe."""
    safe = frame.rename(columns=guarded)
    for position, dtype in enumerate(safe.dtypes):
        if dtype.kind == "O":
            safe.isetitem(position, safe.iloc[:, position].astype(object).map(guarded))
    # The writer quotes only the line ends that it writes itself, so a lone carriage return needs both.
    text = safe.to_csv(index=False, lineterminator="\n", float_format=float_format)
    if "\r" in text:
        text = safe.to_csv(index=False, lineterminator="\r\n", float_format=float_format)
    return str(text)


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path) else value


def write_json(data: Any, path: str | Path) -> None:
    """Strict JSON: numpy values become plain ones, and NaN and infinity become null."""
    write_atomic(path, json.dumps(_plain(data), indent=2, ensure_ascii=False, allow_nan=False) + "\n")
