"""The bundled case files."""

import tomllib
from pathlib import Path

from .errors import InputError
from .files import write_atomic
from .folders import PathLike
from .inputs import suggestion


def cases_folder() -> Path:
    """Inside the package in a wheel; beside it in a checkout."""
    package = Path(__file__).parent
    return package / "cases" if (package / "cases").is_dir() else package.parent / "cases"


def _files() -> dict[str, Path]:
    joints = {path.stem: path for path in sorted(cases_folder().glob("*.toml"))}
    return joints | {f"{p.parent.name}-{p.stem}": p for p in sorted(cases_folder().glob("*/*.toml"))}


def examples() -> dict[str, str]:
    """The title of each bundled case, by name."""
    return {name: tomllib.loads(path.read_text("utf-8"))["name"] for name, path in _files().items()}


def example(name: str, out: PathLike = ".") -> Path:
    """Copies a bundled case to NAME.toml in the folder `out`. It never replaces other content."""
    files, name = _files(), name.lower().removesuffix(".toml")
    if name not in files:
        raise InputError(f"there is no example {name!r}: {suggestion(name, files)}")
    target, content = Path(out) / f"{name}.toml", files[name].read_bytes()
    if target.exists() and target.read_bytes() != content:
        raise InputError(f"{target} exists and differs from the example: move it, or choose another --out")
    write_atomic(target, content)
    return target
