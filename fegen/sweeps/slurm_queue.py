"""What has become of the cases that Slurm was given."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from ..errors import AnalysisError
from ..storage.case_failure import failure, record_failure
from ..storage.revision import REVISION
from ..storage.sweep_case import case_folder, solved
from ..storage.sweep_folder import Entry
from ..storage.sweep_jobs import Array, active_arrays
from .slurm_commands import call, settings

# What to do about a wait that is not for the job's turn, by the reason that squeue gives. The first match counts.
_ADVICE = {
    r"JobHeldAdmin": "Slurm will not start job {job} while it is held ({reason}): ask the cluster's administrators "
    "to release it.",
    r"JobHeldUser": "Slurm will not start job {job} while it is held ({reason}): run scontrol release {job}.",
    r"(?i)held|JobHold": "Slurm will not start job {job} while it is held ({reason}): read its logs in slurm/, "
    "then run scontrol release {job}, or scancel it and submit again.",
    r"Partition(TimeLimit|Config)|Per(Job|Node)|QOSMin|MaxMemPerLimit|BadConstraints|Invalid|NotAllowed|"
    r"NeverSatisfied|ReservationDeleted": "Slurm will not start job {job} as it stands ({reason}): scancel it, "
    "and submit with other options.",
    # A limit on RunMinutes counts only the jobs that are running.
    r"Grp(\w+(?<!Run)Minutes|Wall)": "Job {job} waits because too little is left of its allowance of time "
    "({reason}): ask the cluster's administrators when that is renewed, or use another --account.",
    r"Partition(NodeLimit|Down|Inactive)|ReqNodeNotAvail|NodeDown": "Job {job} waits for nodes that are not "
    "available ({reason}). That may pass: sinfo shows their state, and the partition's limits.",
}


@dataclass(frozen=True)
class Queue:
    waiting: Mapping[str, str] = field(default_factory=dict)  # messages, by the cases that Slurm still has
    unknown: Mapping[str, str] = field(default_factory=dict)  # likewise, where Slurm could not be asked
    notes: tuple[str, ...] = ()

    def check_known(self, top: Path) -> None:
        """Before a submission from that folder."""
        if self.unknown:
            raise AnalysisError(
                f"{self.notes[-1]} Nothing was submitted, since they may still be queued. Try again later, or "
                f"remove {top / 'slurm'} if their tasks are gone"
            )


def _tasks(arrays: Sequence[Array], elsewhere: str | None) -> dict[str, tuple[str, str]]:
    """The state of each task that is left, and the reason for it."""
    options = [f"--jobs={','.join(array.number for array in arrays)}", "--format=%i %T %r"]
    if elsewhere:  # only then, since this option needs an accounting database
        options.append(f"--clusters={elsewhere}")
    answer = call("squeue", "--noheader", "--array", *options)
    if answer.error and "Invalid job id" not in answer.error:
        raise AnalysisError(answer.error)
    lines = re.findall(r"^ *(\d+_\d+) +([A-Z_]+) *(.*?) *$", answer.printed, re.MULTILINE)
    return {task: (state.lower(), "" if reason == "None" else reason) for task, state, reason in lines}


def _advice(job: str, reason: str) -> list[str]:
    """None for an ordinary wait."""
    texts = [text for sign, text in _ADVICE.items() if re.search(sign, reason)]
    return [text.format(job=job, reason=reason) for text in texts[:1]]


def _gave_nothing(array: Array, folder: Path, planned: dict[str, Any] | None) -> bool:
    """A task of today's model should have replaced an outdated result. One from before an upgrade made it."""
    found = solved(folder)
    return not found or bool(planned and found.outdated(planned) and array.revision() == REVISION)


def queued(sweep: Path, entries: Sequence[Entry]) -> Queue:
    """`follow`, for the cases of a sweep."""
    planned = {entry.id: entry.case for entry in entries}
    return follow(
        sweep,
        partial(case_folder, sweep),
        lambda array, folder: _gave_nothing(array, folder, planned.get(folder.name)),
    )


def follow(top: Path, folder_of: Callable[[str], Path], gave_nothing: Callable[[Array, Path], bool]) -> Queue:
    """The jobs that were submitted from `top`. Records as failed those whose tasks have ended without a result."""
    arrays = [array for array in active_arrays(top) if array.writes_to(top)]
    here = settings().get("ClusterName") if any(array.cluster for array in arrays) else None
    tasks, errors = {}, {}
    for cluster in {array.cluster for array in arrays}:
        try:
            own = [array for array in arrays if array.cluster == cluster]
            tasks[cluster] = _tasks(own, None if cluster == here else cluster)
        except AnalysisError as error:
            errors[cluster] = str(error)

    waiting: dict[str, str] = {}
    ended: dict[str, tuple[Array, int]] = {}
    unknown = {}
    reasons = set()
    for array in arrays:
        for index, share in enumerate(array.shares):
            task = f"{array.number}_{index}"
            # A task that still runs may have finished with some of its cases.
            open_cases = [case_id for case_id in share if not failure(folder_of(case_id))]
            if array.cluster in errors:
                for case_id in open_cases:
                    if gave_nothing(array, folder_of(case_id)):
                        unknown[case_id] = f"it was given to Slurm task {task}, whose state is unknown"
            elif task in tasks[array.cluster]:
                state, reason = tasks[array.cluster][task]
                because = f" ({reason})" if reason else ""
                waiting |= dict.fromkeys(open_cases, f"Slurm task {task} is {state}{because}")
                reasons.add((array.number, reason))
            else:
                ended |= dict.fromkeys(open_cases, (array, index))

    for case_id, (array, index) in ended.items():
        folder = folder_of(case_id)
        resubmitted = case_id in waiting or case_id in unknown
        if not resubmitted and gave_nothing(array, folder):
            task = f"{array.number}_{index}"
            record_failure(
                folder, f"Slurm task {task} was cancelled, timed out or crashed; see {array.log(index)}"
            )
    alive = {(cluster, task.partition("_")[0]) for cluster, own in tasks.items() for task in own}
    for array in arrays:
        if array.cluster in tasks and (array.cluster, array.number) not in alive:
            array.mark_ended()

    notes = [note for job, reason in sorted(reasons) for note in _advice(job, reason)]
    if unknown:
        notes.append(
            f"Slurm was given {len(unknown)} of the cases, but cannot be asked: {min(errors.values())}."
        )
    return Queue(waiting, unknown, tuple(notes))
