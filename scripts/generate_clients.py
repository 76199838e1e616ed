"""Generate the Go and TypeScript code and Envoy's descriptors. With --check, list what is stale.

It needs the tools of tests/clients/install.sh, and fresh stubs from scripts/generate_stubs.py.
"""

import argparse
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

from google.protobuf.descriptor import FileDescriptor
from google.protobuf.descriptor_pb2 import FileDescriptorSet
from google.rpc import error_details_pb2

from redistrict_api.v1 import service_pb2

ROOT = Path(__file__).resolve().parents[1]
FOLDERS = {"clients/go": "redistrictv1", "clients/typescript": "src/gen"}
DESCRIPTORS = ROOT / "deploy" / "envoy" / "api.binpb"


def generate() -> dict[Path, bytes]:
    """The content of every generated file, by its place in the repository."""
    files = {DESCRIPTORS: _descriptors()}
    buf = Path(sysconfig.get_path("scripts"), "buf")
    for client in FOLDERS:
        with tempfile.TemporaryDirectory() as out:
            subprocess.run([buf, "generate", ROOT, "--output", out], cwd=ROOT / client, check=True)
            for path in _files(Path(out)):
                files[ROOT / client / path.relative_to(out)] = path.read_bytes()
    return files


def _descriptors() -> bytes:
    """The service, and the error details that Envoy must also turn into JSON, imports first."""
    ordered: dict[str, bytes] = {}

    def add(file: FileDescriptor) -> None:
        for imported in file.dependencies:
            add(imported)
        ordered.setdefault(file.name, file.serialized_pb)

    add(service_pb2.DESCRIPTOR)
    add(error_details_pb2.DESCRIPTOR)
    descriptors = FileDescriptorSet()
    for serialized in ordered.values():
        descriptors.file.add().ParseFromString(serialized)
    return descriptors.SerializeToString(deterministic=True)


def _files(folder: Path) -> list[Path]:
    return [path for path in folder.rglob("*") if path.is_file()]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="change nothing; exit 1 if stale")
    check = parser.parse_args().check
    wanted = generate()
    present = {path for client, out in FOLDERS.items() for path in _files(ROOT / client / out)}
    stale = [
        path
        for path in sorted({*wanted, *present})
        if not path.exists() or path.read_bytes() != wanted.get(path)
    ]
    for path in stale:
        if check:
            print(f"{path.relative_to(ROOT)} is stale: run scripts/generate_clients.py")
        elif path in wanted:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(wanted[path])
        else:
            path.unlink()
    return int(check and bool(stale))


if __name__ == "__main__":
    sys.exit(main())
