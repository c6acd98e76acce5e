"""The docstrings, from which the reference is made, are held to the real signatures, and their examples run."""

import ast
import doctest
import inspect
import re
from pathlib import Path
from pkgutil import resolve_name

import pytest

import fegen
from tests.fegen.sweep_files import GRID, JOINT
from tests.test_docs import anchors

DOCS = Path(__file__).parents[1] / "docs"
PAGE = (DOCS / "reference.md").read_text("utf-8")
SHOWN = {name: resolve_name(name) for name in re.findall(r"^- \[`([\w.]+)`\]", PAGE, re.MULTILINE)}
CLASSES = {name: thing for name, thing in SHOWN.items() if inspect.isclass(thing)}
FUNCTIONS = {name: thing for name, thing in SHOWN.items() if inspect.isfunction(thing)} | {
    f"{name}.{method}": getattr(thing, method)
    for name, thing in CLASSES.items()
    for method in ("plot", "reread")
    if hasattr(thing, method)
}
DOCUMENTED = CLASSES | FUNCTIONS


def entries(heading, thing):
    section = re.search(rf"^{heading}:\n((?: .*\n?)+)", inspect.getdoc(thing), re.MULTILINE)
    return re.findall(r"^    \**(\w+):", section[1], re.MULTILINE) if section else []


def test_every_public_name_is_on_the_page():
    assert [name for name in fegen.__all__ if not re.search(rf"fegen\.{name}\b", PAGE)] == []


def test_each_name_links_to_its_source():
    links = dict(re.findall(r"^- \[`([\w.]+)`\]\((.*)\)$", PAGE, re.MULTILINE))
    sources = {name: Path(inspect.getfile(inspect.unwrap(thing))).resolve() for name, thing in SHOWN.items()}
    assert {name: (DOCS / link).resolve() for name, link in links.items()} == sources


def test_static_tools_see_the_names_that_load_late():
    (block,) = (node for node in ast.parse(inspect.getsource(fegen)).body if isinstance(node, ast.If))
    imported = {alias.name: "." * line.level + line.module for line in block.body for alias in line.names}
    assert imported == fegen._HOMES
    assert sorted(imported) == sorted(fegen.__all__)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_explains_each_argument_and_its_result_and_has_an_example(name):
    function = FUNCTIONS[name]
    parameters = list(inspect.signature(function).parameters)
    assert sorted(entries("Args", function)) == sorted(set(parameters) - {"self"})
    if parameters != ["self"]:  # for which one sentence may do
        assert "\nReturns:\n" in inspect.getdoc(function)
        assert ">>> " in inspect.getdoc(function).partition("\nExamples:\n")[2]


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_has_the_attributes_that_it_lists(name):
    kind = CLASSES[name]
    assert set(entries("Attributes", kind)) <= {*dir(kind), *getattr(kind, "__dataclass_fields__", ())}


def test_links_in_docstrings_lead_somewhere():
    texts = [inspect.getdoc(thing) for thing in DOCUMENTED.values()]
    texts += [member.__doc__ or "" for kind in CLASSES.values() for member in vars(kind).values()]
    links = set(re.findall(r"\]\(([\w-]+\.md)#?([^)]*)\)", "\n".join(texts)))
    assert links
    assert [(page, anchor) for page, anchor in links if anchor not in {"", *anchors(DOCS / page)}] == []


@pytest.fixture(scope="module")
def names():
    """Those that the page says the examples start from."""
    case = fegen.load_case(JOINT)
    return {
        "fegen": fegen,
        "case": case,
        "result": fegen.run(case),
        "sweep": fegen.sweep(case, cases=GRID, jobs=1),
    }


def check_calls(source):
    """Of an example that takes too long to run."""
    for call in ast.walk(ast.parse(source)):
        if isinstance(call, ast.Call) and re.fullmatch(r"fegen\.\w+", ast.unparse(call.func)):
            keywords = {keyword.arg: None for keyword in call.keywords}
            inspect.signature(resolve_name(ast.unparse(call.func))).bind(*call.args, **keywords)


@pytest.mark.parametrize("name", [name for name, thing in DOCUMENTED.items() if ">>>" in thing.__doc__])
def test_the_example_gives_what_it_shows(name, names, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_: None)  # drawing takes most of the time
    test = doctest.DocTestParser().get_doctest(inspect.getdoc(DOCUMENTED[name]), dict(names), name, None, 0)
    for example in test.examples:
        check_calls(example.source)
    report = []
    assert not doctest.DocTestRunner(verbose=False).run(test, out=report.append).failed, "".join(report)
