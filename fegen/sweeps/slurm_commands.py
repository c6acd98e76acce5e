"""Run Slurm's commands, whatever the user's environment and the site's wrappers add, and read their answers."""

import os
import re
import signal
import subprocess
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from math import inf
from pathlib import Path

_QUERY_SECONDS, _SUBMIT_SECONDS = 30.0, 60.0
# These filter or reshape what a command prints, make sbatch wait for the job, or take errors out of its log.
_IGNORED = re.compile(r"(SQUEUE|SCONTROL|SACCTMGR)_.*|SBATCH_(WAIT|ERROR)")
_COLOURS = re.compile(r"\x1b\[[\d;]*m")
_RETRYING = re.compile("(sleeping and|disabled,) retrying")


@dataclass(frozen=True)
class Answer:
    printed: str
    error: str | None = None  # if the command failed


def _text(path: Path) -> str:
    return _COLOURS.sub("", path.read_text(errors="replace"))


def call(program: str, *arguments: str, folder: Path | None = None) -> Answer:
    """When the queue is full, sbatch says that it is retrying and does so for two minutes. That is a failure."""
    seconds = _SUBMIT_SECONDS if program == "sbatch" else _QUERY_SECONDS
    with tempfile.TemporaryDirectory() as scratch:
        printed, errors = Path(scratch, "printed"), Path(scratch, "errors")
        try:
            with printed.open("wb") as stdout, errors.open("wb") as stderr:
                process = subprocess.Popen(
                    [program, *arguments],
                    stdin=subprocess.DEVNULL,
                    stdout=stdout,
                    stderr=stderr,
                    cwd=folder,
                    env={name: value for name, value in os.environ.items() if not _IGNORED.fullmatch(name)},
                    start_new_session=True,  # so that a wrapper can be ended together with the command in it
                )
        except OSError as error:
            return Answer("", f"{program} does not run here ({error.strerror})")
        deadline = time.monotonic() + seconds
        try:
            while process.poll() is None:
                if program == "sbatch" and _RETRYING.search(_text(errors)):
                    break
                if time.monotonic() > deadline:
                    return Answer("", f"{program} gave no answer within {seconds:g} s")
                time.sleep(0.02)
        finally:
            if process.poll() is None:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
                process.wait()
        if not process.returncode:
            return Answer(_text(printed))
        reason = " ".join((_text(errors) + " " + _text(printed)).split())
        return Answer("", reason or f"{program} ended with status {process.returncode}")


def settings() -> dict[str, str]:
    """The site's configuration; empty if it cannot be read."""
    return dict(re.findall(r"^(\w+) *= *(.*?) *$", call("scontrol", "show", "config").printed, re.MULTILINE))


def submitted_job(printed: str) -> tuple[str, str | None] | None:
    """The number, and the cluster if sbatch names one. A site's wrapper may print other lines around it."""
    pattern = r"^\s*(?:Submitted batch job )?(\d+)(?:(?:;| on cluster )(\S+))?\s*$"
    found = re.findall(pattern, printed, re.MULTILINE)
    return (found[-1][0], found[-1][1] or None) if found else None


def parse_time(text: str) -> float | None:
    """Seconds, from any of sbatch's forms; None for other text."""
    if text.upper() in ("UNLIMITED", "INFINITE", "-1"):
        return inf
    match = re.fullmatch(r"(?:(\d{1,9})-)?(\d{1,9}(?::\d{1,9}){0,2})", text)
    if not match:
        return None
    parts = [int(part) for part in match[2].split(":")]
    units = (3600, 60, 1) if match[1] or len(parts) == 3 else (60, 1)
    return 86400 * int(match[1] or 0) + sum(part * unit for part, unit in zip(parts, units, strict=False))
