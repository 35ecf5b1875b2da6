"""Batches a vehicle's measurements, streams them to navd, and rides through broken links."""
import dataclasses
import logging
import math
import random
import secrets
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

import grpc
import numpy as np
from google.protobuf.message import Message
from numpy.typing import ArrayLike

from navd import v1
from navd._outbox import Outbox
from navd.connection import DEFAULT_SERVER, SERVICE, Connection, NavdError, as_connection

_BATCH_LIMIT = 5000
_BATCH_BYTES = 1 << 20
# A proxy reports a broken stream as CANCELLED, and a full server may have room later.
_WORTH_RETRYING = {"UNAVAILABLE", "CANCELLED", "DEADLINE_EXCEEDED", "INTERNAL", "UNKNOWN", "RESOURCE_EXHAUSTED"}
_INPUT_FIELDS = {field.message_type.full_name: field.name for field in v1.Input.DESCRIPTOR.fields}


@dataclasses.dataclass
class Counts:
    connected: bool = False
    links: int = 0  # Streams that were welcomed.
    sessions: int = 0  # More than 1 if the server forgot this vehicle, and alignment began again.
    acknowledged: int = 0  # Batches.
    answers_lost: int = 0  # Batches that were used, but whose states went down with a link.
    dropped_batches: int = 0  # For want of room.
    buffered_bytes: int = 0


class VehicleClient:
    """Connects in the background, and sends again what wasn't acknowledged. It is thread-safe.

    Callbacks run one at a time on the client's own thread. If one raises, or the server refuses the vehicle for good,
    the client stops, and `add`, `sync` and `finish` raise the cause. Leaving a `with` block finishes it.
    """

    def __init__(self, vehicle_id: str, config: v1.VehicleConfig, server: Connection | str = DEFAULT_SERVER, *,
                 label: str = "", state_rate_hz: float = 10, batch_delay_s: float = 0.1, batch_size: int = 1000,
                 buffer_bytes: int = 32 << 20, wait_when_full: bool = False, link_timeout_s: float = 5,
                 give_up_after_s: float = math.inf,
                 on_state: Callable[[v1.State], object] | None = None,
                 on_notice: Callable[[v1.Notice], object] | None = None,
                 on_reset: Callable[[v1.Reset], object] | None = None,
                 on_gimbal_command: Callable[[v1.GimbalCommand], object] | None = None,
                 on_link: Callable[[NavdError | None], object] | None = None) -> None:
        if not (vehicle_id.isascii() and vehicle_id.isprintable()):
            raise ValueError("vehicle_id: must be letters, digits, dots, dashes and underscores")
        if not 1 <= batch_size <= _BATCH_LIMIT:
            raise ValueError(f"batch_size: {batch_size} is not between 1 and {_BATCH_LIMIT}")
        if not (buffer_bytes > 0 and link_timeout_s > 0):
            raise ValueError("buffer_bytes and link_timeout_s must be above zero")
        self._server = as_connection(server)
        self._hello = v1.Hello(vehicle_id=vehicle_id, config=config, run_id=secrets.token_hex(8), label=label,
                               state_rate_hz=state_rate_hz)
        self._batch_delay_s, self._batch_size = batch_delay_s, batch_size
        self._buffer_bytes, self._wait_when_full = buffer_bytes, wait_when_full
        self._link_timeout_s, self._give_up_after_s = link_timeout_s, give_up_after_s
        self._on_link = on_link
        self._callbacks: dict[str, Callable[[Any], object] | None] = {
            "gimbal_commands": on_gimbal_command, "notices": on_notice or _warn, "resets": on_reset, "states": on_state}

        self._changed = threading.Condition()
        self._open = v1.NavigateRequest()
        self._open_count = self._open_bytes = 0
        self._open_until = self._answer_due = math.inf
        self._outbox = Outbox()
        self._counts = Counts()
        self._call: Any = None  # Of the present link.
        self._in_callbacks = self._timed_out = self._finishing = False
        self._link_error: NavdError | None = None
        self._stopped: BaseException | None = None
        self._threads = [threading.Thread(target=job, daemon=True) for job in (self._keep_time, self._keep_linked)]
        for thread in self._threads:
            thread.start()

    def __enter__(self) -> "VehicleClient":
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if kind is None and not self._finishing:
            self.finish()
        self.close()

    def add_imu(self, time_ns: ArrayLike, gyro: ArrayLike, accel: ArrayLike, *, increments: bool = False) -> None:
        """One sample, or n times with two n by 3 arrays: rad/s and m/s², or with `increments` rad and m/s."""
        times = np.atleast_1d(time_ns)
        if times.ndim != 1 or (times.size and times.dtype.kind not in "iu"):
            raise ValueError("time_ns: must be integer nanoseconds of GPS time, which a float can't hold")
        arrays = [np.atleast_2d(np.asarray(values, dtype=np.float64)) for values in (gyro, accel)]
        for name, array in zip(("gyro", "accel"), arrays):
            if array.shape != (times.size, 3):
                raise ValueError(f"{name}: has the shape {array.shape}, and {times.size} times need ({times.size}, 3)")
        fields = ("dtheta_rad", "dvel_m_s") if increments else ("gyro_rad_s", "accel_m_s2")
        for start in range(0, times.size, self._batch_size):
            rows = slice(start, start + self._batch_size)
            values = {field: array[rows].ravel().tolist() for field, array in zip(fields, arrays)}
            self.add(v1.ImuSamples(time_ns=times[rows].tolist(), **values))

    def add(self, measurement: Message) -> None:
        """Queues a `v1.Input`, or any message that one can hold, such as a `v1.GnssFix`."""
        item = _as_input(measurement)
        count, size = max(1, len(item.imu.time_ns)), item.ByteSize()
        if count > _BATCH_LIMIT or size > _BATCH_BYTES:
            raise ValueError(f"one input may have at most {_BATCH_LIMIT} samples and {_BATCH_BYTES} bytes")
        with self._changed:
            if self._wait_when_full:
                self._changed.wait_for(lambda: self._outbox.size_bytes < self._buffer_bytes or self._stopped)
            if self._stopped:
                raise self._stopped
            if self._open_count + count > _BATCH_LIMIT:
                self.flush()
            if not self._open_count:
                self._open_until = time.monotonic() + self._batch_delay_s
                self._changed.notify_all()
            _append(item, self._open.batch)
            self._open_count += count
            self._open_bytes += size
            if self._open_count >= self._batch_size or self._open_bytes >= _BATCH_BYTES:
                self.flush()

    def flush(self) -> None:
        """Sends the open batch now."""
        with self._changed:
            if not self._open_count:
                return
            self._outbox.push(self._open.SerializeToString())
            self._open = v1.NavigateRequest()
            self._open_count = self._open_bytes = 0
            self._open_until = math.inf
            while (not self._wait_when_full and self._outbox.size_bytes > self._buffer_bytes
                   and self._outbox.drop_oldest_unsent()):
                self._counts.dropped_batches += 1
            self._changed.notify_all()

    def sync(self, timeout_s: float = 30) -> None:
        """Flushes, and waits until all input so far is acknowledged and its callbacks have run."""
        with self._changed:
            self.flush()
            pushed = self._outbox.pushed

            def done() -> bool:
                return self._counts.links > 0 and self._outbox.done_with(pushed)

            self._changed.wait_for(lambda: done() or self._stopped, timeout_s)
            if done():
                return
            if self._stopped:
                raise self._stopped
            cause = f"navd at {self._server.address} hasn't acknowledged in time"
            raise NavdError("DEADLINE_EXCEEDED", self._link_error.message if self._link_error else cause)

    def finish(self, timeout_s: float = 30) -> None:
        """Syncs, and closes the stream. The session stays on the server."""
        try:
            self.sync(timeout_s)
            with self._changed:
                self._finishing = True
                self._changed.notify_all()
                self._changed.wait_for(lambda: not self._counts.connected, self._link_timeout_s)
        finally:
            self.close()

    def close(self) -> None:
        """Stops at once, and drops what is unsent."""
        self._stop(NavdError("CANCELLED", "the client is closed"))
        for thread in self._threads:
            if thread is not threading.current_thread():
                thread.join()

    def counts(self) -> Counts:
        with self._changed:
            return dataclasses.replace(self._counts, acknowledged=self._outbox.acknowledged,
                                       answers_lost=self._outbox.answers_lost, buffered_bytes=self._outbox.size_bytes)

    def _stop(self, why: BaseException) -> None:
        with self._changed:
            self._stopped = self._stopped or why
            if self._call:
                self._call.cancel()
            self._changed.notify_all()

    def _keep_time(self) -> None:
        """It never waits for the network, so it can close batches on time and cut a link that has gone silent."""
        with self._changed:
            while not self._stopped:
                now = time.monotonic()
                if now >= self._open_until:
                    self.flush()
                if now >= self._answer_due:
                    self._answer_due, self._timed_out = math.inf, True
                    self._call.cancel()
                self._changed.wait(min(self._open_until - now, self._answer_due - now, 3600))

    def _keep_linked(self) -> None:
        linked_at, pause_s = time.monotonic(), 0.05
        try:
            while True:
                links = self._counts.links
                with self._server.open_channel() as channel:
                    error = self._run_link(channel)
                if self._stopped or self._finishing:
                    return
                self._link_error = error
                if self._counts.links > links:
                    linked_at, pause_s = time.monotonic(), 0.05
                if self._on_link:
                    self._on_link(error)
                if error.code not in _WORTH_RETRYING or time.monotonic() - linked_at >= self._give_up_after_s:
                    raise error
                with self._changed:
                    # Spread out, so that a fleet doesn't return all at once.
                    if self._changed.wait_for(lambda: self._stopped, pause_s * random.uniform(0.5, 1)):
                        return
                pause_s = min(2 * pause_s, 2)
        except BaseException as fault:  # The caller's own thread raises it.
            self._stop(fault)

    def _run_link(self, channel: grpc.Channel) -> NavdError:
        """Returns why the link ended."""
        navigate = channel.stream_stream(SERVICE + "Navigate", response_deserializer=v1.NavigateResponse.FromString)
        metadata = [*self._server.metadata(), ("vehicle-id", self._hello.vehicle_id)]
        ended = threading.Event()
        with self._changed:
            self._call = navigate(self._requests(ended), metadata=metadata)
            self._answer_due = time.monotonic() + self._link_timeout_s
            self._timed_out = False
            if self._stopped:
                self._call.cancel()
            self._changed.notify_all()
        try:
            for response in self._call:
                self._receive(response)
        except grpc.RpcError as error:
            if not self._timed_out:
                return self._server.error_of(error)
        finally:
            with self._changed:
                ended.set()
                self._counts.connected, self._answer_due = False, math.inf
                self._changed.notify_all()
        cause = "it doesn't answer" if self._timed_out else "it closed the stream"
        return NavdError("UNAVAILABLE", f"can't reach navd at {self._server.address}: {cause}")

    def _requests(self, ended: threading.Event) -> Iterator[bytes]:
        """gRPC reads this on a thread of its own."""
        yield v1.NavigateRequest(hello=self._hello, answered_sequence=self._outbox.answered).SerializeToString()
        while True:
            with self._changed:
                self._changed.wait_for(
                    lambda: ended.is_set() or self._finishing or (self._counts.connected and self._outbox.can_send()))
                if ended.is_set() or self._finishing:
                    return
                request = self._outbox.send()
                if self._answer_due == math.inf and not self._in_callbacks:
                    self._answer_due = time.monotonic() + self._link_timeout_s
                    self._changed.notify_all()
            yield request

    def _receive(self, response: v1.NavigateResponse) -> None:
        """Time in the callbacks doesn't count against the link. Batches are let go after them, for `sync`."""
        welcomed = response.HasField("welcome")
        with self._changed:
            repeat = 0 < response.sequence <= self._outbox.answered
            self._answer_due, self._in_callbacks = math.inf, True
        if welcomed and self._on_link:
            self._on_link(None)
        for field, callback in self._callbacks.items():
            if callback and (not repeat or field == "gimbal_commands"):
                for item in getattr(response, field):
                    callback(item)
        with self._changed:
            self._in_callbacks = False
            if welcomed:
                if not self._outbox.resume(response.welcome.next_sequence) or not self._counts.sessions:
                    self._counts.sessions += 1
                self._counts.connected, self._link_error = True, None
                self._counts.links += 1
            self._outbox.receive(response)
            if self._outbox.expects_response():
                self._answer_due = time.monotonic() + self._link_timeout_s
            self._changed.notify_all()


def _warn(notice: v1.Notice) -> None:
    logging.getLogger("navd").warning("navd refused input: %s", notice.message)


def _as_input(measurement: Message) -> v1.Input:
    if isinstance(measurement, v1.Input):
        return measurement
    field = _INPUT_FIELDS.get(measurement.DESCRIPTOR.full_name) if isinstance(measurement, Message) else None
    if field is None:
        raise TypeError(f"a {type(measurement).__name__} is not a measurement that a v1.Input can hold")
    return v1.Input(**{field: measurement})


def _run_kind(run: v1.ImuSamples) -> tuple[float, ...] | None:
    """Which arrays it fills, or None if they don't fit its times."""
    if not run.time_ns:
        return None
    arrays = (run.gyro_rad_s, run.accel_m_s2, run.dtheta_rad, run.dvel_m_s)
    kind = tuple(len(array) / len(run.time_ns) for array in arrays)
    return kind if kind in ((3, 3, 0, 0), (0, 0, 3, 3)) else None


def _append(item: v1.Input, batch: v1.Batch) -> None:
    """IMU samples of one kind that follow each other share a run, which is far cheaper for the server."""
    kind = _run_kind(item.imu)
    if kind and batch.inputs and _run_kind(batch.inputs[-1].imu) == kind:
        batch.inputs[-1].imu.MergeFrom(item.imu)
    else:
        batch.inputs.append(item)
