"""Submit cases as Slurm job arrays, in as many tasks as the site takes. Nothing else stays alive."""

import getpass
import os
import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import ceil, inf
from pathlib import Path

from ..errors import AnalysisError, InputError
from ..storage.atomic import write_atomic
from ..storage.case_failure import failure, forget_failure, record_failure
from ..storage.sweep_jobs import Job, mark_active, with_firsts, write_batch, write_task_count
from .slurm_commands import Answer, call, parse_time, settings, submitted_job
from .slurm_request import Slurm, case_minutes, others, sbatch_options, script

_MOST_TASKS = 1000  # unless the user asks for more
_LONGEST = 24 * 60  # minutes; a longer task would wait long for its start
# In Slurm's own words, and in those that a site's filter is likely to use.
_TOO_MANY = re.compile(r"retrying|temporarily|SubmitJob|too many|job array spec", re.IGNORECASE)
_TOO_LONG = re.compile(r"time ?limit|wall", re.IGNORECASE)
_SOME_LIMIT = re.compile(r"limit|exceed|maximum|quota", re.IGNORECASE)


@dataclass(frozen=True)
class _Accepted:
    number: str
    cluster: str | None
    tasks: range  # counted through the batch


def _array_limit(site: Mapping[str, str]) -> int:
    limits = re.findall(r"max_array_tasks=(\d+)", site.get("SchedulerParameters", ""))
    return max(1, min(map(int, [site.get("MaxArraySize", 1000), *limits])))


def _task_limit(site: Mapping[str, str]) -> int:
    """MaxJobCount is for all users together, so half of it is left to the others."""
    return max(1, min(_MOST_TASKS, int(site.get("MaxJobCount", 2 * _MOST_TASKS)) // 2))


def _longest_task(slurm: Slurm, site: Mapping[str, str]) -> float:
    """Minutes that a task can surely ask for. Slurm may accept a longer one, and then never start it.

    Which limit binds is the site's secret. But it allows one case, so the least of those that do is safe.
    """
    one_case = case_minutes(slurm)
    given = others(slurm)
    if not site or "--clusters" in given or "SBATCH_CLUSTERS" in os.environ:
        return one_case
    chosen = given.get("--partition") or slurm.partition or os.environ.get("SBATCH_PARTITION")
    lines = call("scontrol", "--all", "--oneliner", "show", "partition").printed.splitlines()
    partitions = [dict(re.findall(r"(\w+)=(\S*)", line)) for line in lines]
    times = [
        each.get("MaxTime", "")
        for each in partitions
        if (each.get("PartitionName") in chosen.split(",") if chosen else each.get("Default") == "YES")
    ]
    if not times:
        return one_case
    if re.search("limits|safe", site.get("AccountingStorageEnforce", "")):
        for table in (["qos"], ["associations", f"user={getpass.getuser()}"]):
            answer = call("sacctmgr", "--noheader", "--parsable2", "show", *table, "format=MaxWall")
            if answer.error:
                return one_case
            times += answer.printed.split()
    limits = [seconds / 60 for seconds in map(parse_time, times) if seconds]
    return min(minutes for minutes in [*limits, max(_LONGEST, one_case)] if minutes >= one_case)


def _sbatch(batch: Path, tasks: range, options: Sequence[str]) -> Answer:
    logs = str(batch).replace("%", "%%")  # Slurm would expand it
    own = ["--parsable", f"--array=0-{len(tasks) - 1}", f"--output={logs}/%A_%a.log", "--open-mode=append"]
    arguments = [*own, *options, "job.sh", str(tasks.start), str(batch)]
    answer = call("sbatch", *arguments, folder=batch)
    with (batch / "sbatch.txt").open("a", errors="replace") as log:
        log.write(f"sbatch {shlex.join(arguments)}\n{answer.error or answer.printed.strip()}\n")
    return answer


def _refusal(answer: Answer, batch: Path) -> AnalysisError:
    if not answer.error:
        return AnalysisError(
            f"sbatch printed no job number, so its tasks cannot be followed: see {batch / 'sbatch.txt'}, "
            "and look at squeue before you submit again"
        )
    if "does not run here" in answer.error:
        return AnalysisError(f"{answer.error}: use --slurm on a cluster's login node")
    if _TOO_MANY.search(answer.error):
        return AnalysisError(
            f"Slurm's queue has no room for even one task ({answer.error}). Nothing was submitted: "
            "run the same command when some jobs have ended"
        )
    return AnalysisError(f"Slurm refused the sweep: {answer.error}. The command is in {batch / 'sbatch.txt'}")


def _submit_arrays(batch: Path, jobs: Sequence[Job], slurm: Slurm, accepted: list[_Accepted]) -> None:
    """Adds to `accepted` at least one array. Limits on queued jobs are found by trying, since few can be read."""
    site = settings()
    one_case = case_minutes(slurm)
    megabytes = max(job.megabytes for job in with_firsts(jobs))
    wanted = min(len(jobs), slurm.max_tasks or _task_limit(site))
    largest = _array_limit(site)
    start, longest = 0, None
    while start < wanted:
        tasks = range(start, min(start + largest, wanted))
        share = ceil(len(jobs) / wanted)
        minutes = one_case
        if share > 1 and one_case < inf:
            longest = longest or _longest_task(slurm, site)
            minutes = min(share * one_case, longest)
        options = sbatch_options(slurm, megabytes, f"{minutes:.0f}" if minutes > one_case else slurm.time)
        if len(tasks) == wanted:  # the only array, whose tasks need not wait to learn their shares
            write_task_count(batch, wanted)
        answer = _sbatch(batch, tasks, ["--requeue", *options] if share > 1 else options)
        error = answer.error or ""
        if job := submitted_job(answer.printed):
            accepted.append(_Accepted(job[0], job[1] or site.get("ClusterName"), tasks))
            start = tasks.stop
        elif minutes > one_case and _TOO_LONG.search(error) and not _TOO_MANY.search(error):
            longest = max(one_case, minutes // 2)
        elif accepted:  # these tasks share all the cases
            return
        elif len(tasks) > 1 and (_TOO_MANY.search(error) or _SOME_LIMIT.search(error)):
            wanted = len(tasks) // 2
        else:
            raise _refusal(answer, batch)


def submit(jobs: Sequence[Job], sweep: Path, slurm: Slurm) -> str:
    """Submits every job or none. Returns a sentence on what was done."""
    if "\\" in str(sweep.absolute()):
        raise InputError(
            f"Slurm cannot write logs to {sweep.absolute()}: choose an --out without a backslash"
        )
    seconds = 60 * case_minutes(slurm)
    if seconds < inf:
        jobs = [replace(job, timeout=min(job.timeout or inf, seconds)) for job in jobs]
    batch = write_batch(sweep, jobs)
    write_atomic(batch / "job.sh", script(slurm))
    # Forgotten first, since a task may record a new failure before sbatch has returned.
    failures = {Path(job.folder): failure(Path(job.folder)) for job in jobs}
    reasons = {folder: reason for folder, reason in failures.items() if reason}
    accepted: list[_Accepted] = []
    try:
        for folder in reasons:
            forget_failure(folder)
        _submit_arrays(batch, jobs, slurm, accepted)
    finally:  # after Ctrl-C, too, the arrays that Slurm has get all the cases
        if count := sum(len(array.tasks) for array in accepted):
            write_task_count(batch, count)
            for array in accepted:
                shares = [[job.id for job in jobs[task::count]] for task in array.tasks]
                mark_active(batch, array.number, array.cluster, shares)
        else:
            for folder, reason in reasons.items():
                record_failure(folder, reason)
    numbers = ", ".join(array.number for array in accepted)
    return (
        f"Submitted to Slurm as job {numbers} (cases: {len(jobs)}, tasks: {count}). "
        "Later, --status collects the results."
    )
