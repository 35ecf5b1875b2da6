"""Lists, follows and commands the vehicles of a navd."""
from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

import grpc
import numpy as np
from numpy.typing import NDArray

from navd import v1
from navd.connection import DEFAULT_SERVER, SERVICE, Connection, as_connection

_Response = TypeVar("_Response")
GimbalAction = Literal["start", "hold", "resume", "park", "set_sequence"]


@dataclass(frozen=True)
class Report:
    """All that the server tells of one vehicle. One that has been removed has only its id."""

    vehicle: v1.Vehicle
    removed: bool = False

    @property
    def state_names(self) -> list[str]:
        """The rows of `covariance`. Their units are in `vehicle.covariance.units`."""
        return list(self.vehicle.covariance.names)

    @property
    def covariance(self) -> NDArray[np.float64] | None:
        """n by n. None until the filter runs, and where it wasn't asked for."""
        size = len(self.vehicle.covariance.names)
        return np.array(self.vehicle.covariance.matrix, dtype=np.float64).reshape(size, size) if size else None


class FleetClient:
    """Calls block, and raise NavdError. All but `watch` give up after `timeout_s`. It is thread-safe."""

    def __init__(self, server: Connection | str = DEFAULT_SERVER, *, timeout_s: float = 10) -> None:
        self._server = as_connection(server)
        self._timeout_s = timeout_s
        self._channel = self._server.open_channel()

    def __enter__(self) -> "FleetClient":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._channel.close()

    def vehicles(self) -> list[Report]:
        """All of them, in the order of their ids, without covariance."""
        reports: list[Report] = []
        request = v1.ListVehiclesRequest()
        while True:
            page = self._call("ListVehicles", request, v1.ListVehiclesResponse.FromString)
            reports += map(Report, page.vehicles)
            if not page.next_page_token:
                return reports
            request.page_token = page.next_page_token

    def get(self, vehicle_id: str) -> Report:
        request = v1.GetVehicleRequest(vehicle_id=vehicle_id)
        return Report(self._call("GetVehicle", request, v1.GetVehicleResponse.FromString).vehicle)

    def watch(self, vehicle_ids: Iterable[str] | str = (), *, rate_hz: float = 1,
              with_covariance: bool = True) -> Generator[Report, None, None]:
        """Each of these vehicles (default: all) now, and again when it changes. A slow reader skips to the newest."""
        ids = [vehicle_ids] if isinstance(vehicle_ids, str) else vehicle_ids
        request = v1.WatchRequest(vehicle_ids=ids, rate_hz=rate_hz, with_covariance=with_covariance)
        method = self._channel.unary_stream(SERVICE + "Watch", response_deserializer=v1.WatchResponse.FromString)
        call = method(request.SerializeToString(), metadata=self._server.metadata())
        try:
            for response in call:
                yield from map(Report, response.vehicles)
                yield from (Report(v1.Vehicle(id=gone), removed=True) for gone in response.removed_ids)
        except grpc.RpcError as error:
            raise self._server.error_of(error) from None
        finally:
            call.cancel()

    def reset(self, vehicle_id: str, reason: str = "") -> None:
        self._call("ResetVehicle", v1.ResetVehicleRequest(vehicle_id=vehicle_id, reason=reason), bytes)

    def delete(self, vehicle_id: str) -> None:
        self._call("DeleteVehicle", v1.DeleteVehicleRequest(vehicle_id=vehicle_id), bytes)

    def command_gimbal(self, vehicle_id: str, action: GimbalAction, sequence: str = "") -> v1.GimbalReport:
        request = v1.CommandGimbalRequest(vehicle_id=vehicle_id, action=f"ACTION_{action.upper()}", sequence=sequence)
        report: v1.GimbalReport = self._call("CommandGimbal", request, v1.CommandGimbalResponse.FromString).report
        return report

    def _call(self, name: str, request: Any, parse: Callable[[bytes], _Response]) -> _Response:
        method = self._channel.unary_unary(SERVICE + name)
        try:
            return parse(method(request.SerializeToString(), self._timeout_s, self._server.metadata()))
        except grpc.RpcError as error:
            raise self._server.error_of(error) from None
