"""A client of navd, the navigation server. The API's messages are in `navd.v1`."""
from navd import v1
from navd.connection import Connection, NavdError
from navd.fleet import FleetClient, Report
from navd.vehicle import Counts, VehicleClient

__all__ = ["Connection", "Counts", "FleetClient", "NavdError", "Report", "VehicleClient", "v1"]
