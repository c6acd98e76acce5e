"""The limits that Linux's control groups, of version 1 or 2, set on this process. Elsewhere there are none."""

import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

PROCESS = Path("/proc/self")
_MEMORY_LIMITS = ("memory.max", "memory.high", "memory.limit_in_bytes")


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""


def _numbers(*paths: Path) -> list[int]:
    """The words for no limit, which are max and -1, are left out."""
    return [int(word) for path in paths for word in _text(path).split() if word.isdecimal()]


def _unescaped(field: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda found: chr(int(found[1], 8)), field)


def _folders(controller: str) -> Iterator[Path]:
    """Those of this process's group and of every visible group above it, whose limits hold too."""
    memberships = re.findall(r"^\d+:([^:\n]*):(.*)$", _text(PROCESS / "cgroup"), re.MULTILINE)
    groups = {name: PurePosixPath(group) for names, group in memberships for name in names.split(",")}
    mounts = re.findall(
        r"^\S+ \S+ \S+ (\S+) (\S+) .* - (cgroup2?) \S+ (\S+)$", _text(PROCESS / "mountinfo"), re.MULTILINE
    )
    for root, place, kind, options in mounts:
        if kind == "cgroup" and controller not in options.split(","):
            continue
        group = groups.get(controller if kind == "cgroup" else "")  # version 2 names no controllers
        # A container may have only its own group mounted, under the name that the host knows it by.
        if group and group.is_relative_to(_unescaped(root)) and ".." not in group.parts:
            below = group.relative_to(_unescaped(root))
            yield from (Path(_unescaped(place), each) for each in (below, *below.parents))


def memory_limits() -> Iterator[tuple[int, int]]:
    """Each limit with what is used of it, in bytes. Cached files give way, and so do not count as used."""
    for folder in _folders("memory"):
        figures = dict(re.findall(r"^(\w+) (\d+)$", _text(folder / "memory.stat"), re.MULTILINE))
        limits = _numbers(*(folder / name for name in _MEMORY_LIMITS))
        if "hierarchical_memory_limit" in figures:  # version 1 also tells of the groups that are not visible
            limits.append(int(figures["hierarchical_memory_limit"]))
        if limits:
            used = sum(_numbers(folder / "memory.current", folder / "memory.usage_in_bytes"))
            cached = [
                figures.get(f"total_{name}", figures.get(name, 0))
                for name in ("active_file", "inactive_file")
            ]
            yield min(limits), max(0, used - sum(map(int, cached)))


def core_limits() -> Iterator[float]:
    """Each quota of processor time, in cores."""
    for folder in _folders("cpu"):
        match _numbers(folder / "cpu.max", folder / "cpu.cfs_quota_us", folder / "cpu.cfs_period_us"):
            case [quota, period] if period:
                yield quota / period
