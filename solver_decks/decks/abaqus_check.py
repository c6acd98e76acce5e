"""Checks an Abaqus deck against the keywords that we use and Abaqus's limits and rules, without Abaqus.

It shares nothing with the writer, so that a mistake there is not repeated here.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from .overconstraints import CitedFreedom, DeckConstraints, loose_ends, overconstraints

_INTEGER = re.compile(r"\+?\d{1,9}")
_REAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([ED][+-]?\d+)?")
_NAME = re.compile(r"[A-Z]\w{0,79}")
_ELEMENT_NODES = {"C3D20R": 20, "C3D10": 10, "SPRING1": 1}
# Of a solid with so many nodes, by their places from 1
_FACES: dict[int, dict[str, tuple[int, ...]]] = {
    20: {
        "S1": (1, 2, 3, 4, 9, 10, 11, 12),
        "S2": (5, 6, 7, 8, 13, 14, 15, 16),
        "S3": (1, 2, 5, 6, 9, 13, 17, 18),
        "S4": (2, 3, 6, 7, 10, 14, 18, 19),
        "S5": (3, 4, 7, 8, 11, 15, 19, 20),
        "S6": (1, 4, 5, 8, 12, 16, 17, 20),
    },
    10: {
        "S1": (1, 2, 3, 5, 6, 7),
        "S2": (1, 2, 4, 5, 8, 9),
        "S3": (2, 3, 4, 6, 9, 10),
        "S4": (1, 3, 4, 7, 8, 10),
    },
}
_FACE_LABELS = "|".join(sorted({label for faces in _FACES.values() for label in faces}))
_FORMULATIONS = "SURFACE TO SURFACE|NODE TO SURFACE"


@dataclass(frozen=True)
class _Keyword:
    """Parameters map to a kind of field (see `_Checker.field`), or to the words allowed, joined by "|"."""

    required: dict[str, str] = field(default_factory=dict)
    optional: dict[str, str] = field(default_factory=dict)
    row: str = ""  # the kinds of a data line's fields; empty if it has none, or has a method of its own
    place: str = "model"  # "model", "step" or "any"
    follows: tuple[str, ...] = ()  # a sub-option must come straight after one of these


_FIELD_OUTPUT = ("OUTPUT", "NODE OUTPUT", "ELEMENT OUTPUT", "CONTACT OUTPUT")
_KEYWORDS = {
    "HEADING": _Keyword(),
    "NODE": _Keyword(optional={"NSET": "name"}),
    "ELEMENT": _Keyword({"TYPE": "|".join(_ELEMENT_NODES)}, {"ELSET": "name"}),
    "NSET": _Keyword({"NSET": "name"}, {"GENERATE": ""}),
    "ELSET": _Keyword({"ELSET": "name"}, {"GENERATE": ""}),
    "SURFACE": _Keyword({"NAME": "name"}, {"TYPE": "ELEMENT|NODE"}),
    "MATERIAL": _Keyword({"NAME": "name"}),
    "ELASTIC": _Keyword(row="positive poisson", follows=("MATERIAL",)),
    "SOLID SECTION": _Keyword({"ELSET": "elset", "MATERIAL": "material"}),
    "SPRING": _Keyword({"ELSET": "elset"}),
    "RIGID BODY": _Keyword({"REF NODE": "node"}, {"PIN NSET": "nset", "TIE NSET": "nset"}),
    "EQUATION": _Keyword(),
    "TIE": _Keyword(
        {"NAME": "name"},
        {"ADJUST": "YES|NO", "POSITION TOLERANCE": "positive", "TYPE": _FORMULATIONS},
        row="surface surface",
    ),
    "SURFACE INTERACTION": _Keyword({"NAME": "name"}),
    "SURFACE BEHAVIOR": _Keyword(
        {"PRESSURE-OVERCLOSURE": "LINEAR"}, row="positive", follows=("SURFACE INTERACTION", "FRICTION")
    ),
    # A second value would be a slip rate here, but is the stick slope in CalculiX.
    "FRICTION": _Keyword(
        optional={"ELASTIC SLIP": "positive"}, row="real", follows=("SURFACE INTERACTION", "SURFACE BEHAVIOR")
    ),
    "CONTACT PAIR": _Keyword(
        {"INTERACTION": "interaction"},
        {"TYPE": _FORMULATIONS, "SMALL SLIDING": "", "ADJUST": "real"},
        row="surface surface",
    ),
    "CLEARANCE": _Keyword({"SLAVE": "surface", "MASTER": "surface", "VALUE": "real"}),
    "BOUNDARY": _Keyword(row="nodes dof dof", place="any"),
    "STEP": _Keyword(optional={"NAME": "name", "NLGEOM": "YES|NO", "UNSYMM": "YES|NO", "INC": "integer"}),
    "STATIC": _Keyword(row="positive positive positive positive", place="step", follows=("STEP",)),
    "CLOAD": _Keyword(row="nodes dof real", place="step"),
    "DSLOAD": _Keyword(row="surface P real", place="step"),
    "OUTPUT": _Keyword({"FIELD": ""}, place="step"),
    "NODE OUTPUT": _Keyword(place="step", follows=_FIELD_OUTPUT),
    "ELEMENT OUTPUT": _Keyword(optional={"ELSET": "elset"}, place="step", follows=_FIELD_OUTPUT),
    "CONTACT OUTPUT": _Keyword(place="step", follows=_FIELD_OUTPUT),
    "END STEP": _Keyword(place="step"),
}
_VARIABLES = {"NODE OUTPUT": "U|RF|CF|COORD", "ELEMENT OUTPUT": "S|E", "CONTACT OUTPUT": "CSTRESS|CDISP"}
_NEEDS = {"MATERIAL": "ELASTIC", "STEP": "STATIC"}

_Row = tuple[int, list[str]]  # line number and fields


@dataclass
class _Card:
    line: int
    keyword: str
    parameters: dict[str, str]
    rows: list[_Row] = field(default_factory=list)


def check_abaqus_deck(text: str) -> list[str]:
    """The faults, each as "line n: ...". None does not prove that Abaqus accepts the deck."""
    checker = _Checker()
    checker.check(list(checker.cards(text)))
    return [f"line {line}: {fault}" for line, fault in sorted(checker.faults)]


class _Checker:
    def __init__(self) -> None:
        self.faults: set[tuple[int, str]] = set()
        # kind -> name or number -> the nodes or elements that it stands for
        self.defined: dict[str, dict[str, list[str]]] = defaultdict(dict)
        self.unassigned: dict[str, int] = {}  # elements without a section, and their lines
        self.without_clearance: dict[tuple[str, ...], _Card] = {}  # by slave and master
        self.constraints = DeckConstraints()

    def require(self, condition: object, line: int, fault: str) -> bool:
        if not condition:
            self.faults.add((line, fault))
        return bool(condition)

    def cards(self, text: str) -> Iterator[_Card]:
        card = None
        for number, line in enumerate(text.replace("\r\n", "\n").removesuffix("\n").split("\n"), 1):
            self.require(len(line) <= 256, number, "the line is longer than 256 characters")
            self.require(line.isascii() and line.isprintable(), number, "the line is not printable ASCII")
            if line.startswith("**") or not self.require(line.strip(), number, "the line is blank"):
                continue
            fields = [" ".join(entry.split()) for entry in line.upper().split(",")]
            if line.startswith("*"):
                if card:
                    yield card
                pairs = [entry.partition("=") for entry in fields[1:]]
                card = _Card(number, fields[0][1:], {key.strip(): value.strip() for key, _, value in pairs})
            elif self.require(card, number, "data come before any keyword") and card:
                card.rows.append((number, fields))
        if card:
            yield card

    def check(self, cards: list[_Card]) -> None:
        place = "model"
        keywords = ["", *(card.keyword for card in cards), ""]
        for before, card, after in zip(keywords, cards, keywords[2:], strict=False):
            name, line = card.keyword, card.line
            if not self.require(name in _KEYWORDS, line, f"*{name} is not a keyword that we know"):
                continue
            rule = _KEYWORDS[name]
            allowed = rule.place in (place, "any") or (name, place) == ("STEP", "end")
            self.require(allowed, line, f"*{name} is on the wrong side of *STEP or *END STEP")
            self.require(not rule.follows or before in rule.follows, line, f"*{name} cannot follow *{before}")
            self.require(_NEEDS.get(name, after) == after, line, f"*{name} lacks its *{_NEEDS.get(name)}")
            place = {"STEP": "step", "END STEP": "end"}.get(name, place)
            if self.parameters(card, rule):
                self.data(card, rule)
        self.require(place == "end", cards[-1].line if cards else 1, "there is no complete step")
        for element, line in list(self.unassigned.items())[:1]:
            self.faults.add((line, f"element {element} has no section"))
        for pair in self.without_clearance.values():
            self.faults.add(
                (pair.line, "without *CLEARANCE or ADJUST, an overclosure is an interference fit")
            )
        self.faults.update(overconstraints(self.constraints))
        self.faults.update(loose_ends(self.constraints))

    def parameters(self, card: _Card, rule: _Keyword) -> bool:
        count = len(self.faults)
        kinds = rule.required | rule.optional
        for key in rule.required:
            self.require(key in card.parameters, card.line, f"*{card.keyword} lacks {key}")
        for key, value in card.parameters.items():
            if self.require(key in kinds, card.line, f"*{card.keyword} has no parameter {key}"):
                self.field(card.line, value, kinds[key])
        return len(self.faults) == count

    def field(self, line: int, text: str, kind: str) -> bool:
        if kind in ("real", "positive", "poisson"):
            if not self.require(len(text) <= 20, line, f"{text} is longer than 20 characters"):
                return False
            low, high = {"real": (-1e300, 1e300), "positive": (0, 1e300), "poisson": (-1, 0.5)}[kind]
            valid = _REAL.fullmatch(text) and low < float(text.replace("D", "E")) < high
            return self.require(valid, line, f"{text!r} is not a valid {kind} number")
        if kind == "integer":
            return self.require(
                _INTEGER.fullmatch(text), line, f"{text!r} is not an integer of up to 9 digits"
            )
        if kind == "name":
            fault = f"{text!r} is not a name: a letter, then up to 79 letters, digits and underscores"
            return self.require(_NAME.fullmatch(text), line, fault)
        if kind in ("nodes", "elements"):
            kind = kind[:-1] if text.isdigit() else {"nodes": "nset", "elements": "elset"}[kind]
        if kind.islower() and kind != "dof":
            return self.require(text in self.defined[kind], line, f"{kind} {text} is not defined")
        choices = "1|2|3|4|5|6" if kind == "dof" else kind
        return self.require(
            text in choices.split("|"), line, f"{text!r} is not one of {choices or 'no value'}"
        )

    def row(self, row: _Row, kinds: list[str]) -> bool:
        line, fields = row
        if not self.require(len(fields) == len(kinds), line, f"{len(fields)} entries; expected {len(kinds)}"):
            return False
        return sum(self.field(line, *pair) for pair in zip(fields, kinds, strict=True)) == len(kinds)

    def define(self, line: int, kind: str, name: str, members: list[str]) -> None:
        self.require(name not in self.defined[kind], line, f"{kind} {name} is defined twice")
        self.defined[kind][name] = members

    def extend(self, card: _Card, keyword: str, members: list[str]) -> None:
        if keyword in card.parameters:
            self.defined[keyword.lower()].setdefault(card.parameters[keyword], []).extend(members)

    def nodes(self, text: str) -> list[str]:
        return self.defined["nset"].get(text, [text])

    def face_nodes(self, line: int, elements: str, face: str) -> list[str]:
        found = []
        for member in self.defined["elset"].get(elements, [elements]):
            nodes = self.defined["element"].get(member, [])
            places = _FACES.get(len(nodes), {}).get(face, ())
            self.require(places, line, f"element {member} has no face {face}")
            found += [nodes[place - 1] for place in places]
        return found

    def data(self, card: _Card, rule: _Keyword) -> None:
        name = card.keyword
        readers: dict[str, Callable[[_Card], None]] = {
            "NODE": self.node,
            "ELEMENT": self.element,
            "NSET": self.members,
            "ELSET": self.members,
            "SURFACE": self.surface,
            "SPRING": self.spring,
            "EQUATION": self.equation,
            **dict.fromkeys(_VARIABLES, self.variables),
        }
        if name in readers or rule.row:
            self.require(card.rows, card.line, f"*{name} has no data")
        else:
            self.require(not card.rows or name == "HEADING", card.line, f"*{name} takes no data")
        if name in readers:
            readers[name](card)
        slaves = {"TIE": self.constraints.tied, "CONTACT PAIR": self.constraints.touching}
        for line, fields in card.rows if rule.row else ():
            if not self.row((line, fields), rule.row.split()):
                continue
            if name in ("BOUNDARY", "CLOAD"):
                self.freedoms(name, line, fields)
            elif name in slaves:
                slaves[name].append((line, self.defined["surface"][fields[0]]))
                if name == "CONTACT PAIR" and "ADJUST" not in card.parameters:
                    self.without_clearance[tuple(fields)] = card
        if name in ("MATERIAL", "SURFACE INTERACTION"):
            self.define(card.line, name.split()[-1].lower(), card.parameters["NAME"], [])
        elif name in ("SOLID SECTION", "SPRING"):
            for element in self.defined["elset"][card.parameters["ELSET"]]:
                self.require(self.unassigned.pop(element, 0), card.line, "an element has two sections")
        elif name == "CLEARANCE":
            self.clearance(card)
        elif name == "RIGID BODY":
            self.constraints.references.add(card.parameters["REF NODE"])
            sets = [card.parameters[key] for key in ("PIN NSET", "TIE NSET") if key in card.parameters]
            self.require(sets, card.line, "the rigid body has no nodes")
            self.constraints.rigid.append((card.line, [node for text in sets for node in self.nodes(text)]))

    def node(self, card: _Card) -> None:
        for row in card.rows:
            self.row(row, ["integer", "real", "real", "real"])
            self.define(row[0], "node", row[1][0], [])
        self.extend(card, "NSET", [fields[0] for _, fields in card.rows])

    def entries(self, line: int, fields: list[str]) -> list[str]:
        entries = fields if fields[-1] else fields[:-1]
        self.require(len(entries) <= 16, line, f"{len(entries)} entries; a line may have 16")
        return entries

    def element(self, card: _Card) -> None:
        entries = []
        for line, fields in card.rows:
            entries += self.entries(line, fields)
            if fields[-1]:  # a trailing comma continues the element
                self.row((line, entries), ["integer", *["node"] * _ELEMENT_NODES[card.parameters["TYPE"]]])
                self.define(line, "element", entries[0], entries[1:])
                self.extend(card, "ELSET", entries[:1])
                if len(entries[1:]) in _FACES:
                    self.constraints.solid.update(entries[1:])
                self.unassigned[entries[0]] = line
                entries = []
        self.require(not entries, card.line, "the last element is incomplete")

    def members(self, card: _Card) -> None:
        kind = "node" if card.keyword == "NSET" else "element"
        for line, fields in card.rows:
            members = self.entries(line, fields)
            if "GENERATE" in card.parameters and self.row((line, members), [kind, kind, "integer"]):
                first, last, step = (int(text) if text.isdigit() else 0 for text in members)
                self.require(0 < first <= last and step, line, "the range is empty")
                members = [str(number) for number in range(first, last + 1, step or 1)]
            self.row((line, members), [kind] * len(members))
            self.extend(card, card.keyword, members)

    def surface(self, card: _Card) -> None:
        nodal = card.parameters.get("TYPE") == "NODE"
        nodes = []
        for line, fields in card.rows:
            if self.row((line, fields), ["nodes"] if nodal else ["elements", _FACE_LABELS]):
                nodes += self.nodes(fields[0]) if nodal else self.face_nodes(line, *fields)
        self.define(card.line, "surface", card.parameters["NAME"], nodes)

    def clearance(self, card: _Card) -> None:
        pair = self.without_clearance.pop((card.parameters["SLAVE"], card.parameters["MASTER"]), None)
        suits = pair and "SMALL SLIDING" in pair.parameters
        self.require(suits, card.line, "no small-sliding pair of this slave and master lacks a clearance")
        value = float(card.parameters["VALUE"].replace("D", "E"))
        self.require(value >= 0, card.line, "a negative clearance is an interference fit")

    def spring(self, card: _Card) -> None:
        if self.require(
            len(card.rows) == 2, card.line, "*SPRING needs a line for its DOF and one for stiffness"
        ):
            self.row(card.rows[1], ["positive"])
            if self.row(card.rows[0], ["1|2|3"]):
                dof = int(card.rows[0][1][0])
                elements = self.defined["elset"][card.parameters["ELSET"]]
                nodes = [node for element in elements for node in self.defined["element"].get(element, [])]
                self.constraints.sprung.append((card.line, [(node, dof) for node in nodes]))

    def equation(self, card: _Card) -> None:
        left = 0
        for line, fields in card.rows:
            if not left:
                if not self.row((line, fields), ["integer"]):
                    return
                left = int(fields[0])
                self.require(left > 1, line, "an equation needs two terms or more")
                terms: list[CitedFreedom] = []
                self.constraints.equations.append((line, terms))
                continue
            if not self.row((line, fields), ["node", "dof", "real"] * min(left, 4)):
                return
            self.require(terms or float(fields[2].replace("D", "E")), line, "the first factor is zero")
            terms += zip(fields[::3], map(int, fields[1::3]), strict=True)
            left -= min(left, 4)
        self.require(not left, card.line, "the last equation is incomplete")

    def variables(self, card: _Card) -> None:
        for line, fields in card.rows:
            self.row((line, fields), [_VARIABLES[card.keyword]] * len(fields))

    def freedoms(self, keyword: str, line: int, fields: list[str]) -> None:
        nodes = self.nodes(fields[0])
        first, last = int(fields[1]), int(fields[2 if keyword == "BOUNDARY" else 1])
        self.require(first <= last, line, "the last DOF comes before the first")
        turning = self.constraints.references
        self.require(last <= 3 or turning.issuperset(nodes), line, "solid nodes have no rotations")
        if keyword == "BOUNDARY":
            held = [(node, dof) for node in nodes for dof in range(first, last + 1)]
            self.constraints.held.append((line, held))
