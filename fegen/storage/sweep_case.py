"""One case's folder in a sweep: a run's folder, known by a digest of the case."""

import csv
import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from postproc.flags import Caution, Flag, flags_of

from ..errors import InputError
from .atomic import DIGITS
from .case_failure import failure
from .cases import case_from_dict, case_to_dict
from .revision import revision_for, revision_of
from .run_folder import SUMMARY, load_result, stored_warnings

_SCFS = "scf.csv"


def case_folder(sweep: Path, case_id: str) -> Path:
    return sweep / "cases" / case_id


def digest(content: Any) -> str:
    # Nine digits make beta = 0.3 and the diameter that it stands for the same case.
    def rounded(text: str) -> float:
        return float(f"{float(text):.9g}") + 0.0

    plain = json.loads(json.dumps(content, default=str), parse_float=rounded, parse_int=rounded)
    return "c" + hashlib.sha256(json.dumps(plain, sort_keys=True).encode()).hexdigest()[:15]


def _anonymous(case: Mapping[str, Any]) -> dict[str, Any]:
    return {**case, "name": "", "notes": [], "loads": sorted(case["loads"])}


def _rows(path: Path) -> list[dict[str, Any]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@dataclass(frozen=True, eq=False)
class SolvedCase:
    folder: Path
    summary: Mapping[str, Any]  # result.json

    @property
    def revision(self) -> int:
        return revision_of(self.summary)

    @property
    def seconds(self) -> float | None:
        return self.summary.get("timings", {}).get("total")  # type: ignore[no-any-return]

    def outdated(self, planned: Mapping[str, Any]) -> str:
        """Why solving the planned case today could give another result; empty if it could not."""
        todays = revision_for(planned)
        if self.revision != todays:
            return f"solved by revision {self.revision} of the model, and today's is {todays}"
        # An id leaves out the defaults, so it stays the same when one of them changes.
        then, now = _anonymous(self.summary["case"]), _anonymous(planned)
        if then != now:
            then, now = (case_to_dict(case_from_dict(case)) for case in (then, now))
            if changed := [key for key in now if digest(then[key]) != digest(now[key])]:
                return f"solved with other defaults for {' and '.join(changed)} than today's"
        return ""

    def scfs(self) -> tuple[list[dict[str, Any]], list[Caution]]:
        """The rows of scf.csv as text, and the warnings of their flags."""
        rows = _rows(self.folder / _SCFS)
        warnings = self.summary.get("warnings", [])
        if "warnings" not in self.summary:  # the first release had no flags, but its stresses give them
            with suppress(InputError):
                result = load_result(self.folder)
                rows = list(csv.DictReader(result.scf.to_csv(index=False, float_format=DIGITS).splitlines()))
                warnings = stored_warnings(result)
        flagged = [(flag, each["text"]) for each in warnings for flag in flags_of(" ".join(each["flags"]))]
        return rows, [Caution(Flag(flag), text) for flag, text in flagged]

    def stiffeners(self) -> list[dict[str, Any]]:
        """The rows of stiffeners.csv as text, if there is one."""
        path = self.folder / "stiffeners.csv"
        return _rows(path) if path.exists() else []


def solved(folder: Path) -> SolvedCase | None:
    """None until result.json is there, which is written last, and for one that is damaged."""
    try:
        summary = json.loads((folder / SUMMARY).read_bytes())
        whole = isinstance(summary["case"]["loads"], list) and (folder / _SCFS).exists()
    except (OSError, ValueError, KeyError, TypeError):
        return None
    return SolvedCase(folder, summary) if whole else None


def needs_solving(folder: Path, planned: Mapping[str, Any], update: bool) -> bool:
    """An outdated result stays unless `update` asks for a new one, or did so before and failed."""
    found = solved(folder)
    return not found or bool((update or failure(folder)) and found.outdated(planned))


def keeps_all(folder: Path) -> bool:
    return (folder / "report.html").exists()
