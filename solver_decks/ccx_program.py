"""Finding CalculiX's solver among the names that it is shipped by."""

import os
import re
import shutil
import subprocess
from pathlib import Path

INSTALL = (
    "install it with 'sudo apt-get install calculix-ccx' (Debian, Ubuntu) or "
    "'conda install -c conda-forge calculix', or set the environment variable CCX to the program"
)
# Such as ccx_2.23, ccx_2.22_MT, ccx218.exe and ccx_static.exe, but not the tools ccx2paraview and ccx_preCICE.
_NAME = re.compile(
    r"ccx(?:[_-]?(?P<major>\d)\.?(?P<minor>\d+)(?:[.p](?P<patch>\d+))?)?"
    r"(?P<build>(?:[_-](?:static|dynamic|mt|i4|i8|mkl|pardiso|pastix|spooles))*)(?:\.exe)?",
    re.IGNORECASE,
)


def _preference(program: Path) -> tuple[list[int], bool, int]:
    """The newest version; then a build that needs no libraries from elsewhere; then the plainest."""
    name = _NAME.fullmatch(program.name)
    assert name
    version = [-int(number or 0) for number in name.group("major", "minor", "patch")]
    return version, bool(re.search("dynamic|mkl|pardiso", name["build"].lower())), len(name["build"])


def _shipped(folder: str) -> list[Path]:
    try:
        named = sorted(path for path in Path(folder).iterdir() if _NAME.fullmatch(path.name))
        return [path for path in named if os.access(path, os.X_OK) and path.is_file()]
    except OSError:
        return []


def find_ccx() -> Path | None:
    """The program that the environment variable CCX names; else ccx on the PATH; else its newest kin there."""
    chosen = os.environ.get("CCX")
    found: str | Path | None = shutil.which(chosen or "ccx")
    if not found and not chosen:
        programs = [program for folder in os.get_exec_path() if folder for program in _shipped(folder)]
        found = min(programs, key=_preference, default=None)
    return Path(found).absolute() if found else None


def ccx_version() -> str | None:
    """Such as "2.20"; None if ccx is missing or does not start."""
    program = find_ccx()
    if program is None:
        return None
    try:  # its exit status is not 0 even when all is well
        output = subprocess.run([program, "-v"], capture_output=True, timeout=30, check=False).stdout
    except (OSError, subprocess.TimeoutExpired):
        return None
    found = re.search(rb"Version\s+(\S+)", output)
    return found[1].decode("latin-1") if found else None
