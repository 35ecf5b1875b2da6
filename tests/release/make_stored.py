"""Writes an archive for stored_test: a data folder as a crash leaves it, and what its vehicles sent and became.

For each vehicle, ID.input has all its input, of which two thirds are stored. ID.stored is its report at the crash, and
ID.final its report after the rest.
"""
import sys
import tarfile
import tempfile
from pathlib import Path

from navd.v1 import navigation_pb2
from programs import Navd, output_of

SCENARIOS = ("equipped_car", "street_canyon", "transfer_flight", "rotating_vessel", "star_aircraft", "walker")
SHORT = "{imu: {rate_hz: 20}, repeat: 1, motion: [{duration_s: 12}, {duration_s: 12, turn_deg: 20}]}"


def report_of(navd: Navd, name: str) -> bytes:
    return navd.call("GetVehicle", vehicle_id=name).SerializeToString()


def make(folder: Path, scratch: Path) -> None:
    inputs = {}
    with Navd("--data-dir", scratch / "data") as navd:
        for name in SCENARIOS:
            output_of("navctl", "simulate", name, "--out", scratch / name, "--set", SHORT)
            output_of("navctl", "replay", scratch / name, "--out", scratch / "nav.csv", "--server", navd.address,
                      "--vehicle", name)
            inputs[name] = list(navd.stored_input(name))
            (folder / f"{name}.input").write_bytes(
                navigation_pb2.ExportInputResponse(items=inputs[name]).SerializeToString())
            (folder / f"{name}.final").write_bytes(report_of(navd, name))
    # SIGTERM leaves a checkpoint after the first third, and SIGKILL a journal of the second.
    for third in (0, 1):
        with Navd("--data-dir", folder / "data") as navd:
            for name, (start, *batches) in inputs.items():
                navd.navigate([start, *batches[len(batches) * third // 3:len(batches) * (third + 1) // 3]])
                (folder / f"{name}.stored").write_bytes(report_of(navd, name))
            if third == 0:
                navd.process.terminate()
                navd.process.wait()


def anonymous(entry: tarfile.TarInfo) -> tarfile.TarInfo | None:
    if Path(entry.name).name.startswith("LOG"):
        return None
    entry.uid = entry.gid = entry.mtime = 0
    entry.uname = entry.gname = ""
    return entry


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as kept, tempfile.TemporaryDirectory() as dropped:
        make(Path(kept), Path(dropped))
        with tarfile.open(sys.argv[1], "x:xz") as archive:
            archive.add(kept, ".", filter=anonymous)
