"""Running as one of several processes that mpiexec has started. Only then is mpi4py imported."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from fluxlab.basics.errors import InputError

if TYPE_CHECKING:
    from fluxlab.solver.parallel.ranks import Ranks

#: The environment variables in which MPI launchers give a process its rank and the number of ranks:
#: those of MPICH and its derivatives, of Open MPI, and of Slurm.
VARIABLES = [
    ("PMI_RANK", "PMI_SIZE"),
    ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("PMIX_RANK", "SLURM_STEP_NUM_TASKS"),
]


def launched() -> tuple[int, int]:
    """This process's rank and the number of ranks.

    It is (0, 1) without MPI, or if FLUXLAB_MPI=0.
    """
    for names in VARIABLES if os.environ.get("FLUXLAB_MPI") != "0" else ():
        rank, size = (os.environ.get(name, "") for name in names)
        if rank.isdecimal() and size.isdecimal():
            return int(rank), int(size)
    return 0, 1


@contextlib.contextmanager
def silently() -> Iterator[None]:
    """Discard a rank's output and exceptions, since rank 0 reports and exits on behalf of all."""
    with (
        Path(os.devnull).open("w", encoding="utf-8") as nowhere,
        contextlib.redirect_stdout(nowhere),
        contextlib.redirect_stderr(nowhere),
        contextlib.suppress(BaseException),
    ):
        yield


def refuse_ranks(command: str) -> None:
    if launched()[1] > 1:
        raise InputError(
            f"only `run` is split among ranks; start `{command}` without mpiexec, "
            "and share out its runs with --jobs or --scheduler"
        )


@contextlib.contextmanager
def ranks() -> Iterator[Ranks]:
    """The ranks that share this run.

    An error on any one of them in this context is raised on all.
    """
    from fluxlab.solver.parallel.ranks import ALONE

    if (size := launched()[1]) == 1:
        yield ALONE
        return
    try:
        from fluxlab.solver.parallel.mpi import MpiRanks
    # mpi4py raises a RuntimeError if it finds no MPI library.
    except (ImportError, RuntimeError) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(
            f"a run on {size} ranks needs mpi4py and an MPI library ({cause}); "
            "pip install 'fluxlab[mpi]', and mpich if the machine has no MPI"
        ) from None
    joined = MpiRanks()
    if joined.size != size:
        raise InputError(
            f"mpiexec has started {size} ranks, and mpi4py sees {joined.size}; "
            "use the mpiexec of the MPI library that mpi4py loads"
        )
    with joined.together():
        yield joined
