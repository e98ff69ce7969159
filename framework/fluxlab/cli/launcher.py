"""Being one of the processes that mpiexec has started. Only then is mpi4py imported."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from fluxlab.basics.errors import InputError

if TYPE_CHECKING:
    from fluxlab.solver.parallel.ranks import Ranks

#: Where launchers put a process's rank and their number: MPICH and its kin, Open MPI, and Slurm.
VARIABLES = [
    ("PMI_RANK", "PMI_SIZE"),
    ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("PMIX_RANK", "SLURM_STEP_NUM_TASKS"),
]


def launched() -> tuple[int, int]:
    """This process's rank, and how many there are. With FLUXLAB_MPI=0 each is on its own."""
    for names in VARIABLES if os.environ.get("FLUXLAB_MPI") != "0" else ():
        rank, size = (os.environ.get(name, "") for name in names)
        if rank.isdecimal() and size.isdecimal():
            return int(rank), int(size)
    return 0, 1


@contextlib.contextmanager
def silently() -> Iterator[None]:
    """The leading rank speaks for all, and has their exit status."""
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
    """The processes of this launch. What fails in here on one of them fails on all."""
    from fluxlab.solver.parallel.ranks import ALONE

    if (size := launched()[1]) == 1:
        yield ALONE
        return
    try:
        from fluxlab.solver.parallel.mpi import MpiRanks
    except (ImportError, RuntimeError) as error:  # The second, if it finds no MPI library.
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
