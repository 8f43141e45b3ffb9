"""However a study is stopped, resuming ends with the same answer and a whole history."""

import os
import random
import resource
import shutil
import signal
import subprocess
import time
import unittest

from running import ROOT, ProgramTest, Result, command

SLOW = dict(Mesh_Refinements=4, Study_Cycles=5, Solver_Method="gradient")
ADAPTIVE_SWEEP = dict(Mesh_Refinements=4, Study_Cycles=7, Study_Refinement="adaptive", Study_Sweep="c: 10, 5, 7",
                      Output_Checkpoint_interval=0)


class StopAndResume(ProgramTest):
    def start(self, name, output, **options):
        process = subprocess.Popen(command(name, output, **options), stdout=subprocess.PIPE, text=True)
        self.addCleanup(process.stdout.close)
        self.addCleanup(process.kill)
        return process

    def wait_for(self, process, words):
        for line in process.stdout:
            if words in line:
                return
        self.fail(f"the program never printed '{words}'")

    def assert_same_study(self, result, whole):
        self.assert_descends(result)
        self.assertEqual([run["unknowns"] for run in result.runs], [run["unknowns"] for run in whole.runs])
        for run, expected in zip(result.runs, whole.runs):
            self.assert_near(run["objective"], expected["objective"], 1e-10)
            if "differences" in expected:
                self.assert_near(run["differences"]["h1"], expected["differences"]["h1"], 1e-4)
            self.assertEqual(run.keys() - {"coarse_iterations"}, expected.keys() - {"coarse_iterations"})

    def test_signals_on_one_rank(self):
        whole = self.converge("obstacle/minimal_surface", **SLOW)
        for number, ranks in ((signal.SIGTERM, 1), (signal.SIGINT, 1), (signal.SIGUSR1, 2)):
            output = self.folder()
            process = self.start("obstacle/minimal_surface", output, ranks=ranks, **SLOW)
            self.wait_for(process, "Run 2")
            with open(f"/proc/{process.pid}/task/{process.pid}/children") as children:
                os.kill(int(children.read().split()[-1]) if ranks > 1 else process.pid, number)
            process.communicate(timeout=120)
            self.assertEqual(process.returncode, 1)
            stopped = Result(process, output)
            self.assertEqual(stopped.summary["status"], "interrupted")
            self.assert_descends(stopped)
            self.assertTrue((output / stopped.last["file"]).exists())
            rest = self.run_program("obstacle/minimal_surface", output=output, ranks=4 - ranks, flags=["--resume"],
                                    **SLOW)
            self.assert_same_study(rest, whole)

    def test_sigkill_at_random_moments(self):
        whole = self.converge("obstacle/torsion", **ADAPTIVE_SWEEP)
        generator = random.Random(1)
        for ranks in (1, 2, 3):
            output = self.folder()
            for _ in range(3):
                process = self.start("obstacle/torsion", output, flags=["--resume"], **ADAPTIVE_SWEEP)
                process.stdout.readline()
                time.sleep(generator.uniform(0, sum(run["seconds"]["total"] for run in whole.runs) / 3))
                process.kill()
                process.wait()
            rest = self.run_program("obstacle/torsion", output=output, ranks=ranks, flags=["--resume"],
                                    **ADAPTIVE_SWEEP)
            self.assert_same_study(rest, whole)

    def test_limits_may_change_but_not_the_problem(self):
        for name, settings in (("contact/bowl", {}), ("control/energy_budget", {"Mesh_Refinements": 3}),
                               ("nlp/rosenbrock_disks", {})):
            whole = self.converge(name, **settings)
            output = self.run_program(name, code=1, Solver_Time_limit=0, **settings).output
            self.assertEqual(Result(None, output).summary["status"], "time-limit")
            self.run_program(name, code=1, output=output, flags=["--resume"], Solver_Maximum_iterations=1, **settings)
            self.assert_refused(name, ["Definitions"], output=output, flags=["--resume"], Definitions="k = 1",
                                **settings)
            rest = self.converge(name, output=output, flags=["--resume"], **settings)
            self.assertEqual(len(rest.runs), len(whole.runs))
            self.assertAlmostEqual(rest.last["objective"], whole.last["objective"],
                                   delta=1e-9 * max(abs(whole.last["objective"]), 1e-3))

    def test_a_damaged_checkpoint_falls_back(self):
        whole = self.converge("obstacle/ball", Mesh_Refinements=3)
        output = self.converge("obstacle/ball", Mesh_Refinements=3, Study_Cycles=3).output
        older, newer = sorted(output.glob("checkpoint-*"))
        newer.write_bytes(newer.read_bytes()[:-100])
        rest = self.run_program("obstacle/ball", output=output, flags=["--resume"], Mesh_Refinements=3)
        self.assertIn(f"Resuming from {older}", rest.process.stdout)
        self.assert_same_study(rest, whole)
        for file in output.glob("checkpoint-*"):
            file.write_text("ruined")
        self.assert_refused("obstacle/ball", ["damaged"], output=output, flags=["--resume"], Mesh_Refinements=3)

    def test_writes_that_fail(self):
        whole = self.converge("obstacle/ball")
        output = self.folder()
        self.assert_refused("obstacle/ball", ["solution-0003.vtu", "cannot be written"], output=output,
                            limits=[(resource.RLIMIT_FSIZE, 4 << 20)])
        # Now only the second rank's piece fails.
        (output / "solution-0003.1.vtu").mkdir()
        self.assert_refused("obstacle/ball", ["solution-0003.1.vtu"], output=output, ranks=2, flags=["--resume"])
        (output / "solution-0003.1.vtu").rmdir()
        self.assert_same_study(self.run_program("obstacle/ball", output=output, flags=["--resume"]), whole)

    def test_stored_checkpoints_still_open(self):
        for fixture in (ROOT / "tests/data").glob("checkpoint-format-*"):
            with self.subTest(fixture.name):
                output = self.folder() / "out"
                shutil.copytree(fixture, output)
                options = dict(file=fixture / "problem.prm", Solver_Maximum_iterations=100, Study_Cycles=4)
                rest = self.run_program("obstacle/", output=output, ranks=3, flags=["--resume"], **options)
                self.assertIn("Resuming from", rest.process.stdout)
                self.assert_same_study(rest, self.converge("obstacle/", **options))


if __name__ == "__main__":
    unittest.main()
