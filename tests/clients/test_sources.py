"""The Go, Java and TypeScript sources agree with the proto and with the server's settings."""

import json
import re
import sys

import pytest
from google.longrunning import operations_pb2

from redistrict_api import transport
from redistrict_api.v1 import service_pb2
from tests.support.clients import GO, JVM, ROOT, TYPESCRIPT, build_java, go_program, run, run_module

SETTINGS = [
    transport.MAX_MESSAGE_BYTES,
    transport.KEEPALIVE_SECONDS,
    transport.KEEPALIVE_TIMEOUT_SECONDS,
]


def test_generated_code_is_fresh():
    assert run(sys.executable, ROOT / "scripts" / "generate_clients.py", "--check").stdout == ""


def test_go_has_the_servers_settings(tmp_path):
    source = """package main
    import ("fmt"; c "redistrict.example/client")
    func main() {
        fmt.Println(c.MaxMessageBytes, c.Keepalive.Seconds(), c.KeepaliveTimeout.Seconds())
    }
    """
    assert list(map(int, run(go_program(tmp_path, source)).stdout.split())) == SETTINGS


def test_typescript_has_the_servers_settings():
    source = """import * as c from "redistrict-client";
    const settings = [c.MAX_MESSAGE_BYTES, c.KEEPALIVE_SECONDS, c.KEEPALIVE_TIMEOUT_SECONDS];
    console.log(JSON.stringify(settings));
    """
    assert run_module(source) == SETTINGS


def test_java_has_the_servers_settings_and_a_method_for_each_rpc():
    build_java()
    members = run("javap", "-constants", *JVM[-2:], "example.redistrict.client.Client").stdout
    assert list(map(int, re.findall(r"public static final int \w+ = (\d+)", members))) == SETTINGS
    for module in (service_pb2, operations_pb2):
        (service,) = module.DESCRIPTOR.services_by_name.values()
        assert [rpc.name for rpc in service.methods if f"{rpc.name[1:]}(" not in members] == []


def test_go_is_formatted():
    assert run("gofmt", "-l", GO).stdout == ""


@pytest.mark.parametrize("package", ["typescript", "web"])
def test_the_lock_file_names_no_registry(package):
    lock = TYPESCRIPT.with_name(package) / "package-lock.json"
    packages = json.loads(lock.read_text())["packages"]
    assert [name for name, entry in packages.items() if "resolved" in entry] == []
