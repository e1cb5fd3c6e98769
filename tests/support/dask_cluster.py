"""A real Dask scheduler and its workers, each a process of its own on loopback."""

import json
import os
import subprocess
import sys
from pathlib import Path

from support.batch_jobs import wait_until


class Cluster:
    def __init__(self, folder, **environment):
        self.folder, self.environment, self.processes = folder, environment, []
        file = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port=0", f"--scheduler-file={file}")
        try:
            wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
            self.address = json.loads(file.read_text())["address"]
            self.worker_processes(0)  # on a busy machine its first answer is slow
        except BaseException:
            self.close()
            raise

    def add_worker(self, restarts=False):
        nanny = "--nanny" if restarts else "--no-nanny"
        options = ["--nthreads=1", nanny, f"--local-directory={self.folder}"]
        return self._start("worker", self.address, *options)

    def worker_processes(self, count):
        from distributed import Client

        with Client(self.address, timeout=60, set_as_default=False) as client:
            wait_until(lambda: len(client.nthreads()) >= count)
            return list(client.run(os.getpid).values())

    def close(self):
        for process in self.processes:
            process.kill()
            process.wait()

    def _start(self, role, *options):
        """Each has a folder and a cache of its own, as if on another machine."""
        home = self.folder / f"{role}-{len(self.processes)}"
        home.mkdir()
        local = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
        paths = os.pathsep.join([str(Path(__file__).parents[1]), os.environ.get("PYTHONPATH", "")])
        process = subprocess.Popen(
            [sys.executable, "-m", f"distributed.cli.dask_{role}", *options, *local],
            cwd=home,
            env=os.environ | self.environment | {"PYTHONPATH": paths, "CRABSTOCK_CACHE": str(home)},
            stderr=subprocess.DEVNULL,
        )
        self.processes.append(process)
        return process
