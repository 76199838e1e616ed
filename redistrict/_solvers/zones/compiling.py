"""Compile the kernel in a thread, so that a first run can still be cancelled."""

from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import cache

from redistrict._model.run import Run
from redistrict._solvers.zones.kernel.anneal import advance
from redistrict._solvers.zones.kernel.tables import empty_chain
from redistrict._solvers.zones.workspace import NO_CHANGES, NO_EPOCHS

_POLL_SECONDS = 0.05


@cache
def _compiled() -> Future[None]:
    """It goes on if the solve is cancelled, and is then on disk."""
    pool = ThreadPoolExecutor(1, "redistrict-compile")
    compiled = pool.submit(advance, empty_chain(), NO_CHANGES, NO_EPOCHS)
    pool.shutdown(wait=False)
    return compiled


def wait_for_kernel(run: Run) -> None:
    """Return once the kernel is compiled or loaded. The wait does not count against the limit."""
    began = run.elapsed()
    while not wait([_compiled()], _POLL_SECONDS).done:
        run.check()
    _compiled().result()
    run.extend(run.elapsed() - began)
