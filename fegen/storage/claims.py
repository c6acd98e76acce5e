"""A claim on a folder, so that one process at a time works in it.

File locks are no use on a cluster: they may fail, hang, or hold on one host alone without saying so. A claim needs
only an atomic rename. It is the folder `claim` with one file, which names the holder and is touched every few
seconds. The file's name is random, so that whoever removes a dead holder's file cannot remove its successor's.
"""

import json
import os
import secrets
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from ..errors import AnalysisError

CLAIM = "claim"
TOUCH_SECONDS, LAPSE_SECONDS = 5.0, 60.0
_WAIT_SECONDS = 100.0  # for a sweep's folder


class Claimed(Exception):
    """Another process has the folder. The message says which."""


def _machine() -> str:
    """Within which a process number has a meaning. Containers may share their host's name."""
    try:
        boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        return f"{boot} {Path('/proc/self/ns/pid').readlink()}"
    except OSError:
        return socket.gethostname()


def _has_ended(process: int) -> bool:
    try:
        return bool(psutil.Process(process).status() == psutil.STATUS_ZOMBIE)
    except psutil.Error as error:
        return isinstance(error, psutil.NoSuchProcess)


def _holder(path: Path, now: float) -> str | None:
    """None if the claim has lapsed. `now` is by the file system's clock, since those of hosts may differ."""
    try:
        with path.open("rb") as file:  # on opening, NFS asks its server for the time of the last touch
            if abs(now - os.fstat(file.fileno()).st_mtime) > LAPSE_SECONDS:
                return None
            who = json.load(file)
        ended = who["machine"] == _machine() and _has_ended(who["process"])
        return None if ended else f"process {who['process']} on {who['host']}"
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return None


def _clear_lapsed(claim: Path, now: float) -> None:
    with suppress(FileNotFoundError):
        for path in list(claim.iterdir()):
            if holder := _holder(path, now):
                raise Claimed(holder)
            path.unlink(missing_ok=True)
    with suppress(OSError):  # fails if another process has claimed it since
        claim.rmdir()


def _take(folder: Path) -> Path:
    name = secrets.token_hex(8)
    claim, draft = folder / CLAIM, folder / f".{CLAIM}.{name}"
    who = {"host": socket.gethostname(), "machine": _machine(), "process": os.getpid()}
    draft.mkdir(parents=True)
    try:
        (draft / name).write_text(json.dumps(who))
        now = (draft / name).stat().st_mtime
        for tries_left in reversed(range(20)):
            try:
                draft.rename(claim)  # fails if there is one with a file in it
                break
            except OSError:
                if (claim / name).exists():  # NFS can report a rename as failed that it has done
                    break
                _clear_lapsed(claim, now)
                if not tries_left:
                    raise
        return claim / name
    finally:
        _remove(draft / name)


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink(missing_ok=True)
        path.parent.rmdir()


class Claim:
    """Holds `folder` until `release`, or raises `Claimed`."""

    def __init__(self, folder: Path) -> None:
        self._path = _take(folder)
        self._released = threading.Event()
        threading.Thread(target=self._keep, daemon=True).start()

    def _keep(self) -> None:
        while not self._released.wait(TOUCH_SECONDS):
            with suppress(OSError):
                os.utime(self._path)

    def release(self) -> None:
        self._released.set()
        _remove(self._path)


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Waits for the folder a little longer than a dead holder's claim can last."""
    deadline = time.monotonic() + _WAIT_SECONDS
    while True:
        try:
            claim = Claim(folder)
            break
        except Claimed as holder:
            if time.monotonic() > deadline:
                raise AnalysisError(
                    f"{holder} has been using {folder} for over {_WAIT_SECONDS:g} s. Nothing is lost: "
                    "run this command again when it has finished"
                ) from None
            time.sleep(0.2)
    try:
        yield
    finally:
        claim.release()
