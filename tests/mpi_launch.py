"""Starting ranks with the `mpich` wheel. As a script, it is a rank that runs many commands."""

import contextlib
import gc
import io
import json
import os
import re
import subprocess
import sys
import tracemalloc
from importlib import metadata
from pathlib import Path
from unittest import mock


def _in_wheel(*names):
    with contextlib.suppress(metadata.PackageNotFoundError):
        files = metadata.files("mpich")
        return next(str(file.locate().resolve()) for file in files if file.name in names)


MPIEXEC = _in_wheel("mpiexec")


def start(ranks, *arguments, **options):
    """Python with these arguments on each rank. A launch that hangs is ended by its launcher."""
    library = _in_wheel("libmpi.so.12", "libmpi.12.dylib")
    own = {"MPI4PY_LIBMPI": library, "MPIEXEC_TIMEOUT": "240", "OPENBLAS_NUM_THREADS": "1"}
    return subprocess.Popen(
        [MPIEXEC, "-n", str(ranks), sys.executable, *arguments],
        env=os.environ | own,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        **options,
    )


def run_commands(ranks, lines, folder):
    """By name and rank: each command's status, output, errors and, for `large`, peak of memory."""
    (folder / "commands.json").write_text(json.dumps(lines))
    launch = start(ranks, __file__, cwd=folder)
    assert launch.communicate(timeout=300) == ("", "")
    assert launch.returncode == 0
    told = [json.loads((folder / f"rank{k}.json").read_text()) for k in range(ranks)]
    return {name: [each[name] for each in told] for name in lines}


def without_progress(err):
    """Whether a line of progress comes depends on the machine's speed."""
    return re.sub(r".*: \d+% after \d+ s\n", "", err)


def outcome(line, traced):
    from fluxlab.cli import main
    from fluxlab.commands.run.resources import check_room

    out, err, status, thresholds = io.StringIO(), io.StringIO(), 0, gc.get_threshold()

    def once_read(case, path):  # Reading a file reserves room for the largest that is allowed.
        if traced:
            gc.set_threshold(700)  # Garbage counts in the peak, so all collect it alike.
            tracemalloc.start()
        return check_room(case, path)

    with (
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
        mock.patch("fluxlab.commands.run.run.check_room", once_read),
    ):
        try:
            main(line.split())
        except SystemExit as stop:
            status = stop.code
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    gc.set_threshold(*thresholds)
    return status, out.getvalue(), without_progress(err.getvalue()), peak


if __name__ == "__main__":
    commands = json.loads(Path("commands.json").read_text())
    rank = os.environ["PMI_RANK"]
    outcomes = {
        name: outcome(line.replace("RANK", rank), name == "large")
        for name, line in commands.items()
    }
    Path(f"rank{rank}.json").write_text(json.dumps(outcomes))
