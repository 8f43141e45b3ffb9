"""Batch jobs, crashes of the machine, and results that are moved."""

import os
import re
import shutil
import subprocess
import unittest

from running import BIN, ROOT, ProgramTest, command, example

# Stands in for Slurm: runs the program with more options, or is killed as for memory before it has written anything.
SRUN = """#!/bin/bash
while [[ $1 == -* ]]; do shift; done
case $ATTEMPT in
killed) exit 1 ;;
signalled)
  "$@" --set Study/Cycles=7 &
  while [[ ! -f ball-output/summary.json ]] && kill -0 $!; do sleep 0.1; done
  kill -USR1 $!
  wait $! ;;
*) exec "$@" --set Study/Cycles=1 ;;
esac
"""


class Clusters(ProgramTest):
    def test_a_job_requeues_only_after_an_orderly_stop(self):
        folder = self.folder()
        for name, text in (("srun", SRUN), ("scontrol", '#!/bin/bash\necho "$@" >requeued\n')):
            (folder / name).write_text(text)
            (folder / name).chmod(0o755)
        for attempt, status, requeues in (("signalled", 1, True), ("killed", 1, False), ("whole", 0, False)):
            (folder / "requeued").unlink(missing_ok=True)
            environment = dict(os.environ, PATH=f"{folder}:{BIN}:{os.environ['PATH']}", SLURM_JOB_ID="7",
                               ATTEMPT=attempt)
            job = subprocess.run(["bash", ROOT / "doc/study.sbatch", example("obstacle/ball")], cwd=folder,
                                 env=environment, capture_output=True, text=True, timeout=600)
            self.assertEqual((job.returncode, (folder / "requeued").exists()), (status, requeues), job.stdout)

    def test_runs_side_by_side_share_no_scratch_folder(self):
        folder = self.folder()
        (folder / "no folder").touch()
        environment = dict(os.environ, OMPI_MCA_orte_tmpdir_base=str(folder / "no folder"))
        run = subprocess.run(command("obstacle/torsion", folder / "out", Study_Cycles=1), env=environment,
                             capture_output=True, text=True)
        self.assertEqual(run.returncode, 0, run.stderr)

    def test_only_its_own_module_loads_deal_ii(self):
        for path in (BIN / "wsm-solve", *(BIN.parent / "lib/wsm").glob("*.so")):
            libraries = subprocess.run(["ldd", path], capture_output=True, text=True, check=True).stdout
            self.assertEqual("libdeal" in libraries, path.name == "libwsm_deal_ii.so", path)

    def test_a_checkpoint_goes_only_once_a_newer_one_is_on_the_disk(self):
        if not shutil.which("strace") or subprocess.run(["strace", "true"], capture_output=True).returncode:
            self.skipTest("strace is missing, or may not trace here")
        folder = self.folder().resolve()
        output = folder / "out"
        traced = subprocess.run(["strace", "-y", "-o", folder / "calls", "-e", "trace=/sync|unlink|rename",
                                 *command("nlp/rosenbrock_disks", output, Output_Checkpoint_interval=0)],
                                capture_output=True, text=True)
        self.assertEqual(traced.returncode, 0, traced.stderr)
        synced, renamed, durable, n_removed = set(), set(), set(), 0
        for call in (folder / "calls").read_text().splitlines():
            numbers = {int(number) for number in re.findall(r"checkpoint-(\d+)", call)}
            if call.startswith("fsync") and f"<{output}>" in call:
                durable |= renamed
            elif call.startswith("fsync"):
                synced |= numbers
            elif call.startswith("rename"):
                renamed |= numbers & synced
            elif numbers and "draft" not in call:
                self.assertGreater(max(durable, default=0), max(numbers), call)
                n_removed += 1
        self.assertGreater(n_removed, 5)
        self.assertEqual(len(list(output.glob("checkpoint-*"))), 2)

    def test_a_moved_folder_repeats_its_study(self):
        first, second = self.folder(), self.folder()
        shutil.copy(ROOT / "meshes/quarter_disk.msh", first / "my mesh.msh")
        original = self.converge("contact/roller", output=first / "out", Mesh_File=first / "my mesh.msh").last
        moved = shutil.move(first / "out", second / "moved")
        (first / "my mesh.msh").unlink()
        # Without --output it writes beside itself, and sets aside the very mesh that it has read.
        for folder in (moved, moved, moved / "previous-1"):
            subprocess.run([BIN / "wsm-contact", folder / "parameters.prm"], check=True, capture_output=True, cwd=first)
        self.assertEqual(list(first.iterdir()), [])
        again = self.converge("contact/", ranks=2, file=moved / "parameters.prm")
        self.assert_near(again.last["objective"], original["objective"], 1e-9)
        resumed = self.run_program("contact/", file=moved / "parameters.prm", output=moved, flags=["--resume"])
        self.assertIn("Resuming from", resumed.process.stdout)


if __name__ == "__main__":
    unittest.main()
