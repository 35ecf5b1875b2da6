"""navctl allan, on noise of known size that owes nothing to navd's simulator."""
import math
import re
from xml.etree import ElementTree

import numpy as np

from navctl_case import IMU_HEADER, SHARED, NavctlCase, needs_shared_data

RATE_HZ = 10
DEGREE = math.pi / 180
MICRO_G = 9.80665e-6


class Allan(NavctlCase):
    def record(self, seconds: int, walk: float = 1, increments: bool = False, sway_rad_s: float = 0) -> None:
        """0.3 deg/sqrt(h) and 100 ug/sqrt(Hz); `walk` times 200 deg/h/sqrt(h) and 1000 ug/sqrt(h)."""
        random = np.random.default_rng(1)
        count = seconds * RATE_HZ
        times = np.arange(count) / RATE_HZ
        white = np.repeat([0.3 * DEGREE / 60, 100 * MICRO_G], 3) * [1, 0.5, 0.5, 0.5, 1, 0.5]
        steps = walk * np.repeat([200 * DEGREE / 3600, 1000 * MICRO_G], 3) / 60 * [0.5, 0.5, 1, 1, 0.5, 0.5]
        values = (white * random.normal(size=(count, 6)) * math.sqrt(RATE_HZ) + [0.01, 0, 0, 0, 0, -9.8]
                  + np.cumsum(steps * random.normal(size=(count, 6)), axis=0) / math.sqrt(RATE_HZ))
        values[:, 1] += sway_rad_s * np.sin(times)
        header = IMU_HEADER
        if increments:
            header = "time_gps_s,dtheta_x_rad,dtheta_y_rad,dtheta_z_rad,dvel_x_m_s,dvel_y_m_s,dvel_z_m_s"
            values /= RATE_HZ
            times += random.uniform(0, 0.01, count)
        (self.folder / "still").mkdir(exist_ok=True)
        np.savetxt(self.folder / "still/imu.csv", np.column_stack([times + 1e9, values]), "%.10f", ",", header=header)

    def figures(self, *flags: object) -> dict[str, float]:
        self.said = self.navctl("allan", "still", *flags)
        return {key: float(value) for key, value in re.findall(r"(?m)^  (\w+): ([\d.e+-]+)$", self.said)}

    def test_finds_noise_and_walk_in_rates_and_in_increments(self) -> None:
        for increments in False, True:
            self.record(3600, increments=increments)
            found = self.figures()
            self.assertAlmostEqual(found["gyro_noise_deg_per_sqrt_h"] / 0.3, 1, delta=0.05)
            self.assertAlmostEqual(found["accel_noise_ug_per_sqrt_hz"] / 100, 1, delta=0.05)
            self.assertAlmostEqual(found["gyro_bias_walk_deg_per_h_per_sqrt_h"] / 200, 1, delta=0.25)
            self.assertAlmostEqual(found["accel_bias_walk_ug_per_sqrt_h"] / 1000, 1, delta=0.25)
            self.assertNotRegex(self.said, "warning|upper bound")
        self.assertIn("Gyros", ElementTree.parse(self.folder / "allan.svg").getroot().itertext())

    def test_its_output_is_a_vehicle_and_keeps_what_it_cannot_see(self) -> None:
        self.record(300, walk=0)
        self.assertAlmostEqual(self.figures()["gyro_bias_deg_per_h"], 0.01 / DEGREE * 3600, delta=30)
        self.assertIn("upper bound", self.said)
        self.write("still/vehicle.yaml", self.said.split("Wrote")[0])
        self.navctl("replay", "still", "--out", "nav.csv")
        self.write("still/vehicle.yaml", "imu: {gyro_bias_deg_per_h: 7, accel_bias_ug: 8, gyro_scale_ppm: 9}")
        self.assert_row(self.figures(), 0, gyro_bias_deg_per_h=7, accel_bias_ug=8, gyro_scale_ppm=9)

    def test_says_when_the_record_will_not_do(self) -> None:
        self.record(300, sway_rad_s=0.1)
        self.assertIn("was not still", self.navctl("allan", "still", code=1))
        self.assertIn("at least 100 over 10 s", self.navctl("allan", "still", "--from-s", 5, "--to-s", 9, code=1))
        self.record(300, sway_rad_s=0.001)
        self.assertRegex(self.navctl("allan", "still"), "# Warning: the gyros' curve has a hump")

    @needs_shared_data
    def test_a_rocking_vehicle_does_not_pass_for_noise(self) -> None:
        said = self.navctl("allan", SHARED / "recordings/parked_laser_gyro", "--to-s", 600)
        self.assertRegex(said, "# Warning: the gyros' .*rocking")
