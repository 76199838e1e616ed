"""What needs a container engine or a cluster to run is validated, and held to the other files."""

import re
import shutil
import sys
import tomllib
from dataclasses import fields

import pytest
import yaml

from redistrict_service._settings import MIB, Settings, variable
from tests.support.clients import ROOT, run
from tests.support.deployment import DEPLOY, free_ports, load, tool, values_at
from tests.support.server import environment

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
REPLICAS = "redistrict-replicas"


def settings_from(variables):
    """The server's settings, which must have every one of these variables and accept its value."""
    known = {variable(setting.name): setting for setting in fields(Settings)}
    given = {known[name]: text for name, text in variables.items()}
    return Settings(
        **{s.name: s.type(text) if s.type in (int, float) else text for s, text in given.items()}
    )


def envoy_image():
    """The image of the version that these tests run."""
    version = re.search(r"/(\d+\.\d+\.\d+)/", run(tool("envoy"), "--version").stdout)[1]
    return f"docker.io/envoyproxy/envoy:v{version}"


def test_hadolint_passes_the_dockerfile():
    assert run(tool("hadolint"), "--failure-threshold=style", DEPLOY / "Dockerfile").stdout == ""


def test_the_build_context_has_every_package_of_the_wheel():
    admitted = re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
    assert set(PROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]) <= set(admitted)
    assert [path for path in admitted if not (ROOT / path).exists()] == []


def test_the_health_check_tells_a_live_server_from_none(replicas):
    live = replicas[0].metrics_address.split(":")[1]
    for port, status in ((live, 0), (free_ports(1)[0], 1)):
        variables = environment(REDISTRICT_HOST="0.0.0.0", REDISTRICT_METRICS_PORT=str(port))
        run(sys.executable, DEPLOY / "image" / "healthcheck", env=variables, status=status)


def test_compose_meets_its_schema_and_fits_the_other_files():
    run(tool("check-jsonschema"), "--builtin-schema=vendor.compose-spec", DEPLOY / "compose.yaml")
    services = load("compose.yaml")["services"]
    server = services["redistrict"]
    settings = settings_from(server["environment"])
    assert int(server["stop_grace_period"].removesuffix("s")) > settings.drain_seconds
    assert (DEPLOY / server["build"]["context"] / server["build"]["dockerfile"]).is_file()
    assert services["envoy"]["image"] == envoy_image()

    assert server["networks"]["default"]["aliases"] == [REPLICAS]
    upstream = {"address": REPLICAS, "port_value": settings.port}
    assert upstream in values_at(load("envoy/envoy.yaml"), "socket_address")
    ((scraped,),) = values_at(load("prometheus/prometheus.yml"), "dns_sd_configs")
    assert (scraped["names"], scraped["port"]) == ([REPLICAS], settings.metrics_port)
    mounts = [mount for service in services.values() for mount in service.get("volumes", [])]
    assert all((DEPLOY / m.split(":")[0]).is_dir() for m in mounts if m.startswith("."))


def test_compose_publishes_on_loopback_only():
    ports = [port for listed in values_at(load("compose.yaml"), "ports") for port in listed]
    defaults = {re.sub(r"\$\{\w+:-(.*?)\}", r"\1", port).split(":")[0] for port in ports}
    assert defaults == {"127.0.0.1"}


@pytest.fixture(scope="module", params=["base", "tokens"])
def cluster(request, tmp_path_factory):
    """The valid objects that kustomize makes, by kind and name."""
    path = tmp_path_factory.mktemp("kubernetes") / "all.yaml"
    run(tool("kubectl"), "kustomize", DEPLOY / "kubernetes" / request.param, "--output", path)
    objects = list(yaml.safe_load_all(path.read_text()))
    for version in ("1.30", "1.37"):
        validated = run(tool("kubernetes-validate"), "--strict", "-k", version, path)
        assert validated.stdout.count(" passed ") == len(objects)
    return {(item["kind"], item["metadata"]["name"]): item for item in objects}


def pod(cluster, name):
    return cluster["Deployment", name]["spec"]["template"]


def test_the_server_pod_fits_the_servers_settings(cluster):
    spec = pod(cluster, "redistrict")["spec"]
    (container,) = spec["containers"]
    (source,) = values_at(container, "configMapRef")
    settings = settings_from(cluster["ConfigMap", source["name"]]["data"])
    assert spec["enableServiceLinks"] is False
    assert spec["terminationGracePeriodSeconds"] > settings.drain_seconds
    assert [probe["port"] for probe in values_at(container, "grpc")] == [settings.port] * 3
    assert list(values_at(container, "containerPort")) == [settings.port, settings.metrics_port]
    limit = int(container["resources"]["limits"]["memory"].removesuffix("Gi")) * 2**30
    assert limit > settings.workers * settings.worker_memory_mib * MIB
    assert container["image"].endswith(":" + PROJECT["project"]["version"])
    if settings.token_file:
        assert settings.token_file.rpartition("/")[0] in values_at(container, "mountPath")


def test_the_proxy_pod_has_the_tested_settings_and_finds_the_replicas(cluster):
    spec = pod(cluster, "redistrict-envoy")["spec"]
    (mounted,) = values_at(spec, "configMap")
    files = cluster["ConfigMap", mounted["name"]]
    assert yaml.safe_load(files["data"]["envoy.yaml"]) == load("envoy/envoy.yaml")
    assert list(files["binaryData"]) == ["api.binpb"]
    assert spec["containers"][0]["image"] == envoy_image()
    assert cluster["Service", REPLICAS]["spec"]["clusterIP"] == "None"


def test_every_selector_picks_one_kind_of_pod(cluster):
    pods = [
        pod(cluster, name)["metadata"]["labels"] for kind, name in cluster if kind == "Deployment"
    ]
    selectors = [
        item["spec"]["selector"] for (kind, _), item in cluster.items() if kind == "Service"
    ]
    for selector in [*selectors, *values_at(cluster, "matchLabels")]:
        assert sum(selector.items() <= labels.items() for labels in pods) == 1, selector
    (target,) = values_at(cluster, "scaleTargetRef")
    assert (target["kind"], target["name"]) in cluster


@pytest.mark.parametrize("name", ["redistrict", "redistrict-envoy"])
def test_pods_are_confined(cluster, name):
    spec = pod(cluster, name)["spec"]
    assert spec["securityContext"]["runAsNonRoot"] is True
    assert spec["containers"][0]["securityContext"] == {
        "allowPrivilegeEscalation": False,
        "readOnlyRootFilesystem": True,
        "capabilities": {"drop": ["ALL"]},
    }


def test_the_overlay_in_the_docs_names_the_users_image(tmp_path):
    page = (ROOT / "docs" / "deployment.md").read_text()
    (overlay,) = re.findall(r"^```yaml\n(.*?)^```", page, re.MULTILINE | re.DOTALL)
    shutil.copytree(DEPLOY, tmp_path / "deploy")
    (tmp_path / "my-overlay").mkdir()
    (tmp_path / "my-overlay" / "kustomization.yaml").write_text(overlay)
    objects = list(
        yaml.safe_load_all(run(tool("kubectl"), "kustomize", tmp_path / "my-overlay").stdout)
    )
    version = PROJECT["project"]["version"]
    assert f"registry.example/redistrict:{version}" in values_at(objects, "image")
