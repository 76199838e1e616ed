"""The blocking and the asyncio client, which run the same steps."""

import asyncio
import inspect
import time
from collections.abc import AsyncGenerator, Callable, Coroutine, Generator
from contextlib import closing
from functools import wraps
from typing import Any, ParamSpec, Self, TypeVar

import grpc

from redistrict_api import _calls, _files, _jobs, _storage, v1
from redistrict_api._connection import Connection
from redistrict_api._steps import Steps

P = ParamSpec("P")
T = TypeVar("T")
_NAMES = ("__name__", "__doc__")


def _run(steps: Steps[T]) -> T | v1.FrontierPoint:
    """Run a call's steps, up to the next point of a frontier or else to its answer."""
    outcome = None
    try:
        while not isinstance(outcome := steps.send(outcome), v1.FrontierPoint):
            pass
    except StopIteration as end:
        return end.value  # type: ignore[no-any-return]
    return outcome


async def _run_async(steps: Steps[T]) -> T | v1.FrontierPoint:
    try:
        step = next(steps)
        while not isinstance(step, v1.FrontierPoint):
            try:
                outcome = await step if inspect.isawaitable(step) else step
            except BaseException as failure:
                step = steps.throw(failure)
            else:
                step = steps.send(outcome)
    except StopIteration as end:
        return end.value  # type: ignore[no-any-return]
    return step


def _blocking(call: Callable[P, Steps[T]]) -> Callable[P, T]:
    @wraps(call, _NAMES)
    def method(*arguments: P.args, **keywords: P.kwargs) -> Any:
        return _run(call(*arguments, **keywords))

    return method


def _awaitable(call: Callable[P, Steps[T]]) -> Callable[P, Coroutine[Any, Any, T]]:
    @wraps(call, _NAMES)
    async def method(*arguments: P.args, **keywords: P.kwargs) -> Any:
        return await _run_async(call(*arguments, **keywords))

    return method


def _points(steps: Steps[None]) -> Generator[v1.FrontierPoint, None, None]:
    with closing(steps):
        while point := _run(steps):
            yield point


async def _points_async(steps: Steps[None]) -> AsyncGenerator[v1.FrontierPoint, None]:
    with closing(steps):
        while point := await _run_async(steps):
            yield point


def _streaming(call: Callable[P, Steps[None]], run: Callable[[Steps[None]], T]) -> Callable[P, T]:
    @wraps(call, _NAMES)
    def method(*arguments: P.args, **keywords: P.kwargs) -> T:
        return run(call(*arguments, **keywords))

    return method


class Client(Connection):
    """A connection to the service, which threads may share. Close it, or use it in `with`.

    Every method raises an `ApiError` if its call fails, and takes a `timeout` in seconds that
    covers all tries. The other arguments are the fields of the RPC's request. A district or a plan
    may be given as the name of a stored one.

    Args:
        address: The server's `host:port`.
        tls: Unset means plain text.
        token: A bearer token.
        retries: How often to repeat a call while the server is busy or out of reach.
        max_message_bytes: The largest request or response.
    """

    _grpc = grpc
    _sleep = staticmethod(time.sleep)
    _read = staticmethod(lambda call: next(call, None))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connection, and cancel any call that is running."""
        self._channel.close()

    solve = _blocking(_calls.solve)
    frontier = _streaming(_calls.frontier, _points)
    verify = _blocking(_calls.verify)
    explain = _blocking(_calls.explain)
    list_strategies = _blocking(_calls.list_strategies)
    list_figures = _blocking(_calls.list_figures)
    list_settings = _blocking(_calls.list_settings)
    create_district = _blocking(_storage.create_district)
    import_district = _blocking(_files.import_district)
    update_district = _blocking(_storage.update_district)
    get_district = _blocking(_storage.get_district)
    list_districts = _blocking(_storage.list_districts)
    delete_district = _blocking(_storage.delete_district)
    create_plan = _blocking(_storage.create_plan)
    import_plan = _blocking(_files.import_plan)
    update_plan = _blocking(_storage.update_plan)
    get_plan = _blocking(_storage.get_plan)
    list_plans = _blocking(_storage.list_plans)
    delete_plan = _blocking(_storage.delete_plan)
    evaluate = _blocking(_storage.evaluate)
    export = _blocking(_files.export)
    report = _blocking(_files.report)
    start_solve = _blocking(_jobs.start_solve)
    start_frontier = _blocking(_jobs.start_frontier)
    get_job = _blocking(_jobs.get_job)
    get_job_input = _blocking(_jobs.get_job_input)
    list_jobs = _blocking(_jobs.list_jobs)
    wait_job = _blocking(_jobs.wait_job)
    cancel_job = _blocking(_jobs.cancel_job)
    delete_job = _blocking(_jobs.delete_job)


class AsyncClient(Connection):
    """`Client`, for asyncio. Make it inside the event loop. Cancelling a task stops its work.

    A `progress` callback may be a plain function or a coroutine function.
    """

    _grpc = grpc.aio
    _sleep = staticmethod(asyncio.sleep)
    _read = staticmethod(lambda call: call.read())

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def close(self) -> None:
        """Close the connection, and cancel any call that is running."""
        await self._channel.close()

    solve = _awaitable(_calls.solve)
    frontier = _streaming(_calls.frontier, _points_async)
    verify = _awaitable(_calls.verify)
    explain = _awaitable(_calls.explain)
    list_strategies = _awaitable(_calls.list_strategies)
    list_figures = _awaitable(_calls.list_figures)
    list_settings = _awaitable(_calls.list_settings)
    create_district = _awaitable(_storage.create_district)
    import_district = _awaitable(_files.import_district)
    update_district = _awaitable(_storage.update_district)
    get_district = _awaitable(_storage.get_district)
    list_districts = _awaitable(_storage.list_districts)
    delete_district = _awaitable(_storage.delete_district)
    create_plan = _awaitable(_storage.create_plan)
    import_plan = _awaitable(_files.import_plan)
    update_plan = _awaitable(_storage.update_plan)
    get_plan = _awaitable(_storage.get_plan)
    list_plans = _awaitable(_storage.list_plans)
    delete_plan = _awaitable(_storage.delete_plan)
    evaluate = _awaitable(_storage.evaluate)
    export = _awaitable(_files.export)
    report = _awaitable(_files.report)
    start_solve = _awaitable(_jobs.start_solve)
    start_frontier = _awaitable(_jobs.start_frontier)
    get_job = _awaitable(_jobs.get_job)
    get_job_input = _awaitable(_jobs.get_job_input)
    list_jobs = _awaitable(_jobs.list_jobs)
    wait_job = _awaitable(_jobs.wait_job)
    cancel_job = _awaitable(_jobs.cancel_job)
    delete_job = _awaitable(_jobs.delete_job)
