import pytest

from redistrict_api import Client
from tests.support.faulty_strategies import Faults
from tests.support.postgres import shared_postgres
from tests.support.server import serve_command, until


@pytest.fixture(scope="session", params=["sqlite", "postgresql"])
def storing(request, tmp_path_factory):
    """A server with the tenants `ann` and `bob`, on each kind of database."""
    faults = Faults(folder := tmp_path_factory.mktemp(request.param))
    (folder / "tokens").write_text("ann ann-token\nbob bob-token\n")
    flags = ["--token-file", folder / "tokens", "--quota-mib=2", "--max-jobs=12"]
    flags += ["--http-port=0", "--allow-origin=https://Maps.Example.org:443/"]
    if request.param == "postgresql":
        flags += ["--database", shared_postgres().new_database()]
    variables = faults.variables | {"XDG_STATE_HOME": str(folder)}
    with serve_command(folder, *flags, **variables) as server:
        server.faults, server.flags, server.variables = faults, flags, variables
        yield server
        assert not server.logs(level="error", event="call")


def tenant(server, name):
    """A client that leaves nothing behind."""
    until(lambda: server.metric("database_up"))
    server.faults.reset()
    with Client(server.address, token=f"{name}-token", retries=0) as client:
        yield client
        for job in client.list_jobs():
            client.delete_job(job.name)
        for district in client.list_districts():
            client.delete_district(district.name, force=True)
    until(lambda: server.metric("workers", state="busy") == 0)


@pytest.fixture
def ann(storing):
    yield from tenant(storing, "ann")


@pytest.fixture
def bob(storing):
    yield from tenant(storing, "bob")
