"""Whether a job reached the full load, from the files that it leaves beside its results."""

import re
from pathlib import Path

from ..errors import ResultError

_CHECKSUM = re.compile(rb"Deck ?checksum ?([0-9a-f]{8})", re.IGNORECASE)
_HEAD = 2000  # bytes that hold a file's heading
# After these CalculiX carries on, but with another model than the deck's.
_FAULT = re.compile(r"\*ERROR|\*WARNING reading|\*WARNING in calinput|\*WARNING in gentiedmpc: no tied MPC")


def check_end_time(text: str) -> None:
    """Every deck raises its load over a time of 1."""
    try:
        time = float(text.replace(",", "."))
    except ValueError:
        raise ResultError(f"the step time {text.strip()!r} is not a number") from None
    if not abs(time - 1) < 1e-5:
        raise ResultError(
            f"the results are for time {time:g}, but the load is complete at 1; use the end of a finished job"
        )


def log_fault(log: str) -> str | None:
    """What is wrong according to CalculiX's screen output, if anything."""
    found = _FAULT.search(log)
    if found:
        paragraph = re.split(r"\n\s*\n|\n\s*\*", log[found.start() : found.start() + 300])[0]
        return " ".join(paragraph.split())
    return None if "Job finished" in log else "it stopped before the end of the job"


def check_job_files(frd: Path, results: bytes) -> None:
    """CalculiX closes the .frd properly even when it gives up, so that file alone proves little."""
    deck, status, log = (frd.with_suffix(suffix) for suffix in (".inp", ".sta", ".log"))
    if deck.is_file():
        with deck.open("rb") as file:
            written, solved = _CHECKSUM.findall(file.read(_HEAD)), _CHECKSUM.findall(results[:_HEAD])
        if written and solved and written[-1].lower() != solved[-1].lower():
            raise ResultError(f"it came from another deck than {deck.name}; solve that deck again")
    text = status.read_text("latin-1") if status.is_file() else None
    if text is not None and "Abaqus" not in text:
        # Step, increment, attempt (with U if it failed), iterations, total time, ...
        attempts = re.findall(r"^ *\d+ +\d+ +\d+(U?) +\d+ +(\S+)", text, re.MULTILINE)
        if not attempts or attempts[-1][0]:
            raise ResultError(f"{status.name} shows that the job did not converge")
        check_end_time(attempts[-1][1])
    # A log from before these results belongs to an earlier attempt.
    if log.is_file() and log.stat().st_mtime >= frd.stat().st_mtime - 2:
        text = log.read_text("latin-1")
        fault = log_fault(text) if "CalculiX Version" in text else None
        if fault:
            raise ResultError(f"{log.name} shows that the job failed: {fault}")
