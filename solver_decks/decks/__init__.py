"""Input decks for CalculiX and Abaqus/Standard, one for each load case."""

import zlib

from ..model import LoadCase, Model
from . import common
from .abaqus_check import check_abaqus_deck
from .cards import quoted
from .connectors import connectors
from .dialects import Abaqus, CalculiX, Dialect

__all__ = ["DIALECTS", "check_abaqus_deck", "write_deck"]

_DIALECTS: dict[str, type[Dialect]] = {"calculix": CalculiX, "abaqus": Abaqus}
DIALECTS = tuple(_DIALECTS)


def write_deck(model: Model, load: str | LoadCase, dialect: str) -> str:
    """The ASCII text of a flat deck that solves one load case, given by itself or by name.

    Node i and element i of the model have the number i + 1. Reference nodes and springs follow them.
    """
    if dialect not in _DIALECTS:
        raise ValueError(f"unknown deck format {dialect!r}; choose {' or '.join(DIALECTS)}")
    if isinstance(load, str):
        cases = {case.name: case for case in model.load_cases}
        if load not in cases:
            raise ValueError(f"the model has no load case {load!r}; it has {', '.join(cases)}")
        load = cases[load]
    common.check_names(model, load)
    writer = _DIALECTS[dialect](model)
    model = writer.model
    sections = {
        "Mesh": common.mesh(model),
        "Node sets and surfaces": common.sets(model),
        "Materials": common.materials(model),
        "Rigid end plates": writer.rigid_ends(),
        "Seams: nodes of a fine mesh follow the faces of a coarse one": writer.equations.seams(),
        "Weak springs that steady a body held only by contact": common.springs(model),
        "Connectors: springs between two bodies": connectors(model, writer.equations),
        "Ties": writer.ties(),
        "Contact: slave, then master": writer.contact(),
        "Supports": writer.supports(),
        f"Load case {load.name}": writer.step(load),
    }
    body = ""
    for title, cards in sections.items():
        if text := "\n".join(cards):
            body += f"**\n** {title}\n**\n{text}\n"
    # CalculiX copies the heading into its results, so the checksum tells which deck they came from.
    return (
        f"** {writer.program} deck. Units: mm, N, MPa.\n"
        f"*HEADING\n{quoted(model.title)}\nDeck checksum {zlib.crc32(body.encode()):08x}\n{body}"
    )
