"""Read each history once, on all cores, and store its balance and each joint's own forces."""

import base64
import logging
import math
import os
import pickle
from collections.abc import Generator, Iterable, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import BinaryIO

from ..errors import AnalysisError, InputError
from ..fatigue.load_cases import ListedHistory
from ..inputs.sources import file_and_sheet
from ..storage.atomic import atomic_path
from ..storage.solved_states import maker
from ..storage.stored_histories import (
    VALUES,
    StoredHistory,
    StoredJoint,
    append_columns,
    find_history,
    history_folder,
    write_index,
)
from ..storage.structure_folder import file_names
from ..storage.sweep_jobs import Job
from ..sweeps.pool import Budget, run_jobs
from .end_forces import EndForces, ForceOptions
from .equilibrium import check_balance
from .fingerprints import fingerprint
from .histories import read_listed
from .joint_forces import joint_forces
from .joints import FrameJoint, Structure

_WORTH_WORKERS = 40e6  # bytes in all; fewer are read before a worker has started
_PACKED = (".outb", ".xlsx", ".xlsm")
_MEMORY_PER_BYTE, _MEMORY_PER_PACKED_BYTE = 4, 16  # of a file, while it is read


@dataclass(frozen=True, eq=False)
class History:
    id: str  # digest of its content, of the structure and of how it is read
    listed: ListedHistory
    options: ForceOptions

    @property
    def size(self) -> int:
        """Bytes of its file."""
        return sum(file.stat().st_size for file in files_of([self.listed.source]))

    @property
    def megabytes(self) -> float:
        """Roughly the memory that reading it takes."""
        is_packed = any(file.suffix.lower() in _PACKED for file in files_of([self.listed.source]))
        return 200 + (_MEMORY_PER_PACKED_BYTE if is_packed else _MEMORY_PER_BYTE) * self.size / 1e6


def files_of(sources: Iterable[object]) -> list[Path]:
    """Those that are paths, without the name of a workbook's sheet."""
    return [file_and_sheet(Path(each))[0] for each in sources if isinstance(each, str | os.PathLike)]


def ways_by_name(structure: Structure) -> dict[str, FrameJoint]:
    """Every way to build every joint, by the name of its files."""
    ways = [way for joint in structure.joints for way in (joint, *joint.alternatives)]
    return dict(zip(file_names(way.name for way in ways), ways, strict=True))


def identified(
    structure: Structure,
    histories: Sequence[ListedHistory],
    digests: Mapping[str, str],
    options: ForceOptions,
) -> list[History]:
    """`digests` are those of the files."""
    # Another curve or factor changes no force.
    ways = tuple(
        replace(way, alternatives=(), text="", curve=None, factor=None, dff=None)
        for way in ways_by_name(structure).values()
    )
    shared = fingerprint(maker(), replace(structure, joints=ways, name="", reading=(), files=()), options)

    def content(history: ListedHistory) -> object:
        if files := files_of([history.source]):
            return replace(history, source=history.name), digests[str(files[0].absolute())]
        return history

    return [History(fingerprint(shared, content(each)), each, options) for each in histories]


def _with_forces(
    stored: StoredJoint, joint: FrameJoint, structure: Structure, forces: EndForces, file: BinaryIO
) -> StoredJoint:
    try:
        table, cautions = joint_forces(joint, structure.frame, forces)
    except InputError as error:
        return replace(stored, refusal=str(error))
    return replace(
        stored,
        cautions=(*stored.cautions, *cautions),
        is_loaded=any(values.any() for values in table.values.values()),
        columns=append_columns(file, table.values),
        origin=table.origin,
        doubts=table.doubts,
    )


def _store(history: History, structure: Structure, folder: Path) -> None:
    forces = read_listed(structure, history.listed, history.options)
    balance, joints = check_balance(structure, forces), {}
    with atomic_path(folder / VALUES) as path, path.open("wb") as file:
        for name, way in ways_by_name(structure).items():
            own = balance.joints[way.name]
            stored = StoredJoint(None if math.isnan(own.miss) else own.miss, own.cautions, own.notes)
            joints[name] = _with_forces(stored, way, structure, forces, file) if way.case else stored
    write_index(folder, StoredHistory(forces.input, balance.cautions, balance.notes, joints))


def _packed(value: object) -> str:
    """For a worker's pipe. No pickle is ever read from a file."""
    return base64.b64encode(pickle.dumps(value)).decode()


def store_job(job: Job) -> None:
    """A worker's work. Bad input is left for its parent to find, where the error keeps its kind."""
    history, structure = (
        pickle.loads(base64.b64decode(job.options[key])) for key in ("history", "structure")
    )
    if not find_history(Path(job.folder)):  # unless another process was first
        with suppress(InputError):
            _store(history, structure, Path(job.folder))


def _stored_by_workers(
    files: Mapping[str, History], structure: Structure, top: Path, budget: Budget
) -> Generator[History, None, None]:
    packed = _packed(structure)
    jobs = [
        Job(
            str(history_folder(top, each.id).absolute()),
            {},
            {"history": _packed(each), "structure": packed},
            megabytes=each.megabytes,
            work=f"{__name__}:store_job",
        )
        for each in files.values()
    ]
    with closing(run_jobs(jobs, budget)) as ended:
        for job, reason in ended:
            if reason:
                raise AnalysisError(f"{files[job.id].listed.name} was not read: {reason}")
            yield files[job.id]


def store_histories(histories: Sequence[History], structure: Structure, top: Path, budget: Budget) -> None:
    """Those that `top` lacks. The first that cannot be read stops the rest."""
    missing = {each.id: each for each in histories if not find_history(history_folder(top, each.id))}
    files = {each.id: each for each in missing.values() if each.size}
    if min(len(files), budget.workers) < 2 or sum(each.size for each in files.values()) < _WORTH_WORKERS:
        files = {}
    own = [each for each in missing.values() if each.id not in files]
    with closing(_stored_by_workers(files, structure, top, budget)) as stored:
        for count, history in enumerate(chain(own, stored), start=1):
            if not find_history(folder := history_folder(top, history.id)):
                _store(history, structure, folder)
            logging.getLogger(__name__).info("%d of %d histories read", count, len(missing))
