"""What the user asks of Slurm, as sbatch's options and the tasks' script."""

import re
import shlex
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, inf

from ..arguments import wrong_type
from ..errors import InputError
from .slurm_commands import parse_time

_DIRECTIVE = re.compile(r"^[ \t]*#SBATCH[ \t]+(.*)$", re.MULTILINE)
_SHORT = {
    "-a": "--array",
    "-c": "--cpus-per-task",
    "-M": "--clusters",
    "-o": "--output",
    "-p": "--partition",
    "-q": "--qos",
    "-Q": "--quiet",
    "-t": "--time",
    "-W": "--wait",
}
_REFUSED = {
    "--array": "fegen sizes the arrays; --max-tasks limits them",
    "--cpus-per-task": "give --cpus instead, which also sets the threads",
    "--output": "the logs go to the sweep's folder",
    "--quiet": "fegen needs the job's number",
    "--test-only": "use --dry-run",
    "--wait": "fegen returns at once; --status collects the results",
    "--wrap": "shell lines go in --setup",
}


def _words(line: str, comments: bool = False) -> list[str]:
    try:
        words = shlex.split(line, comments)
    except ValueError as error:
        raise InputError(f"the sbatch option {line!r} has a quote that is not closed") from error
    if words and not words[0].startswith("-"):
        raise InputError(f"--sbatch {line!r} is not an option of sbatch: write it like --sbatch=--qos=long")
    return words


@dataclass(frozen=True)
class Slurm:
    """What a sweep or a structure asks of a [Slurm cluster](sweeps.md#on-a-cluster).

    Attributes:
        partition: As for `sbatch`.
        account: As for `sbatch`.
        time: The limit of each case, in `sbatch`'s notation, such as `"0:20:00"`.
        memory: The limit of each case, such as `"4G"`. The default is 1.5 times the largest case's estimate.
        cpus: The cores for each task.
        setup: Shell lines to run before solving, such as `"module load gcc"`.
        sbatch: Any other options of `sbatch` as one would type them, such as `"--qos=long"`.
        max_tasks: The most tasks that one call submits. The default is what the site takes, up to 1,000.

    Raises:
        InputError: A value is not one that Slurm takes, or an option cannot be passed on.

    Examples:
        >>> request = fegen.Slurm(partition="short", time="0:20:00", setup=["module load gcc"])
    """

    partition: str | None = None
    account: str | None = None
    time: str | None = None
    memory: str | None = None
    cpus: int = 1
    setup: Sequence[str] = ()
    sbatch: Sequence[str] = ()
    max_tasks: int | None = None

    def __post_init__(self) -> None:
        for name in ("setup", "sbatch"):
            given = getattr(self, name)
            lines = (given,) if isinstance(given, str) else given
            if not isinstance(lines, Sequence) or not all(isinstance(line, str) for line in lines):
                raise wrong_type(name, given, "a string, or a list of strings")
            object.__setattr__(self, name, lines)
        for name in ("partition", "account", "time", "memory"):
            value = getattr(self, name)
            if not isinstance(value, str | None):
                raise wrong_type(name, value, "a string in sbatch's notation")
            if value is not None and not re.fullmatch(r"[\w.,:@+-]+", value):
                raise InputError(
                    f"--{name} {value!r} is not a Slurm value: use letters, digits and . , : _ -"
                )
        if self.time and parse_time(self.time) is None:
            raise InputError(
                f"--time {self.time} is not a Slurm time: write minutes, or 0:20:00, or 2-12:00:00"
            )
        for flag, count in (("cpus", self.cpus), ("max-tasks", self.max_tasks)):
            if not isinstance(count, int | None):
                raise wrong_type(flag.replace("-", "_"), count, "a whole number")
            if count is not None and count < 1:
                raise InputError(f"--{flag} {count} should be at least 1")
        for name in others(self).keys() & _REFUSED:
            raise InputError(f"sbatch's option {name} cannot be passed on: {_REFUSED[name]}")


def _passed_on(slurm: Slurm) -> list[str]:
    """sbatch would ignore the #SBATCH lines of `setup`, since they come after the script's first command."""
    directives = _DIRECTIVE.findall("\n".join(slurm.setup))
    lines = [*(_words(line, comments=True) for line in directives), *map(_words, slurm.sbatch)]
    return [word for line in lines for word in line]


def others(slurm: Slurm) -> dict[str, str]:
    """The options that are passed on, by their long names where we know those."""
    words = _passed_on(slurm)
    found = {}
    for word, following in zip(words, [*words[1:], ""], strict=False):
        if word.startswith("-"):
            name, _, value = word.partition("=") if word.startswith("--") else (word[:2], "", word[2:])
            found[_SHORT.get(name, name)] = value or following
    return found


def case_minutes(slurm: Slurm) -> float:
    """The time limit of one case. Slurm rounds up to whole minutes, and takes 0 for no limit."""
    seconds = parse_time(slurm.time or "0") or inf
    return seconds if seconds == inf else ceil(seconds / 60)


def sbatch_options(slurm: Slurm, megabytes: float, time: str | None) -> list[str]:
    """For the command line, which alone outranks SBATCH_ variables. There the last of two wins."""
    own_memory = any(name in others(slurm) for name in ("--mem-per-cpu", "--mem-per-gpu"))
    values = {
        "job-name": "fegen",
        "nodes": 1,
        "ntasks": 1,
        "cpus-per-task": slurm.cpus,
        "mem": slurm.memory or (None if own_memory else f"{round(1.5 * megabytes)}M"),
        "partition": slurm.partition,
        "account": slurm.account,
        "time": time,
    }
    return [*(f"--{name}={value}" for name, value in values.items() if value), *_passed_on(slurm)]


def script(slurm: Slurm) -> str:
    """No path or name of the user's appears in it. The login profile and `setup` may change the folder."""
    lines = [
        "#!/bin/bash",
        "# The arguments are the number of this array's first task, and the batch's folder. A profile could",
        "# take them for its own, so the script starts again without them, as a login shell.",
        "if [ $# -gt 0 ]; then",
        '    FEGEN_TASK=$(($1 + SLURM_ARRAY_TASK_ID)) FEGEN_BATCH="$2" exec /bin/bash -l "$0"',
        "fi",
        'cd -- "$FEGEN_BATCH" || exit',
        "set -e",
        *slurm.setup,
        f'exec {shlex.quote(sys.executable)} -P -m fegen.sweeps.slurm_task "$FEGEN_BATCH" "$FEGEN_TASK"',
    ]
    return "\n".join(lines) + "\n"
