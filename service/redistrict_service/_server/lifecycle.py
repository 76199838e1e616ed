"""Start, serve, drain and stop."""

import asyncio
import signal
from collections.abc import Awaitable, Callable
from contextlib import AsyncExitStack, suppress

from redistrict_service._server import listener, security, tracing
from redistrict_service._server.calls import Calls
from redistrict_service._server.logs import log
from redistrict_service._server.metrics import Metrics
from redistrict_service._server.pool import Pool
from redistrict_service._server.probes import Health, http_server
from redistrict_service._server.routes import Routes
from redistrict_service._server.storage import Storage
from redistrict_service._settings import Settings

_LAST_WORDS_SECONDS = 1  # For responses and statuses to leave, and health watchers to hear.


async def serve(settings: Settings, ready: Callable[[str], object]) -> None:
    """Serve until a signal. Calls that come before the first worker is warm wait in the queue."""
    signals = _signals()
    tokens, tls = security.Tokens(settings), security.credentials(settings)
    metrics = Metrics()
    health = Health(metrics)
    pool = Pool(settings, metrics, health.publish, tokens.several_tenants)
    storage = Storage(settings, pool, metrics)
    calls = Calls(settings, tokens, pool, Routes(pool, storage), metrics)
    server = listener.grpc_server(settings, calls, health, tokens)
    async with AsyncExitStack() as stack:
        stack.enter_context(tracing.exporting())
        host = settings.metrics_host or settings.host
        listener.check_free(settings.host, settings.port)
        address = listener.bind(server, settings, tls)
        await health.publish(False)
        await server.start()
        stack.push_async_callback(pool.close)
        stack.push_async_callback(storage.close)
        stack.push_async_callback(server.stop, _LAST_WORDS_SECONDS)
        addresses = {"address": address}
        if settings.http_port is not None:
            from redistrict_service._server.web.port import serving

            addresses["http_address"] = await stack.enter_async_context(serving(settings, calls))
        stack.callback(calls.abandon)
        for chore in (tokens.keep_fresh(), storage.keep_open()):
            stack.callback(asyncio.create_task(chore).cancel)
        listener.check_free(host, settings.metrics_port, "--metrics-host", "--metrics-port")
        port = stack.enter_context(http_server(host, settings.metrics_port, metrics, health))
        log.info("listening", **addresses, metrics_address=listener.address(host, port))
        if (lacks := security.exposure(settings)) and not listener.is_loopback(settings.host):
            log.warning("listening_openly", address=address, without=lacks)

        if await _unless_signalled(pool.start(), signals):
            log.info("serving")
            ready(address)
            await signals.get()
            await health.drain()
            log.info("draining", seconds=settings.drain_seconds)
            storage.hand_back_jobs()
            await _unless_signalled(calls.drain(), signals, settings.drain_seconds)
    log.info("stopped")


def _signals() -> asyncio.Queue[int]:
    signals: asyncio.Queue[int] = asyncio.Queue()
    for number in (signal.SIGTERM, signal.SIGINT):
        with suppress(NotImplementedError):  # On Windows, Ctrl-C cancels the main task instead.
            asyncio.get_running_loop().add_signal_handler(number, signals.put_nowait, number)
    return signals


async def _unless_signalled(
    work: Awaitable[None], signals: asyncio.Queue[int], seconds: float | None = None
) -> bool:
    """Whether the work ended before a signal came, and in time. If not, it is cancelled."""
    task, signalled = asyncio.ensure_future(work), asyncio.create_task(signals.get())
    await asyncio.wait([task, signalled], timeout=seconds, return_when=asyncio.FIRST_COMPLETED)
    interrupted = signalled.done() or not task.done()
    signalled.cancel()
    task.cancel()
    with suppress(asyncio.CancelledError):
        await task
    return not interrupted
