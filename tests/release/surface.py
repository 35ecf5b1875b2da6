"""Lists what programs can rely on, a line for each fact. Run as a program, it adds new lines to api.txt."""
import ast
import re
import tempfile
import urllib.error
import urllib.request
from collections.abc import Iterator
from pathlib import Path

from google.protobuf import descriptor_pb2
from navd.v1 import navigation_pb2, storage_pb2
from programs import ROOT, Navd, output_of

BASELINE = Path(__file__).with_name("api.txt")
FIELD = descriptor_pb2.FieldDescriptorProto


def of_enum(scope: str, enum) -> Iterator[str]:
    return (f"enum {scope}{enum.name}.{value.name} = {value.number}" for value in enum.value)


def of_message(scope: str, message) -> Iterator[str]:
    scope += message.name + "."
    yield f"message {scope[:-1]}"
    for field in message.field:
        kind = field.type_name.removeprefix(".navd.v1.") or FIELD.Type.Name(field.type).removeprefix("TYPE_").lower()
        if field.label == FIELD.LABEL_REPEATED:
            kind = "repeated " + kind
        elif field.proto3_optional:
            kind = "optional " + kind
        elif field.HasField("oneof_index"):
            kind += " in " + message.oneof_decl[field.oneof_index].name
        yield f"field {scope}{field.name} = {field.number}: {kind}"
    for enum in message.enum_type:
        yield from of_enum(scope, enum)
    for nested in message.nested_type:
        yield from of_message(scope, nested)


def of_proto(descriptor) -> Iterator[str]:
    file = descriptor_pb2.FileDescriptorProto.FromString(descriptor.serialized_pb)
    yield f"file {file.name}"
    for message in file.message_type:
        yield from of_message("", message)
    for enum in file.enum_type:
        yield from of_enum("", enum)
    for service in file.service:
        for call in service.method:
            yield (f"rpc {file.package}.{service.name}/{call.name}: {'stream ' * call.client_streaming}"
                   f"{call.input_type} -> {'stream ' * call.server_streaming}{call.output_type}")
    for used in descriptor.dependencies:
        yield from of_proto(used)


def commands(*words: str) -> Iterator[tuple[str, list[str]]]:
    """Each command below these words, with its flags."""
    text = output_of(*words, "--help")
    yield " ".join(words), [flag for line in re.findall(r"^  (-\S+)", text, re.MULTILINE)
                            for flag in re.findall(r"--?[\w-]+", line)]
    for name in re.findall(r"^  ([\w-]+)", text.partition("Subcommands:\n")[2].partition("\n\n")[0], re.MULTILINE):
        yield from commands(*words, name)


def of_commands() -> Iterator[str]:
    for command, flags in (*commands("navd"), *commands("navctl")):
        yield from (f"flag {command} {flag}" for flag in flags)


def of_a_run() -> Iterator[str]:
    with tempfile.TemporaryDirectory() as scratch, Navd("--data-dir", Path(scratch, "data")) as navd:
        for name in ("equipped_car", "rotating_vessel", "transfer_flight", "star_aircraft"):
            folder = Path(scratch, name)
            output_of("navctl", "simulate", name, "--out", folder, "--set", "{motion: [{duration_s: 12}], repeat: 1}")
            output_of("navctl", "replay", folder, "--out", folder / "nav.csv", "--server", navd.address, "--vehicle",
                      name)
            for table in folder.glob("*.csv"):
                for index, column in enumerate(table.read_text().partition("\n")[0].split(",")):
                    yield f"column {table.name} {column}" + (f" at {index}" if table.name == "nav.csv" else "")
        browser = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        for route in ("/", "/healthz", "/readyz", "/metrics"):
            try:
                with browser.open(f"http://{navd.http_address}{route}") as answer:
                    text = answer.read().decode()
            except urllib.error.HTTPError:
                continue
            yield f"route {route}"
            yield from (f"metric {kind}" for kind in re.findall(r"^# TYPE (navd_.*)", text, re.MULTILINE))


def of_python() -> Iterator[str]:
    for module in ("connection", "fleet", "vehicle"):
        for kind in ast.parse((ROOT / f"client/python/src/navd/{module}.py").read_text()).body:
            if not isinstance(kind, ast.ClassDef) or kind.name.startswith("_"):
                continue
            for member in kind.body:
                if isinstance(member, ast.AnnAssign):
                    yield f"python {kind.name}.{ast.unparse(member.target)}"
                elif isinstance(member, ast.FunctionDef) and not re.match("_[^_]", member.name):
                    name = f"python {kind.name}.{member.name}"
                    yield from (f"{name}({one.arg} at {index})" for index, one in enumerate(member.args.args))
                    yield from (f"{name}({one.arg})" for one in member.args.kwonlyargs)


def current() -> set[str]:
    return {*of_proto(navigation_pb2.DESCRIPTOR), *of_proto(storage_pb2.DESCRIPTOR), *of_commands(), *of_a_run(),
            *of_python()}


def released() -> set[str]:
    return set(BASELINE.read_text().splitlines())


if __name__ == "__main__":
    BASELINE.write_text("".join(line + "\n" for line in sorted(released() | current())))
