"""A sequence that waits on disk, so that memory does not grow with the number of histories."""

import pickle
import tempfile
import weakref
from collections.abc import Iterable, Iterator
from typing import Generic, TypeVar

Item = TypeVar("Item")
_IN_MEMORY = 1_000_000  # bytes; up to this there is no file


class Spool(Generic[Item]):
    """Takes its items one at a time, and gives them back as often as asked.

    The first stays in memory, so a lone history is never copied. The others share a temporary file with no name.
    """

    def __init__(self, items: Iterable[Item]) -> None:
        self._first: list[Item] = []
        self._places: list[int] = []
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        for item in items:
            if self._first:
                self._write(item)
            else:
                self._first.append(item)

    def _write(self, item: Item) -> None:
        self._places.append(self._file.tell())
        try:
            pickle.dump(item, self._file, pickle.HIGHEST_PROTOCOL)
            self._file.flush()
        except OSError as error:
            mend = "the histories wait in this folder, so make room there or set TMPDIR to another"
            raise OSError(error.errno, f"{error.strerror}: {mend}", tempfile.gettempdir()) from error

    def __len__(self) -> int:
        return len(self._first) + len(self._places)

    def __iter__(self) -> Iterator[Item]:
        yield from self._first
        for place in self._places:
            self._file.seek(place)
            yield pickle.load(self._file)

    def __contains__(self, item: object) -> bool:
        return any(each == item for each in self)
