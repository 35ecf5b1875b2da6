"""Runs navctl in a scratch folder."""
import csv
import gzip
import json
import os
import subprocess
import tempfile
import unittest
from datetime import datetime
from pathlib import Path

NAVCTL = os.environ["NAVCTL"]
SHARED = Path(__file__).resolve().parents[3] / "shared" / "data"
IMU_HEADER = "time_gps_s,gyro_x_rad_s,gyro_y_rad_s,gyro_z_rad_s,accel_x_m_s2,accel_y_m_s2,accel_z_m_s2"

needs_shared_data = unittest.skipUnless(SHARED.is_dir() or "NAVD_REQUIRE_DATA" in os.environ, "no ../shared/data")

Row = dict[str, float]


def read_table(path: Path) -> list[Row]:
    """The filled cells of each row, but for the stage."""
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt") as file:
        return [{name: float(cell) for name, cell in row.items() if cell and name != "stage"}
                for row in csv.DictReader(file)]


def fixes_by_gpsd(path: Path) -> list[Row]:
    """For a log from after 2016."""
    decoded = subprocess.run(["gpsdecode"], input=path.read_bytes(), capture_output=True, check=True).stdout
    reports = [json.loads(line) for line in decoded.splitlines() if b'"TPV"' in line]
    return [{"time_gps_s": datetime.fromisoformat(report["time"]).timestamp() - 315964800 + 18,
             "lat_deg": report["lat"], "lon_deg": report["lon"], "height_m": report["altHAE"]}
            for report in reports if "altHAE" in report and "time" in report]


class NavctlCase(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def write(self, name: str, content: str | bytes) -> str:
        (self.folder / name).parent.mkdir(exist_ok=True)
        (self.folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    def text(self, name: str) -> str:
        return (self.folder / name).read_text()

    def table(self, name: str) -> list[Row]:
        return read_table(self.folder / name)

    def navctl(self, *arguments: object, code: int = 0) -> str:
        """The standard output, then the standard error."""
        done = subprocess.run([NAVCTL, *map(str, arguments)], cwd=self.folder, capture_output=True, text=True,
                              errors="replace")
        self.assertEqual(done.returncode, code, done.stdout + done.stderr)
        return done.stdout + done.stderr

    def fused(self, recording: str) -> dict[str, int]:
        """Replays into nav.csv, and counts by source."""
        summary = json.loads(self.navctl("replay", recording, "--out", "nav.csv", "--json", "--strict"))
        return {source["source"]: int(source["fused"]) for source in summary["vehicle"]["sources"]}

    def assert_row(self, row: Row, within: float, **expected: float) -> None:
        for name, value in expected.items():
            self.assertAlmostEqual(row[name], value, delta=within, msg=name)

    def assert_same(self, rows: list[Row], expected: list[Row], **within: float) -> None:
        self.assertEqual(len(rows), len(expected))
        self.assertGreater(len(rows), 0)
        for name, limit in within.items():
            self.assertLessEqual(max(abs(a[name] - b[name]) for a, b in zip(rows, expected)), limit, name)
