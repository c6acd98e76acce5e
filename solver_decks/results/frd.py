"""CalculiX's .frd result files, ASCII and binary."""

import re
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np

from ..errors import ResultError
from ..model import Floats, Integers, Solution
from .job import check_end_time, check_job_files
from .matching import OTHER_MESH, at_nodes, check_numbers, check_points

_COMPONENTS = {
    "DISP": ("D1", "D2", "D3"),
    "FORC": ("F1", "F2", "F3"),
    "STRESS": ("SXX", "SYY", "SZZ", "SXY", "SZX", "SYZ"),  # in the order of Solution.stresses
}
_NODE_HEADER = re.compile(rb"^    2C {18}([ \d]{12}) {37}(\d) *\r?\n", re.MULTILINE)
# Binary records have no line end, so a result header need not start a line.
_RESULT_HEADER = re.compile(
    rb"  100CL.{5}(?P<time>.{12,13}?)(?P<rows> [ \d]{11}) .*(?P<encoding>\d) *\r?\n"
    rb" -4  (?P<name>\w+).*\n(?P<components>(?: -5  [A-Z].*\n)+)"
)
_TEXT = re.compile(rb"Field Output|s11|sxx", re.IGNORECASE)
_DAMAGED = "the file is cut short or damaged; copy it again, or solve the deck again"


@dataclass(frozen=True, eq=False)
class Fields:
    """The last results in a file, NaN where it has none."""

    displacements: Floats  # (n, 3)
    forces: Floats  # (n, 3) that the elements need at each node: loads, reactions and constraint forces
    stresses: Floats  # (n, 6)


def is_frd(path: Path) -> bool:
    """By its first record, or by its name if that is damaged and it is nothing else."""
    try:
        with path.open("rb") as file:
            start = file.read(2000)
    except OSError:
        start = b""
    return bool(re.match(rb" {4}[12][CU]", start)) or (
        path.suffix.lower() == ".frd" and not _TEXT.search(start)
    )


def read_frd(path: str | PathLike[str], nodes: Floats) -> Solution:
    """The end of a finished job. The load is named after the file.

    The job's .inp, .sta and .log are checked too, where they lie beside it.
    """
    fields = read_fields(Path(path), nodes)
    return Solution(Path(path).stem, fields.displacements, fields.stresses)


def read_fields(path: Path, nodes: Floats) -> Fields:
    try:
        data = path.read_bytes()
        fields = _parse(data, nodes)
        check_job_files(path, data)
    except OSError as error:
        raise ResultError(f"cannot read {error.filename}: {error.strerror}") from error
    except ResultError as error:
        raise ResultError(f"{path.name}: {error}") from None
    return fields


def _parse(data: bytes, nodes: Floats) -> Fields:
    header = _NODE_HEADER.search(data)
    if header is None:
        raise ResultError("there are no nodes: it is not a CalculiX result file, or the job stopped at once")
    if not data[-100:].rstrip().endswith(b" 9999"):
        raise ResultError(
            "the file is cut short: the job is still running, was stopped, or was copied in part"
        )
    numbers, points = _rows(data, header.end(), _count(header[1]), 3, header[2])
    # Some versions list the rigid ends' reference nodes, which follow the model's own.
    own = (numbers >= 1) & (numbers <= len(nodes))
    check_points(numbers[own], points[own], nodes)
    if len(np.unique(numbers[own])) < len(nodes):
        raise ResultError(f"it has {own.sum()} nodes, but the model has {len(nodes)}: {OTHER_MESH}")

    # An earlier block can carry the same time and yet be far from converged.
    headers = list(_RESULT_HEADER.finditer(data, header.end()))
    last = {found["name"].decode(): found for found in headers}
    if "STRESS" not in last:
        raise ResultError("there are no stresses; the job failed, or its deck lacks *EL FILE with S")
    if sum(found["name"] == b"DISP" for found in headers) and last["STRESS"].start() < last["DISP"].start():
        raise ResultError("the last increment has no stresses, so the job did not finish")
    check_end_time(last["STRESS"]["time"].decode("latin-1"))
    return Fields(*(_field(data, last.get(name), name, nodes) for name in ("DISP", "FORC", "STRESS")))


def _count(text: bytes) -> int:
    if not text.strip().isdigit():
        raise ResultError(_DAMAGED)
    return int(text)


def _field(data: bytes, header: re.Match[bytes] | None, name: str, nodes: Floats) -> Floats:
    wanted = _COMPONENTS[name]
    if header is None:
        return np.full((len(nodes), len(wanted)), np.nan)
    stored = [c.decode() for c in re.findall(rb" -5  (\w+)", header["components"]) if c != b"ALL"]
    missing = [component for component in wanted if component not in stored]
    if missing:
        raise ResultError(f"the {name} block lacks {', '.join(missing)}")
    numbers, values = _rows(data, header.end(), _count(header["rows"]), len(stored), header["encoding"])
    if name != "STRESS":
        numbers, values = numbers[numbers <= len(nodes)], values[numbers <= len(nodes)]
    check_numbers(numbers, nodes)
    return at_nodes(numbers, values[:, [stored.index(component) for component in wanted]], len(nodes))


def _rows(data: bytes, start: int, count: int, columns: int, encoding: bytes) -> tuple[Integers, Floats]:
    """Node numbers (count,) and values (count, columns) of the block that begins at `start`."""
    if encoding == b"1":
        end = data.find(b"\n -3", start - 1)
        numbers, values = _text_rows(data[start : end + 1], count, columns)
    elif encoding in (b"2", b"3"):
        record = np.dtype([("node", "<i4"), ("values", "<f4" if encoding == b"2" else "<f8", (columns,))])
        end = start + count * record.itemsize
        if not data[end : end + 12].lstrip().startswith((b"3C", b"1P", b"100C", b"9999")):
            raise ResultError(_DAMAGED)
        rows = np.frombuffer(data, record, count, start)
        numbers, values = rows["node"].astype(int), rows["values"].astype(float)
    else:
        raise ResultError("its short format is not one that CalculiX writes; use the solver's own file")
    if not np.isfinite(values).all():
        raise ResultError("it holds values that are not finite, so the job diverged")
    return numbers, values


def _text_rows(block: bytes, count: int, columns: int) -> tuple[Integers, Floats]:
    """Values touch, and Windows' three-digit exponents shift the columns, so each is found by its E."""
    if b"NAN" in block or b"INF" in block or b"#" in block:
        raise ResultError("it holds values that are not finite, so the job diverged")
    text = np.frombuffer(b"\n" + block + b" " * 16, np.uint8)
    lines = np.flatnonzero(text == ord("\n"))[:-1]
    marks = np.flatnonzero(text == ord("E"))
    if not count or len(lines) != count or len(marks) != count * columns:
        raise ResultError(_DAMAGED)

    def integers(places: Integers, offsets: list[int], padded: bool = False) -> Integers:
        characters = text[places[:, None] + offsets]
        digits = (np.where(characters == ord(" "), ord("0"), characters) if padded else characters) - ord("0")
        if (digits > 9).any():  # bytes below "0" wrap round
            raise ResultError(_DAMAGED)
        return digits @ 10 ** np.arange(len(offsets))[::-1]

    def signs(places: Integers) -> Integers:
        return np.where(text[places] == ord("-"), -1, 1)

    three_digits = chr(text[marks[columns - 1] + 4]).isdigit()
    mantissas = signs(marks - 8) * integers(marks, [-7, -5, -4, -3, -2, -1])  # skips the point or comma
    exponents = signs(marks + 1) * integers(marks, [2, 3, 4] if three_digits else [2, 3])
    with np.errstate(over="ignore", invalid="ignore"):
        values = mantissas * 10.0 ** (exponents - 5)
    return integers(lines, list(range(4, 14)), padded=True), values.reshape(count, columns)
