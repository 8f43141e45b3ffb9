"""wsm.run and wsm.load, with the built programs."""

import os
import re
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import matplotlib
import numpy as np
import pytest
import wsm
from wsm.internal.choice import by_likelihood, keys_in

ROOT = Path(__file__).resolve().parents[2]
TORSION = ROOT / "apps/obstacle/examples/torsion.prm"
# The solution x (1 - x) is exact at the nodes.
STRING = {"Problem": {"Energy density": "0.5*(ux^2 + uy^2) - 2*u", "Boundary values": "left, right: 0"},
          "Mesh/Refinements": 3}


@pytest.mark.parametrize("ranks", [1, 3])
def test_the_mesh_and_fields_are_the_same_on_any_ranks(ranks):
    result = wsm.run(STRING, {"Mesh/Corners": [[0, 0], [1, 0.7]], "mesh/refinements": np.int64(4)}, ranks=ranks)
    x = result.points[:, 0]
    assert (result.status, result.points.shape, result.cells.shape) == ("converged", (289, 2), (256, 4))
    assert result.fields["solution"] == pytest.approx(x * (1 - x), abs=1e-9)
    assert np.ptp(result.points[result.cells], axis=1) == pytest.approx(np.tile([1 / 16, 0.7 / 16], (256, 1)))
    assert result.history["objective"][-1] == pytest.approx(result.runs[-1]["objective"])


def test_each_example_goes_to_its_program(tmp_path):
    for file in ROOT.glob("apps/*/examples/*.prm"):
        assert by_likelihood(keys_in(file))[0] == file.parents[1].name
    (tmp_path / "wide.prm").write_text(f"include {ROOT}/apps/control/examples/heater.prm\r\n", encoding="utf-16")
    assert by_likelihood(keys_in(tmp_path / "wide.prm"))[0] == "control"


def test_a_dict_too_long_for_a_command_line():
    n = 9000
    result = wsm.run({"Problem": {"Variables": [f"x{i}" for i in range(n)], "Initial guess": np.ones(n),
                                  "Objective": "\n + ".join(f"(x{i} - {i})^2" for i in range(n)),
                                  "Constraints": ["x0 >= 0.5", "x1 + x2 = 1"]}})
    assert result.runs[-1]["solution"] == pytest.approx([0.5, 0, 1, *range(3, n)], abs=1e-6)
    with pytest.raises(wsm.Error, match="no fields"):
        result.fields


def test_frames_and_steps_in_time():
    result = wsm.run({"Problem": {"Unknowns": "u", "Objective": "integral((u - previous(u) - dt)^2)"},
                      "Time": {"End": 1, "Steps": 4}, "Mesh/Refinements": 1, "Output/Values": "mean = integral(u)"})
    assert result.steps["mean"] == pytest.approx(result.steps["time"])
    assert result.mesh(frame=-2).fields["u"] == pytest.approx(np.full(9, 0.75))


def test_results_are_kept_where_asked_and_else_go_with_the_result(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    passing = wsm.run(STRING).directory
    assert not passing.exists() and not os.listdir()
    assert wsm.run(STRING, {"Output/Directory": "named"}).directory == tmp_path / "named"
    first = wsm.run(STRING, output="it's #1; $x")
    second = wsm.run(STRING, {"Study/Cycles": 2}, output="it's #1; $x", resume=True)
    assert [run["unknowns"] for run in wsm.load("it's #1; $x").runs] == [81, 289]
    assert len(second.mesh(0).points) == 81
    with pytest.raises(wsm.Error, match="replaced"):
        first.fields


def test_a_run_that_does_not_converge_returns():
    assert wsm.run(STRING, {"Problem/Boundary values": "none"}).status == "unbounded"


def test_runs_side_by_side():
    def energy(load):
        return wsm.run(STRING, {"Problem/Energy density": f"0.5*(ux^2 + uy^2) - {load}*u"}).runs[-1]["objective"]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(energy, range(1, 9))) == pytest.approx([-63 / 64 * c * c / 24 for c in range(1, 9)])


def test_the_report_shows_in_a_notebook_and_leaves_its_style(tmp_path):
    result = wsm.run(STRING, {"Definitions": "a = if(1 < 2, 1, 0)"})
    with matplotlib.rc_context({"font.size": 33}):
        frame = result._repr_html_()
        assert matplotlib.rcParams["font.size"] == 33
    assert re.fullmatch(r'<iframe [^<>]*srcdoc="[^<>"]*image/png[^<>"]*"></iframe>', frame)
    assert "Status: converged" in result.report(tmp_path / "page.html").read_text()


@pytest.mark.parametrize("words, arguments, keywords", [
    ("foo", [STRING, {"Problem/Energy density": "ux^2 + foo"}], {"ranks": 2}), ("Refinements", [TORSION, {
        "Mesh/Refinments": 2}], {}), ("absent.prm", ["absent.prm"], {}), ("Cost density", [{
            "Problem/Diffusion": 1}], {}), ("NoneType", [{"Dimension": None}], {}), ("ranks", [STRING], {"ranks": 0}),
    ("no program", [STRING], {"program": "ls"}), ("resume", [STRING], {"resume": True})])
def test_bad_input_has_one_message(words, arguments, keywords):
    with pytest.raises(wsm.Error, match=words) as caught:
        wsm.run(*arguments, **keywords)
    assert "mpirun" not in str(caught.value)


def test_load_opens_an_earlier_format_and_refuses_other_folders(tmp_path):
    with pytest.raises(wsm.Error, match="summary.json"):
        wsm.load(tmp_path)
    (tmp_path / "summary.json").write_text('{"format": 1, "status": "stalled", "runs": [{"status": "stalled"}]}')
    assert wsm.load(tmp_path).status == "stalled"


def test_ctrl_c_leaves_a_checkpoint(tmp_path):
    def interrupt():
        for _ in range(6000):
            if (tmp_path / "summary.json").exists():
                return os.kill(os.getpid(), signal.SIGINT)
            time.sleep(0.01)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        wsm.run(TORSION, {"Study/Sweep": "c: " + ", ".join(map(str, range(1, 999))), "Output/Format": "none"},
                output=tmp_path, ranks=2)
    signal.signal(signal.SIGINT, previous)
    assert wsm.load(tmp_path).status == "interrupted" and list(tmp_path.glob("checkpoint-*"))


def test_the_version_is_the_programs():
    assert wsm.run(STRING).summary["version"] == wsm.__version__


def test_the_published_benchmarks_are_met():
    done = subprocess.run([sys.executable, "-B", ROOT / "scripts/reproduce"], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_fenicsx_tutorial(tmp_path):
    if subprocess.run([sys.executable, "-c", "import dolfinx"], capture_output=True).returncode:
        pytest.skip("FEniCSx is not installed")
    done = subprocess.run([sys.executable, "-B", ROOT / "doc/tutorial/fenicsx_obstacle.py", "16", "64"], text=True,
                          capture_output=True, env={**os.environ, "XDG_CACHE_HOME": str(tmp_path)})
    assert done.returncode == 0, done.stderr
    coarse, fine = np.array([line.split() for line in done.stdout.splitlines()[1:]], dtype=float)
    assert fine[1] <= coarse[1] + 5 and fine[2] > 2 * coarse[2] and fine[3] == pytest.approx(fine[4], rel=1e-6)
