"""Data stored by a release opens whole. See make_stored for what an archive holds."""
import math
import tarfile
import tempfile
import unittest
from pathlib import Path

from navd.v1 import navigation_pb2
from programs import Navd, output_of

ARCHIVES = sorted(Path(__file__).parent.glob("format-*.tar.xz"))


class StoredTest(unittest.TestCase):
    def assert_alike(self, navd, name, path):
        """A later filter may make something a little different of the same input."""
        now = navd.call("GetVehicle", vehicle_id=name)
        then = navigation_pb2.GetVehicleResponse.FromString(path.read_bytes())
        self.assertEqual(now.config, then.config)
        self.assertLessEqual(set(then.vehicle.covariance.names), set(now.vehicle.covariance.names))
        self.assertLessEqual({one.source for one in then.vehicle.sources if one.fused},
                             {one.source for one in now.vehicle.sources if one.fused})
        self.assertEqual(now.vehicle.gimbal.state, then.vehicle.gimbal.state)
        now, then = now.vehicle.state, then.vehicle.state
        self.assertEqual((now.time_ns, now.stage, now.reset_count), (then.time_ns, then.stage, then.reset_count))
        apart_deg = math.hypot(now.position.lat_deg - then.position.lat_deg,
                               now.position.lon_deg - then.position.lon_deg)
        self.assertLess(apart_deg * 111e3, then.position_sigma_ned_m.x)

    def check_vehicle(self, navd, folder, name):
        self.assert_alike(navd, name, folder / f"{name}.stored")
        start, *batches = navigation_pb2.ExportInputResponse.FromString((folder / f"{name}.input").read_bytes()).items
        stored = len(batches) * 2 // 3
        self.assertEqual(list(navd.stored_input(name)), [start, *batches[:stored]])
        output_of("navctl", "export", name, "--out", folder / name, "--server", navd.address)
        output_of("navctl", "replay", folder / name, "--out", folder / "nav.csv", "--strict")

        answers = navd.navigate([start, *batches[stored:]])
        self.assertEqual((answers[0].welcome.resumed, answers[0].welcome.next_sequence), (True, stored + 1))
        self.assertEqual(answers[-1].acknowledged_sequence, len(batches))
        self.assert_alike(navd, name, folder / f"{name}.final")

    def test_each_released_format_opens_whole_and_its_vehicles_go_on(self):
        self.assertTrue(ARCHIVES)
        for path in ARCHIVES:
            folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
            with tarfile.open(path) as archive:
                archive.extractall(folder)
            names = sorted(file.stem for file in folder.glob("*.input"))
            with Navd("--data-dir", folder / "data") as navd:
                self.assertEqual([one.id for one in navd.call("ListVehicles").vehicles], names)
                for name in names:
                    with self.subTest(archive=path.name, vehicle=name):
                        self.check_vehicle(navd, folder, name)
                # A checkpoint that doesn't load is made good from the journal, and only the log tells.
                self.assertNotRegex(navd.log(), "damaged|level=error")

    def test_the_format_that_is_written_has_an_archive(self):
        with tempfile.TemporaryDirectory() as folder, Navd("--data-dir", folder):
            version = Path(folder, "FORMAT").read_text().split()[-1]
        self.assertIn(f"format-{version}.tar.xz", [path.name for path in ARCHIVES])
