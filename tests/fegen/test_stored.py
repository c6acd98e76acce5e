"""Folders that earlier releases wrote still open. Never rewrite those in stored/; add one for each new format."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import fegen

STORED = Path(__file__).with_name("stored")


@pytest.mark.parametrize("source", sorted(STORED.glob("format-*")), ids=lambda path: path.name)
def test_a_stored_sweep_opens_and_needs_no_solving(source, tmp_path):
    folder = shutil.copytree(source, tmp_path / "sweep")
    (run,) = fegen.load_sweep(folder).folders.values()
    assert fegen.post(run, tmp_path / "again").scf["scf"].tolist() == pytest.approx(
        pd.read_csv(source / "results.csv")["scf"].tolist()
    )
    assert fegen.sweep(STORED / "sweep.toml", folder, dry_run=True).status["status"].tolist() == [
        "done",
        "invalid",
    ]
