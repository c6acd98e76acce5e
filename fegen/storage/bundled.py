"""The bundled case files."""

import tomllib
from pathlib import Path


def cases_folder() -> Path:
    """Inside the package in a wheel; beside it in a checkout."""
    package = Path(__file__).parents[1]
    return package / "cases" if (package / "cases").is_dir() else package.parent / "cases"


def case_files() -> dict[str, Path]:
    joints = {path.stem: path for path in sorted(cases_folder().glob("*.toml"))}
    return joints | {f"{p.parent.name}-{p.stem}": p for p in sorted(cases_folder().glob("*/*.toml"))}


def structure_files() -> dict[str, dict[str, Path]]:
    """By the example's name, and then by the file's. They all share one frame model."""
    folder = cases_folder() / "structures"
    own = ("structure.toml", "nodes.csv", "members.csv", "forces.py")
    shared = {"frame_model.py": folder / "frame_model.py"}
    return {
        path.parent.name: {name: path.with_name(name) for name in own} | shared
        for path in sorted(folder.glob("*/structure.toml"))
    }


def examples() -> dict[str, str]:
    """The title of each bundled case, formula file or structure, by name."""
    paths = case_files() | {name: files["structure.toml"] for name, files in structure_files().items()}
    documents = {name: tomllib.loads(path.read_text("utf-8")) for name, path in paths.items()}
    return {name: document.get("title", document["name"]) for name, document in documents.items()}
