"""One call in a worker, with the district and the plans that its request holds or names."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from redistrict import District, InputError, Levels, Plan
from redistrict.io import from_message
from redistrict_api import v1
from redistrict_service import _names
from redistrict_service._faults import invalid
from redistrict_service._settings import Settings
from redistrict_service._worker import limits
from redistrict_service._worker.cache import Cache, Key
from redistrict_service._worker.call import Call
from redistrict_service._worker.link import Link
from redistrict_service._worker.replies import Replies

_DECODED_BYTES_A_BYTE = 8


class Stored(NamedTuple):
    """A stored district or plan, decoded, with about the memory that it takes."""

    uid: str
    value: Any
    size: int


@dataclass
class Session:
    """All that the handler of an RPC needs. For a Start call, `request` is the job's request."""

    request: Any
    call: Call
    replies: Replies
    link: Link
    cache: Cache
    settings: Settings

    @cached_property
    def district(self) -> District | Levels:
        """The request's district, decoded or from the cache."""
        if self.stored_district:
            district: District | Levels = self.stored_district.value
            return district
        if not self._holds("district"):
            raise invalid("district", "is required; set it")
        return self._decode_district(self.request.district)

    @cached_property
    def stored_district(self) -> Stored | None:
        """The stored district that the request names, or None if it holds its own."""
        field = "parent" if self.call.rpc == "CreatePlan" else "district_name"
        name = getattr(self.request, field, "")
        if not name and "district" in self.request.DESCRIPTOR.fields_by_name:
            return None
        if self._holds("district"):
            raise invalid(field, "stands in place of `district`; set only one")
        return self._stored(
            _names.checked(_names.DISTRICT, name, field),
            lambda body: self._decode_district(v1.District.FromString(body)),
        )

    def plan(self, field: str = "plan") -> Plan | None:
        """The plan in this field, or the stored one that `FIELD_name` names."""
        if stored := self.stored_plan(field):
            plan: Plan = stored.value
            return plan
        try:
            return self._decode_plan(getattr(self.request, field)) if self._holds(field) else None
        except InputError as error:  # The library calls every plan `plan`.
            problems = [
                replace(it, table=field) if it.table == "plan" else it for it in error.problems
            ]
            raise type(error)(problems, error.more) from None

    def stored_plan(self, field: str = "plan") -> Stored | None:
        """The stored plan that `FIELD_name` names, or None if that is unset."""
        if name := self._plan_name(field):
            return self._stored(name, lambda body: self._decode_plan(v1.Plan.FromString(body)))
        return None

    def inline_plan(self, field: str) -> None:
        """Put a stored plan in place of its name, for a request that may outlive it."""
        if name := self._plan_name(field):
            message = getattr(self.request, field)
            message.SetInParent()
            message.MergeFromString(self.link.fetch(self.call, name, [])[1])
            self.request.ClearField(f"{field}_name")

    def keep(self, uid: str, decode: Callable[[], Any], body_bytes: int) -> Stored:
        """Decode what is stored under this uid, unless it is cached, and cache it."""
        size = _DECODED_BYTES_A_BYTE * body_bytes
        return self.cache.get(Key((uid,)), lambda: Stored(uid, decode(), size), size)

    def _plan_name(self, field: str) -> str:
        place = f"{field}_name"
        if not (name := getattr(self.request, place, "")):
            return ""
        if self._holds(field):
            raise invalid(place, f"stands in place of `{field}`; set only one")
        owner = _names.checked(_names.PLAN, name, place).partition("/plans/")[0]
        if owner != self.request.district_name:
            raise invalid(place, f"is a plan of {owner}; set `district_name` to that")
        return str(name)

    def _stored(self, name: str, decode: Callable[[bytes], Any]) -> Stored:
        """The database is asked each time: the name may have been deleted through any replica."""
        entries = self.cache.entries().items()
        held = {key.uids[0]: entry.value for key, entry in entries if not key.variant}
        uid, body = self.link.fetch(self.call, name, list(held))
        return self.keep(uid, lambda: held[uid].value if uid in held else decode(body), len(body))

    def _holds(self, field: str) -> bool:
        return field in self.request.DESCRIPTOR.fields_by_name and self.request.HasField(field)

    def _decode_district(self, message: v1.District) -> District | Levels:
        with self.call.decoding():
            return limits.district(message, self.settings)

    def _decode_plan(self, message: v1.Plan) -> Plan:
        district = self.district
        with self.call.decoding():
            return from_message(Plan, message, district)
