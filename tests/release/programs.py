"""Runs the real navd and navctl, on free loopback ports."""
import os
import re
import subprocess
import tempfile
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

import grpc
from navd.v1 import navigation_pb2, stream_pb2

BIN = Path(os.environ["NAVD_BIN_DIR"])
ROOT = Path(__file__).resolve().parents[2]
PATIENCE_S = 120


def output_of(program: str, *arguments: object) -> str:
    done = subprocess.run([BIN / program, *map(str, arguments)], capture_output=True, text=True, timeout=PATIENCE_S)
    if done.returncode:
        raise RuntimeError(f"{program} {arguments} gave {done.returncode}: {done.stderr}")
    return done.stdout


class Navd:
    def __init__(self, *flags: object) -> None:
        self._log = tempfile.NamedTemporaryFile()
        self.process = subprocess.Popen(
            [BIN / "navd", "--listen", "127.0.0.1:0", "--http", "127.0.0.1:0", *map(str, flags)], stderr=self._log)
        deadline = time.monotonic() + PATIENCE_S
        while "threads=" not in self.log():
            if self.process.poll() is not None or time.monotonic() > deadline:
                self.process.kill()
                raise RuntimeError(f"navd didn't start: {self.log()}")
            time.sleep(0.02)
        self.address = re.findall(r"grpc=(\S+)", self.log())[0]
        self.http_address = re.findall(r"http=(\S+)", self.log())[0]
        self._channel = grpc.insecure_channel(self.address, [("grpc.enable_http_proxy", 0)])

    def __enter__(self) -> "Navd":
        return self

    def __exit__(self, *_: object) -> None:
        self._channel.close()
        self.process.kill()
        self.process.wait()
        self._log.close()

    def log(self) -> str:
        return Path(self._log.name).read_text()

    def call(self, name: str, **fields: object):
        request = getattr(navigation_pb2, name + "Request")(**fields)
        answer = self._channel.unary_unary("/navd.v1.Navigation/" + name)(request.SerializeToString(), PATIENCE_S)
        return getattr(navigation_pb2, name + "Response").FromString(answer)

    def stored_input(self, vehicle_id: str) -> Iterator[navigation_pb2.StoredInput]:
        page = self.call("ExportInput", vehicle_id=vehicle_id)
        yield from page.items
        while page.next_page_token:
            page = self.call("ExportInput", vehicle_id=vehicle_id, page_token=page.next_page_token)
            yield from page.items

    def navigate(self, items: Iterable[navigation_pb2.StoredInput]) -> list[stream_pb2.NavigateResponse]:
        """Streams a start and its batches, and returns once they are stored."""
        requests = [stream_pb2.NavigateRequest(**{"hello": item.start} if item.HasField("start") else
                                               {"batch": item.batch}).SerializeToString() for item in items]
        answers = self._channel.stream_stream("/navd.v1.Navigation/Navigate")(iter(requests), PATIENCE_S)
        return [stream_pb2.NavigateResponse.FromString(answer) for answer in answers]
