"""Generates navd.v1 from the project's .proto files, and builds the package."""
import shutil
import subprocess
import sys
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from setuptools import setup

SOURCE = Path(__file__).resolve().parent / "src"
PROTO = SOURCE.parent.parent.parent / "proto"


def find_protoc() -> list[str]:
    """pip brings grpcio-tools. Debian's is too old for optional fields and type stubs, but its protoc isn't."""
    try:
        if tuple(map(int, version("grpcio-tools").split(".")[:2])) >= (1, 49):
            return [sys.executable, "-m", "grpc_tools.protoc"]
    except PackageNotFoundError:
        pass
    if not shutil.which("protoc"):
        sys.exit("Building navd needs grpcio-tools 1.49 or protoc 3.21 (Debian: protobuf-compiler), or later.")
    return ["protoc"]


def generate_messages() -> None:
    files = sorted(PROTO.glob("navd/v1/*.proto"))
    if not files:  # A source archive, which brings them ready-made.
        return
    package = SOURCE / "navd" / "v1"
    shutil.rmtree(package, ignore_errors=True)
    options = [f"--proto_path={PROTO}", f"--python_out={SOURCE}", f"--pyi_out={SOURCE}"]
    subprocess.run([*find_protoc(), *options, *files], check=True)
    imports = "".join(f"from navd.v1.{file.stem}_pb2 import *\n" for file in files)
    (package / "__init__.py").write_text(f'"""The messages of the API."""\n{imports}')


generate_messages()
# Generated code needs a protobuf that is no older than its generator.
setup(install_requires=["grpcio>=1.51", "numpy>=1.23", f"protobuf>={version('protobuf')}"])
