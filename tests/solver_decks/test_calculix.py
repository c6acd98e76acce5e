"""The CalculiX deck against closed forms, and what `solve` accepts and refuses."""

import os
import signal
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
import pytest
from pytest import approx

from solver_decks import SolverError, calculix
from tests.solver_decks.blocks import plane_nodes
from tests.solver_decks.deck_models import cantilever, filled_corner, seamed, stacked

BAR = cantilever(pull=(2000, 0, 0, 0, 0, 0))


def solve(model, folder, **options):
    return calculix.solve(model, folder, threads=1, **options)


@pytest.fixture
def wrapped_ccx(tmp_path, monkeypatch):
    """Puts a shell script in ccx's place; $REAL is the true program and $2 the job."""
    real = calculix.find_ccx()

    def install(commands):
        script = tmp_path / "wrapper"
        script.write_text(f"#!/bin/sh\nREAL='{real}'\n{commands}\n")
        script.chmod(0o755)
        monkeypatch.setenv("CCX", str(script))

    return install


def test_beam_under_force_and_both_moments(tmp_path, element):
    model = cantilever(
        element, pull=(2000, 0, 0, 0, 0, 0), about_y=(0, 0, 0, 0, 1e4, 0), about_z=(0, 0, 0, 0, 0, 1e4)
    )
    messages = []
    pull, about_y, about_z = solve(model, tmp_path / "a folder", progress=messages.append)
    x, y, z = model.nodes.T
    assert pull.stresses[:, 0] == approx(10, rel=1e-4)
    assert pull.displacements[:, 0] == approx(10 * x / 200_000, rel=1e-4)
    assert about_y.stresses[:, 0] == approx(1e4 * z / (10 * 20**3 / 12), abs=0.005)
    assert about_z.stresses[:, 0] == approx(-1e4 * y / (20 * 10**3 / 12), abs=0.005)
    assert about_y.reactions["ROOT"] == approx((0, 0, 0, 0, -1e4, 0), abs=0.1)
    assert [s.load for s in (pull, about_y, about_z)] == ["pull", "about_y", "about_z"]
    assert pull.openings is None
    assert messages[-1] == "CalculiX: about_z"


def test_shear_components_come_in_our_order(tmp_path):
    model = cantilever(along_y=(0, 200, 0, 0, 0, 0), along_z=(0, 0, 200, 0, 0, 0))
    centre = np.flatnonzero((model.nodes == (40, 0, 0)).all(axis=1))[0]
    along_y, along_z = solve(model, tmp_path)
    assert (np.abs(along_y.stresses[centre]) > 0.5).tolist() == [0, 0, 0, 1, 0, 0]
    assert (np.abs(along_z.stresses[centre]) > 0.5).tolist() == [0, 0, 0, 0, 1, 0]
    assert along_z.reactions["ROOT"] == approx((0, 0, -200, 0, 200 * 100, 0), abs=0.5)


def test_seam_on_symmetry_planes_passes_the_patch_test(tmp_path, element):
    (solution,) = solve(seamed(plate=False, element=element), tmp_path)
    assert np.abs(solution.stresses - (-7, 0, -3, 0, 0, 0)).max() < 1e-3


def test_seam_masters_may_be_in_a_rigid_end(tmp_path):
    model = seamed(plate=True)
    (solution,) = solve(model, tmp_path)
    (seam,) = model.seams
    moved = solution.displacements
    assert moved[seam.nodes] == approx(np.einsum("km,kmd->kd", seam.weights, moved[seam.masters]), abs=1e-8)
    assert solution.checks["equilibrium"] < 1e-5


def test_contact_carries_pressure_and_opens_in_tension(tmp_path, element):
    (pressed,) = solve(stacked(pressure=10, element=element), tmp_path)
    assert pressed.stresses[:, 2] == approx(-10, rel=1e-3)
    assert np.nanmax(pressed.openings) == 0
    assert pressed.checks["penetration_mm"] == approx(10 / (1.2 * 200_000 / 2), rel=1e-3)  # pressure / slope
    model = stacked(pressure=-1, spring=1e4, element=element)
    (lifted,) = solve(model, tmp_path)
    touching = model.nodes[:, 2] == 0
    assert lifted.openings[touching] == approx(400 / 1e4, rel=1e-3)
    assert np.isnan(lifted.openings[~touching]).all()
    assert np.abs(lifted.stresses).max() < 1e-3
    assert lifted.checks["penetration_mm"] == 0


@pytest.mark.parametrize("friction", [0, 0.3])
def test_sliding_block_leaves_the_springs_what_friction_cannot_hold(tmp_path, friction, element):
    model = stacked(pressure=10, shear=5, friction=friction, spring=1e4, element=element)
    (solution,) = solve(model, tmp_path)
    plate = solution.displacements[model.rigid_ends[0].nodes[0]]
    assert plate[0] == approx(400 * (5 - friction * 10) / 1e4, rel=0.01)


def test_stresses_with_contact_do_not_depend_on_size(tmp_path):
    small, large = (solve(stacked(10, 2, friction=0.3, scale=s), tmp_path)[0] for s in (1, 20))
    assert large.stresses == approx(small.stresses, abs=1e-3)
    assert large.displacements == approx(20 * small.displacements, abs=1e-6)


def test_tie_carries_tension(tmp_path, element):
    (solution,) = solve(stacked(pressure=-10, tied=True, element=element), tmp_path)
    assert solution.stresses[:, 2] == approx(10, rel=1e-3)
    assert solution.displacements[:, 2].max() == approx(10 * (2 / 200_000 + 2 / 40_000), rel=1e-4)


@pytest.mark.parametrize("tied", [False, True])
def test_core_with_wall_and_base_pairs_that_share_an_edge(tmp_path, tied, element):
    model = filled_corner(tied=tied, element=element)
    (solution,) = solve(model, tmp_path)
    # By statics the base carries the whole load, however core and wall share it.
    base = plane_nodes(model.nodes, 2, 0, model.elements[model.surfaces["BASE"].elements])
    assert solution.displacements[base, 2].min() < -10 * 2 / 200_000 * 0.99
    assert solution.checks["equilibrium"] < 1e-3


def test_unsupported_model_is_refused_though_ccx_finishes(tmp_path):
    root, tip = BAR.rigid_ends
    with pytest.raises(SolverError, match=r"out of equilibrium.*supports.*pull\.log"):
        solve(replace(BAR, rigid_ends=(replace(root, held=(1, 2)), tip)), tmp_path)
    assert "Job finished" in (tmp_path / "pull.log").read_text()


def test_inverted_element_is_reported_in_the_solvers_words(tmp_path):
    with pytest.raises(SolverError, match=r"nonpositive jacobian.*exit status 201.*another mesh"):
        solve(replace(BAR, nodes=BAR.nodes * (1, 1, -1)), tmp_path)


def test_results_of_another_load_fail_the_equilibrium_check(tmp_path, wrapped_ccx):
    wrapped_ccx('sed -i "s/^TIP_REF, 1, 2000./TIP_REF, 1, 1990./" $2.inp; exec "$REAL" "$@"')
    with pytest.raises(SolverError, match=r"out of equilibrium by 0\.005"):
        solve(BAR, tmp_path)


def test_card_that_ccx_skips_with_a_warning_fails_the_job(tmp_path, wrapped_ccx):
    wrapped_ccx('sed -i "s/^.STATIC/*STATIC, STABILIZE/" $2.inp; exec "$REAL" "$@"')
    with pytest.raises(SolverError, match="WARNING reading"):
        solve(BAR, tmp_path)


def test_results_of_an_earlier_job_are_never_read(tmp_path, wrapped_ccx):
    solve(BAR, tmp_path)
    wrapped_ccx("echo ' Job finished'")
    with pytest.raises(SolverError, match=r"cannot read .*pull\.frd"):
        solve(BAR, tmp_path)


@pytest.mark.parametrize(
    ("commands", "reason"),
    [
        ('"$REAL" "$@"; kill -9 $$', r"signal 9.*memory"),
        ('"$REAL" "$@" | head -5', "before the end of the job"),
        ('"$REAL" "$@"; truncate -s -500 $2.frd', "cut short"),
    ],
)
def test_job_that_did_not_end_cleanly_is_refused(tmp_path, wrapped_ccx, commands, reason):
    wrapped_ccx(commands)
    with pytest.raises(SolverError, match=reason):
        solve(BAR, tmp_path)


def test_missing_ccx_gives_the_install_command(tmp_path, monkeypatch):
    assert calculix.ccx_version().startswith("2.")
    monkeypatch.delenv("CCX", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert calculix.find_ccx() is None
    assert calculix.ccx_version() is None
    with pytest.raises(SolverError, match="apt-get install calculix-ccx"):
        solve(BAR, tmp_path)


@pytest.mark.parametrize(
    ("names", "chosen"),
    [
        ("a/ccx_2.9 a/ccx_2.22_MT b/ccx_2.23 b/ccx218.exe", "b/ccx_2.23"),
        ("a/ccx_2.23_MT a/ccx_2.23 b/ccx_2.23 a/ccx_static.exe", "a/ccx_2.23"),
        ("a/ccx_2.8p2 a/ccx218.exe", "a/ccx218.exe"),
        ("a/ccx_dynamic.exe a/ccx_static.exe", "a/ccx_static.exe"),
        ("a/CCX_Dynamic.EXE", "a/CCX_Dynamic.EXE"),
        ("a/ccx_2.23 b/ccx", "b/ccx"),
        ("a/ccx2paraview a/ccx_preCICE a/ccx_2.23.c a/ccx_2.23.tar.bz2 a/cgx_2.23", None),
    ],
)
def test_ccx_is_found_under_its_other_names(names, chosen, tmp_path, monkeypatch):
    (tmp_path / "b" / "ccx_3.0").mkdir(parents=True)
    (tmp_path / "a").mkdir()
    (tmp_path / "a" / "ccx_3.1").touch(0o644)
    for name in names.split():
        (tmp_path / name).touch(0o755)
    monkeypatch.delenv("CCX", raising=False)
    monkeypatch.setenv("PATH", os.pathsep.join(str(tmp_path / folder) for folder in ("absent", "a", "b")))
    assert calculix.find_ccx() == (chosen and tmp_path / chosen)
    monkeypatch.setenv("CCX", "another")
    assert calculix.find_ccx() is None


def test_a_renamed_ccx_solves_and_doctor_names_it(tmp_path, monkeypatch, command):
    program = tmp_path / ("a folder with a long name " * 4).strip() / "ccx_2.23"
    program.parent.mkdir()
    program.symlink_to(calculix.find_ccx())
    monkeypatch.delenv("CCX", raising=False)
    monkeypatch.setenv("PATH", str(program.parent))
    assert solve(BAR, tmp_path)[0].stresses[:, 0] == approx(10, rel=1e-4)
    assert f"{calculix.ccx_version()} at {program}" in command("doctor")[1]
    program.unlink()
    program.touch(0o755)
    assert f"{program} does not start" in command("doctor")[1]


def test_load_cases_run_side_by_side_and_come_back_in_order(tmp_path, wrapped_ccx):
    # The first job waits for the end of the second, which one after the other would never come.
    wrapped_ccx(
        'if [ $2 = first ]; then timeout 30 sh -c "until [ -e done ]; do sleep 0.05; done" || exit 1; fi\n'
        '[ $CCX_NPROC_EQUATION_SOLVER$OMP_NUM_THREADS = 11 ] && "$REAL" "$@" && touch done'
    )
    model = cantilever(first=(2000, 0, 0, 0, 0, 0), second=(4000, 0, 0, 0, 0, 0))
    solutions = calculix.solve(model, tmp_path, threads=2)
    assert [s.stresses[0, 0] for s in solutions] == approx([10, 20], rel=1e-4)


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return result


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_ccx_ends_when_we_do(tmp_path, wrapped_ccx, ending):
    wrapped_ccx("echo $$ > starting; mv starting pid; exec sleep 100")
    program = (
        "import signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "from solver_decks import calculix; from tests.solver_decks.deck_models import stacked\n"
        "try: calculix.solve(stacked(), sys.argv[1])\n"
        "except KeyboardInterrupt: input()"  # stays alive, as a notebook does
    )
    command = [sys.executable, "-c", program, tmp_path]
    with subprocess.Popen(command, cwd=Path(__file__).parents[2], stdin=subprocess.PIPE) as caller:
        try:
            wait_for((tmp_path / "pid").exists)
            pid = int((tmp_path / "pid").read_text())
            wait_for(lambda: psutil.Process(caller.pid).status() == psutil.STATUS_SLEEPING)
            assert not has_ended(pid)
            os.kill(caller.pid, ending)
            wait_for(lambda: has_ended(pid))
        finally:
            caller.kill()
