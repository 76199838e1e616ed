"""The tables, as the migrations that make them. One that has been released never changes."""

from redistrict_service._database.connection import Database, unavailable

# Times are seconds since 1970. Large values come last, since SQLite reads a row from its start.
_VERSION_1 = """
CREATE TABLE resources (
    uid TEXT PRIMARY KEY,
    tenant TEXT NOT NULL,
    kind TEXT NOT NULL,
    name TEXT NOT NULL,
    parent TEXT REFERENCES resources (uid) ON DELETE CASCADE,
    request_id TEXT,
    digest TEXT NOT NULL,
    size BIGINT NOT NULL,
    created DOUBLE PRECISION NOT NULL,
    expires DOUBLE PRECISION NOT NULL,
    body BYTEA NOT NULL,
    UNIQUE (tenant, name),
    UNIQUE (tenant, kind, request_id)
);
CREATE INDEX resources_by_parent ON resources (parent);
CREATE INDEX resources_by_expiry ON resources (expires);
CREATE TABLE jobs (
    uid TEXT PRIMARY KEY REFERENCES resources (uid) ON DELETE CASCADE,
    rpc TEXT NOT NULL,
    traceparent TEXT NOT NULL,
    cancel_requested BOOLEAN NOT NULL DEFAULT FALSE,
    events INTEGER NOT NULL DEFAULT 0,
    outcome TEXT,
    ended DOUBLE PRECISION,
    winner TEXT,
    size BIGINT NOT NULL DEFAULT 0
);
CREATE TABLE runs (
    id TEXT PRIMARY KEY,
    job TEXT NOT NULL REFERENCES jobs (uid) ON DELETE CASCADE,
    seed BIGINT NOT NULL,
    turn INTEGER NOT NULL,
    state TEXT NOT NULL,
    attempts INTEGER NOT NULL DEFAULT 0,
    handed_back INTEGER NOT NULL DEFAULT 0,
    crashes INTEGER NOT NULL DEFAULT 0,
    saved DOUBLE PRECISION,
    spent DOUBLE PRECISION NOT NULL DEFAULT 0,
    rank TEXT,
    fault TEXT,
    progress BYTEA
);
CREATE INDEX runs_by_job ON runs (job);
CREATE INDEX runs_by_state ON runs (state);
CREATE TABLE outputs (
    run TEXT PRIMARY KEY REFERENCES runs (id) ON DELETE CASCADE,
    body BYTEA NOT NULL
);
CREATE TABLE events (
    job TEXT NOT NULL REFERENCES jobs (uid) ON DELETE CASCADE,
    number INTEGER NOT NULL,
    seed BIGINT NOT NULL,
    body BYTEA NOT NULL,
    PRIMARY KEY (job, number)
);
CREATE TABLE replicas (
    id TEXT PRIMARY KEY,
    beats BIGINT NOT NULL
)
"""

# A title and the like, as a StoredDistrict or a StoredPlan. As a column of `resources` it would
# come after the body.
_VERSION_2 = """
CREATE TABLE descriptions (
    uid TEXT PRIMARY KEY REFERENCES resources (uid) ON DELETE CASCADE ON UPDATE CASCADE,
    description BYTEA NOT NULL
)
"""

MIGRATIONS = [_VERSION_1, _VERSION_2]


def migrate(database: Database) -> None:
    """Bring the database up to date, in one transaction. Replicas may all try at once."""
    with database.writing() as sql:
        sql.lock("schema")
        sql.run("CREATE TABLE IF NOT EXISTS schema_versions (version INTEGER PRIMARY KEY)")
        found = sql.value("SELECT max(version) FROM schema_versions") or 0
        if found > len(MIGRATIONS):
            raise unavailable(
                f"has schema version {found}, and this release knows {len(MIGRATIONS)}; upgrade it"
            )
        for version, script in enumerate(MIGRATIONS[found:], found + 1):
            for statement in script.split(";"):
                sql.run(statement if sql.is_postgres else statement.replace("BYTEA", "BLOB"))
            sql.run("INSERT INTO schema_versions VALUES (:version)", version=version)
