"""Copy a bundled case or structure."""

from pathlib import Path

from ..arguments import checked
from ..errors import InputError
from ..inputs import PathLike, suggestion
from ..storage.atomic import write_atomic
from ..storage.bundled import case_files, structure_files


@checked
def example(name: str, out: PathLike = ".") -> Path:
    """Copies a bundled case to NAME.toml, or a structure's files to the folder NAME.

    Args:
        name: One of the names that the command `fegen example` lists.
        out: The folder for the copy.

    Returns:
        The path of the case file, or of the structure's `structure.toml`.

    Raises:
        InputError: There is no such example, or a file that it would replace has other content.

    Examples:
        >>> fegen.example("t-hollow").name
        't-hollow.toml'
    """
    cases, structures = case_files(), structure_files()
    name = name.lower().removesuffix(".toml")
    if name in cases:
        sources = {Path(out) / f"{name}.toml": cases[name]}
    elif name in structures:
        sources = {Path(out) / name / file: source for file, source in structures[name].items()}
    else:
        raise InputError(f"there is no example {name!r}: {suggestion(name, [*cases, *structures])}")
    for target, source in sources.items():
        if target.exists() and target.read_bytes() != source.read_bytes():
            raise InputError(
                f"{target} exists and differs from the example: move it, or choose another --out"
            )
    for target, source in sources.items():
        write_atomic(target, source.read_bytes())
    return next(iter(sources))
