"""One call in a worker, with the district and the plans that its request holds or names."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple, cast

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
    """A stored district or plan, decoded.

    Attributes:
        size: About the memory that it takes.
        about: Its `StoredDistrict` or `StoredPlan`, without the district or the plan.
    """

    uid: str
    value: Any
    size: int
    about: Any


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
        field, name = self.district_name
        if not name and "district" in self.request.DESCRIPTOR.fields_by_name:
            return None
        if self._holds("district"):
            raise invalid(field, "stands in place of `district`; set only one")
        return self._stored(_names.checked(_names.DISTRICT, name, field), _names.DISTRICT)

    @property
    def district_name(self) -> tuple[str, str]:
        """The field in which the request names its district, and the name."""
        if isinstance(self.request, v1.UpdatePlanRequest):
            return "name", _owner(self.request.name, "name")
        fields = self.request.DESCRIPTOR.fields_by_name
        field = "parent" if "parent" in fields else "district_name"
        return field, getattr(self.request, field, "")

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
        name = self._plan_name(field)
        return self._stored(name, _names.PLAN) if name else None

    def plan_named(self, name: str, place: str) -> Stored:
        """The stored plan of this name, which the request has at this place."""
        return self._stored(self._own_plan(name, place), _names.PLAN)

    def whole_plan(self, name: str, place: str) -> tuple[str, v1.StoredPlan]:
        """The uid of a stored plan, and its message."""
        uid, payload = self.link.fetch(self.call, self._own_plan(name, place), [])
        return uid, v1.StoredPlan.FromString(payload)

    def inline_plan(self, field: str) -> None:
        """Put a stored plan in place of its name, for a request that may outlive it."""
        if name := self._plan_name(field):
            getattr(self.request, field).CopyFrom(self.whole_plan(name, f"{field}_name")[1].plan)
            self.request.ClearField(f"{field}_name")

    def keep(self, uid: str, decode: Callable[[], Any], body_bytes: int, about: Any) -> Stored:
        """Decode what is stored under this uid, unless it is cached, and cache it."""
        size = _DECODED_BYTES_A_BYTE * body_bytes
        return self.cache.get(Key((uid,)), lambda: Stored(uid, decode(), size, about), size)

    def _plan_name(self, field: str) -> str:
        place = f"{field}_name"
        if not (name := getattr(self.request, place, "")):
            return ""
        if self._holds(field):
            raise invalid(place, f"stands in place of `{field}`; set only one")
        return self._own_plan(name, place)

    def _own_plan(self, name: str, place: str) -> str:
        field, district = self.district_name
        if (owner := _owner(name, place)) != district:
            raise invalid(place, f"is a plan of {owner}; set `{field}` to that")
        return name

    def _stored(self, name: str, kind: str) -> Stored:
        """The database is asked each time: the name may have been deleted through any replica."""
        entries = self.cache.entries().items()
        held = {key.uids[0]: entry.value for key, entry in entries if not key.variant}
        uid, payload = self.link.fetch(self.call, name, list(held))
        if uid in held:
            return self.cache.get(Key((uid,)), lambda: cast(Stored, held[uid]), held[uid].size)
        is_plan = kind == _names.PLAN
        stored: Any = (v1.StoredPlan if is_plan else v1.StoredDistrict).FromString(payload)
        decode = partial(
            self._decode_plan if is_plan else self._decode_district, getattr(stored, kind)
        )
        # A copy of the rest, since a message keeps the memory of a field that is cleared.
        about = type(stored)(**{f.name: v for f, v in stored.ListFields() if f.name != kind})
        return self.keep(uid, decode, len(payload), about)

    def _holds(self, field: str) -> bool:
        return field in self.request.DESCRIPTOR.fields_by_name and self.request.HasField(field)

    def _decode_district(self, message: v1.District) -> District | Levels:
        with self.call.decoding():
            return limits.district(message, self.settings)

    def _decode_plan(self, message: v1.Plan) -> Plan:
        district = self.district
        with self.call.decoding():
            return from_message(Plan, message, district)


def _owner(plan_name: str, place: str) -> str:
    """The name of the district in the name of a plan."""
    return _names.checked(_names.PLAN, plan_name, place).partition("/plans/")[0]
