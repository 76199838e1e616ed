"""Districts, plans and the requests of jobs: each a tenant's named body, until it expires."""

import time
from collections.abc import Sequence

from redistrict_service._database.connection import Row, Sql
from redistrict_service._faults import Fault, not_found
from redistrict_service._frames import Accepted
from redistrict_service._settings import MIB

COLUMNS = "r.uid, r.name, r.parent, r.size, r.created, r.expires"
OWN = "r.tenant = :tenant AND r.expires > :now"

_LEAST_BYTES = 1024  # A row takes room however small its body, so the quota bounds rows too.


class ReplacedError(Fault):
    """What was found a moment ago has since been deleted, or replaced by an update."""


def find(sql: Sql, tenant: str, name: str) -> Row:
    """A tenant's resource by its name, without its body. Raises `NOT_FOUND` if there is none."""
    query = f"SELECT {COLUMNS} FROM resources r WHERE {OWN} AND r.name = :name"
    if not (row := sql.one(query, tenant=tenant, now=time.time(), name=name)):
        raise not_found(name)
    return row


def body(sql: Sql, row: Row) -> bytes:
    """The body of what has been found."""
    found: bytes | None = sql.value("SELECT body FROM resources WHERE uid = :uid", uid=row.uid)
    if found is None:
        raise ReplacedError(**vars(not_found(row.name)))
    return found


def description(sql: Sql, row: Row) -> bytes:
    """The title and the like of what has been found, as a message. Empty if it has none."""
    query = "SELECT description FROM descriptions WHERE uid = :uid"
    return bytes(sql.value(query, uid=row.uid) or b"")


def page(
    sql: Sql, tenant: str, kind: str, parent: str | None, after: str, size: int
) -> Sequence[Row]:
    """A page of a tenant's resources of one kind, in the order of their names."""
    return sql.all(
        f"SELECT {COLUMNS} FROM resources r WHERE {OWN} AND r.kind = :kind AND r.name > :after "
        "AND coalesce(r.parent, '') = :parent ORDER BY r.name LIMIT :size",
        tenant=tenant,
        now=time.time(),
        kind=kind,
        parent=parent or "",
        after=after,
        size=size,
    )


def create(
    sql: Sql,
    tenant: str,
    kind: str,
    new: Accepted,
    body: bytes,
    quota_mib: int,
    description: bytes = b"",
) -> Row:
    """Store it, or if this is a repeat, give the first one. It expires no later than its parent."""
    delete_expired(sql, tenant)
    now = time.time()
    if first := _first(sql, tenant, kind, new):
        return first
    assert new.ttl_seconds is not None
    expires = _no_later_than(sql, new.parent, now + new.ttl_seconds)
    _check_quota(sql, tenant, size := max(len(body) + len(description), _LEAST_BYTES), quota_mib)
    row = sql.all(
        "INSERT INTO resources (uid, tenant, kind, name, parent, request_id, digest, size, "
        "created, expires, body) VALUES (:uid, :tenant, :kind, :name, :parent, :request_id, "
        ":digest, :size, :now, :expires, :body) "
        "RETURNING uid, name, parent, size, created, expires",
        uid=new.uid,
        tenant=tenant,
        kind=kind,
        name=new.name,
        parent=new.parent,
        request_id=new.request_id or None,
        digest=new.digest,
        size=size,
        now=now,
        expires=expires,
        body=body,
    )[0]
    _describe(sql, new.uid, description)
    return row


def replace(
    sql: Sql, tenant: str, new: Accepted, body: bytes, quota_mib: int, description: bytes
) -> Row | None:
    """Give a plan a new uid and content. None if it is no longer the version that `new` is of."""
    sql.lock(f"tenant {tenant}")
    if (old := find(sql, tenant, new.name)).uid != new.replaces:
        return None
    expires = old.expires if new.ttl_seconds is None else time.time() + new.ttl_seconds
    if (size := max(len(body) + len(description), _LEAST_BYTES)) > old.size:
        _check_quota(sql, tenant, size - old.size, quota_mib)
    row = sql.all(
        "UPDATE resources SET uid = :uid, size = :size, expires = :expires, body = :body "
        "WHERE uid = :old RETURNING uid, name, parent, size, created, expires",
        uid=new.uid,
        size=size,
        expires=_no_later_than(sql, old.parent, expires),
        body=body,
        old=old.uid,
    )[0]
    _describe(sql, new.uid, description)
    return row


def keep_for(sql: Sql, tenant: str, name: str, seconds: float) -> Row:
    """Set a district's expiry. Plans that were to last as long still do; nothing outlasts it."""
    sql.lock(f"tenant {tenant}")
    old, expires = find(sql, tenant, name), time.time() + seconds
    sql.run("UPDATE resources SET expires = :new WHERE uid = :uid", new=expires, uid=old.uid)
    sql.run(
        "UPDATE resources SET expires = :new WHERE parent = :uid "
        "AND (expires > :new OR (kind = 'plan' AND expires = :old))",
        new=expires,
        uid=old.uid,
        old=old.expires,
    )
    return sql.all(f"SELECT {COLUMNS} FROM resources r WHERE r.uid = :uid", uid=old.uid)[0]


def delete(sql: Sql, tenant: str, name: str, force: bool = False) -> list[str]:
    """Delete it, with all that is under it if `force`. Gives the ids of any unfinished runs."""
    sql.lock(f"tenant {tenant}")
    uid = find(sql, tenant, name).uid
    query = "SELECT count(*) FROM resources WHERE parent = :uid AND expires > :now"
    if not force and (count := sql.value(query, uid=uid, now=time.time())):
        message = f"{name} has {count:,} plans and jobs; delete them first, or set `force`"
        raise Fault("DISTRICT_IN_USE", message)
    runs = sql.all(
        "SELECT u.id FROM runs u JOIN resources r ON r.uid = u.job "
        "WHERE :uid IN (r.uid, r.parent) AND u.state IN ('queued', 'running')",
        uid=uid,
    )
    sql.run("DELETE FROM resources WHERE uid = :uid", uid=uid)
    return [run.id for run in runs]


def tenants_with_expired(sql: Sql) -> list[str]:
    """The tenants for which `delete_expired` has anything to do."""
    query = "SELECT DISTINCT tenant FROM resources WHERE expires <= :now"
    return [row.tenant for row in sql.all(query, now=time.time())]


def delete_expired(sql: Sql, tenant: str) -> None:
    """Lock the tenant, and delete what has expired of its."""
    sql.lock(f"tenant {tenant}")
    query = "DELETE FROM resources WHERE tenant = :tenant AND expires <= :now"
    sql.run(query, tenant=tenant, now=time.time())


def gone(sql: Sql, uids: set[str]) -> set[str]:
    """Those of the uids that have been deleted or have expired."""
    query = "SELECT uid FROM resources WHERE uid IN :uids AND expires > :now"
    return uids - {row.uid for row in sql.all(query, uids=list(uids), now=time.time())}


def _no_later_than(sql: Sql, parent: str | None, expires: float) -> float:
    if parent is None:
        return expires
    if (last := sql.value("SELECT expires FROM resources WHERE uid = :uid", uid=parent)) is None:
        raise not_found("the district")
    return min(expires, float(last))


def _describe(sql: Sql, uid: str, description: bytes) -> None:
    if description:
        sql.run(
            "INSERT INTO descriptions (uid, description) VALUES (:uid, :description) "
            "ON CONFLICT (uid) DO UPDATE SET description = excluded.description",
            uid=uid,
            description=description,
        )


def _first(sql: Sql, tenant: str, kind: str, new: Accepted) -> Row | None:
    first = sql.one(
        f"SELECT {COLUMNS}, r.digest FROM resources r "
        "WHERE r.tenant = :tenant AND r.kind = :kind AND r.request_id = :request_id",
        tenant=tenant,
        kind=kind,
        request_id=new.request_id,
    )
    if first and first.digest != new.digest:
        message = f"this request id made {first.name} from another request; use a new one"
        raise Fault("ALREADY_EXISTS", message)
    query = "SELECT 1 FROM resources WHERE tenant = :tenant AND name = :name"
    if not first and sql.one(query, tenant=tenant, name=new.name):
        raise Fault("ALREADY_EXISTS", f"{new.name} exists; choose another id, or delete it first")
    return first


def _check_quota(sql: Sql, tenant: str, size: int, quota_mib: int) -> None:
    used = sql.value(
        "SELECT sum(r.size + coalesce(j.size, 0)) FROM resources r "
        "LEFT JOIN jobs j ON j.uid = r.uid WHERE r.tenant = :tenant",
        tenant=tenant,
    )
    if (used := int(used or 0)) + size > quota_mib * MIB:
        raise Fault(
            "QUOTA_EXCEEDED",
            f"{used / MIB:,.1f} MiB are stored, and {size / MIB:,.1f} more would pass the quota of "
            f"{quota_mib:,}; delete districts, plans or jobs, or raise the server's --quota-mib",
        )
