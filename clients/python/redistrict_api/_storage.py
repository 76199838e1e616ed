"""The methods for stored districts and plans."""

import uuid
from collections.abc import Iterable, Mapping
from datetime import timedelta
from typing import Any

from google.protobuf.duration_pb2 import Duration

from redistrict_api import v1
from redistrict_api._connection import Connection
from redistrict_api._steps import Steps, ask, pages

Changes = Mapping[str, str] | Iterable[v1.Change | v1.PlanChange]


def creation(ttl: timedelta | None, request_id: str) -> dict[str, Any]:
    """The fields of every request that stores something. The id makes a retry safe."""
    fields: dict[str, Any] = {"request_id": request_id or str(uuid.uuid4())}
    return fields | {"ttl": _duration(ttl)}


def _duration(ttl: timedelta | None) -> Duration | None:
    if ttl is None:
        return None
    duration = Duration()
    duration.FromTimedelta(ttl)
    return duration


def _plan_changes(changes: Changes) -> list[v1.PlanChange]:
    if isinstance(changes, Mapping):
        return [v1.PlanChange(unit=unit, school=school) for unit, school in changes.items()]
    return [v1.PlanChange(unit=it.unit, school=it.school, level=it.level) for it in changes]


def create_district(
    self: Connection,
    district: v1.District,
    district_id: str = "",
    *,
    title: str = "",
    ttl: timedelta | None = None,
    request_id: str = "",
    timeout: float | None = None,
) -> Steps[v1.StoredDistrict]:
    """Store a district. Every other method takes its `name` in place of a district."""
    request = v1.CreateDistrictRequest(
        district=district, district_id=district_id, title=title, **creation(ttl, request_id)
    )
    return ask(self, self._stub.CreateDistrict, request, timeout)


def update_district(
    self: Connection, name: str, *, ttl: timedelta | None = None, timeout: float | None = None
) -> Steps[v1.StoredDistrict]:
    """Keep a stored district this long from now, or as long as the server allows."""
    request = v1.UpdateDistrictRequest(name=name, ttl=_duration(ttl))
    return ask(self, self._stub.UpdateDistrict, request, timeout)


def get_district(
    self: Connection, name: str, *, timeout: float | None = None
) -> Steps[v1.StoredDistrict]:
    """A stored district, as it was sent."""
    return ask(self, self._stub.GetDistrict, v1.GetDistrictRequest(name=name), timeout)


def list_districts(
    self: Connection, *, timeout: float | None = None
) -> Steps[list[v1.StoredDistrict]]:
    """All the caller's stored districts, without their content."""
    return pages(self, self._stub.ListDistricts, v1.ListDistrictsRequest(), "districts", timeout)


def delete_district(
    self: Connection, name: str, *, force: bool = False, timeout: float | None = None
) -> Steps[None]:
    """Delete a stored district. One that has plans or jobs needs `force`, which deletes them."""
    request = v1.DeleteDistrictRequest(name=name, force=force)
    yield from ask(self, self._stub.DeleteDistrict, request, timeout)


def create_plan(
    self: Connection,
    district: str,
    plan: v1.Plan | str | None = None,
    plan_id: str = "",
    *,
    changes: Changes = (),
    title: str = "",
    options: v1.Options | None = None,
    annotation: str = "",
    ttl: timedelta | None = None,
    request_id: str = "",
    timeout: float | None = None,
) -> Steps[v1.StoredPlan]:
    """Store a plan, a copy of a stored one, or else the current map, after these changes.

    Every other method takes its `name` in place of a plan.
    """
    request = v1.CreatePlanRequest(
        parent=district,
        plan=None if isinstance(plan, str) else plan,
        base_name=plan if isinstance(plan, str) else district if plan is None else "",
        plan_id=plan_id,
        changes=_plan_changes(changes),
        title=title,
        options=options,
        annotation=annotation,
        **creation(ttl, request_id),
    )
    return ask(self, self._stub.CreatePlan, request, timeout)


def update_plan(
    self: Connection,
    name: str,
    changes: Changes = (),
    *,
    plan: v1.Plan | None = None,
    title: str | None = None,
    options: v1.Options | None = None,
    annotation: str | None = None,
    ttl: timedelta | None = None,
    timeout: float | None = None,
) -> Steps[v1.StoredPlan]:
    """Change a stored plan. What is left out stays as it is."""
    request = v1.UpdatePlanRequest(
        name=name,
        changes=_plan_changes(changes),
        plan=plan,
        title=title,
        options=options,
        annotation=annotation,
        ttl=_duration(ttl),
    )
    return ask(self, self._stub.UpdatePlan, request, timeout)


def get_plan(self: Connection, name: str, *, timeout: float | None = None) -> Steps[v1.StoredPlan]:
    """A stored plan, as it was sent."""
    return ask(self, self._stub.GetPlan, v1.GetPlanRequest(name=name), timeout)


def list_plans(
    self: Connection, district: str, *, timeout: float | None = None
) -> Steps[list[v1.StoredPlan]]:
    """All the stored plans of a district, without their content."""
    return pages(self, self._stub.ListPlans, v1.ListPlansRequest(parent=district), "plans", timeout)


def delete_plan(self: Connection, name: str, *, timeout: float | None = None) -> Steps[None]:
    """Delete a stored plan."""
    yield from ask(self, self._stub.DeletePlan, v1.DeletePlanRequest(name=name), timeout)


def evaluate(
    self: Connection,
    district: str,
    changes: Mapping[str, str] | Iterable[v1.Change] = (),
    *,
    plan: str = "",
    policy: v1.Policy | None = None,
    timeout: float | None = None,
) -> Steps[v1.Evaluation]:
    """Score a stored plan, or the current map, after these changes: a school for each unit."""
    if isinstance(changes, Mapping):
        changes = [v1.Change(unit=unit, school=school) for unit, school in changes.items()]
    request = v1.EvaluateRequest(
        district_name=district, plan_name=plan, changes=changes, policy=policy
    )
    response: v1.EvaluateResponse = yield from ask(self, self._stub.Evaluate, request, timeout)
    return response.evaluation
