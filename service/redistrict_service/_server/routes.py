"""Who answers each RPC: a worker, the database, or first the one and then the other."""

from enum import Enum, auto
from functools import partial

from redistrict_api import v1
from redistrict_service._faults import Fault
from redistrict_service._frames import Accepted
from redistrict_service._json import Conversion, convert
from redistrict_service._messages import parse
from redistrict_service._server.pool import Pool
from redistrict_service._server.storage import Storage
from redistrict_service._server.work import Listener, WorkItem
from redistrict_service._settings import MIB

_QUICK_BYTES = 32 * MIB  # To check a larger district takes many seconds.
_CONVERTED_HERE_BYTES = 16 * 1024  # A few milliseconds of the event loop.


class Lane(Enum):
    """A kind of call. Each has its own places, so that one kind cannot shut out another."""

    LONG = auto()
    QUICK = auto()
    DATABASE = auto()
    WAITING = auto()


_STORING = (
    *("CreateDistrict", "ImportDistrict", "CreatePlan", "ImportPlan", "UpdatePlan"),
    *("StartSolve", "StartFrontier"),
)
_SHORT = ("Verify", "Explain", "Evaluate", "Export", "ListFigures", "ListSettings")
_LANES = {
    **dict.fromkeys(("Solve", "Frontier", "Report"), Lane.LONG),
    **dict.fromkeys((*_SHORT, *_STORING), Lane.QUICK),
    **dict.fromkeys(("WatchJob", "WaitOperation"), Lane.WAITING),
}


def lane_of(rpc: str) -> Lane:
    """The lane in which a call is admitted."""
    return _LANES.get(rpc, Lane.DATABASE)


class Routes:
    """Takes a call to whoever answers it."""

    def __init__(self, pool: Pool, storage: Storage) -> None:
        self._pool, self._storage = pool, storage

    async def answer(
        self, rpc: str, tenant: str, request: bytes, seconds_left: float | None, send: Listener
    ) -> None:
        """Send all of a call's responses, or raise its fault."""
        if rpc == "ListStrategies":
            parse(v1.ListStrategiesRequest(), request)
            send("answer", await self._pool.strategies())
            return
        if lane_of(rpc) in (Lane.DATABASE, Lane.WAITING):
            store = await self._storage.opened()
            send("answer", await store.answer(rpc, tenant, request, seconds_left, send))
            return
        to_store: list[bytes] = []
        work = WorkItem(
            rpc=rpc,
            tenant=tenant,
            request=request,
            quick=rpc in _STORING or (lane_of(rpc) is Lane.QUICK and len(request) <= _QUICK_BYTES),
            listener=(lambda _, body: to_store.append(body)) if rpc in _STORING else send,
            fetch=partial(self._storage.fetch, tenant),
        )
        if seconds_left is not None:
            message = "the call's deadline came too soon; give it longer, or start a job"
            work.finish_within(seconds_left, Fault("SOLVE_TIME_LIMIT", message))
        while accepted := (await self._pool.run(work)).accepted:
            store = await self._storage.opened()
            stored = await store.create(rpc, tenant, Accepted(**accepted), *to_store)
            if stored is not None:
                send("answer", stored)
                return
            to_store.clear()  # Another update came first, so this one is made again, to that.

    async def convert(
        self, conversion: Conversion, type_name: str, tenant: str, payload: bytes
    ) -> bytes:
        """A message from or to JSON. A worker converts it, unless it is small."""
        if len(payload) <= _CONVERTED_HERE_BYTES:
            return convert(conversion, type_name, payload)
        converted: list[bytes] = []
        await self._pool.run(
            WorkItem(
                rpc=f"{conversion} {type_name}",
                tenant=tenant,
                request=payload,
                quick=len(payload) <= _QUICK_BYTES,
                listener=lambda _, body: converted.append(body),
                fetch=partial(self._storage.fetch, tenant),
            )
        )
        return converted[0]
