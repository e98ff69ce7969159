"""A Dask cluster of this machine's own, whose processes all end with it."""

import json
import os
import subprocess
import sys
from pathlib import Path

from support import command, heeding_ctrl_c, until


class Cluster:
    """Its scheduler and workers work in `folder`, with these variables in their environment."""

    def __init__(self, folder=".", **environment):
        self.folder, self.environment, self.processes = Path(folder), environment, []

    def __enter__(self):
        file = self.folder / "scheduler.json"
        self.scheduler = self._dask(f"scheduler --port 0 --scheduler-file {file.name}")
        try:
            until(lambda: file.exists() and file.read_text().endswith("}"))
        except BaseException:
            self.__exit__()
            raise
        self.address = json.loads(file.read_text())["address"]
        return self

    def __exit__(self, *_):
        for each in self.processes:
            each.kill()
            each.communicate()

    def worker(self, threads=2, **environment):
        return self._dask(f"worker {self.address} --nthreads {threads} --no-nanny", **environment)

    def client(self, line):
        """A command of fluxlab's, started on the cluster."""
        line = command(f"{line} --scheduler {self.address}")
        return self._start(line, stderr=subprocess.PIPE, preexec_fn=heeding_ctrl_c)

    def _dask(self, line, **environment):
        line += " --host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0"
        return self._start(
            [sys.executable, "-m", "dask", *line.split()],
            cwd=self.folder,
            env=os.environ | self.environment | environment,
            stderr=subprocess.DEVNULL,
        )

    def _start(self, line, **options):
        self.processes.append(subprocess.Popen(line, text=True, **options))
        return self.processes[-1]
