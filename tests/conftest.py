import pytest
from hypothesis import HealthCheck, settings

import fegen
from fegen.cli import main
from fegen.storage.bundled import cases_folder

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

# These start first, so that no core is left to finish a long file alone. Slurm's mostly waits.
LONGEST = [
    "test_kept_tables",
    "test_docs",
    "test_slurm",
    "test_calculix_agreement",
    "test_stored",
    "test_structure_folders",
    "test_installation",
    "test_lowest_versions",
    "test_sweeps",
    "test_physics",
    "test_papers",
    "test_life_contact",
    "test_welds",
    "test_sweep_upkeep",
    "test_check",
]


def pytest_collection_modifyitems(items):
    rank = {name: place for place, name in enumerate(LONGEST)}
    items.sort(key=lambda item: rank.get(item.path.stem, len(rank)))


@pytest.fixture(scope="session")
def coarse():
    """A bundled case on the coarse mesh. Keyword arguments are dotted keys, with __ for the dot."""

    def load(example, **keys):
        overrides = {key.replace("__", "."): value for key, value in keys.items()}
        return fegen.load_case(cases_folder() / f"{example}.toml", {"mesh.level": "coarse"} | overrides)

    return load


@pytest.fixture(scope="session")
def filled_run(coarse, tmp_path_factory):
    """The standard filled T-joint's result and folder. Tests must not change the folder."""
    folder = tmp_path_factory.mktemp("filled")
    return fegen.run(coarse("t-filled"), folder), folder


@pytest.fixture
def undrawn(monkeypatch):
    """Leaves the reports of this process's sweeps empty. Drawing one takes longer than solving its cases."""
    monkeypatch.setattr("fegen.commands.sweep._draw", lambda _: "")


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Runs fegen in an empty folder, and returns its exit status and all that it printed."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return ended.value.code, "".join(capsys.readouterr())

    return call
