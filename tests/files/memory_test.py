"""Each command's peak memory on a recording, and on one ten times as long.

NAVD_SAMPLES sets the IMU samples of the shorter one.
"""
import os
import subprocess

from made_logs import PX4_FORMATS, px4_second, ulog_start
from navctl_case import NAVCTL, NavctlCase

SAMPLES = int(os.environ.get("NAVD_SAMPLES", 12000))
# Buffers of bounded size are still filling in the shorter run. Keeping the samples would take 56 bytes each.
ALLOWED_GROWTH_KB = 3000
COMMANDS = ["replay rec --out a.csv", "replay rec --out a.geojson --smooth", "report rec --out a.html",
            "allan rec", "import a.ulg --out imported --replace"]


class Memory(NavctlCase):
    def peaks_kb(self, seconds: int) -> list[int]:
        self.navctl("simulate", "car", "--out", "rec", "--replace", "--set",
                    f"{{imu: {{rate_hz: 200}}, motion: [{{duration_s: {seconds}}}]}}")
        self.write("a.ulg", ulog_start(*PX4_FORMATS) + b"".join(px4_second(i, samples=200) for i in range(seconds)))
        # AddressSanitizer would otherwise hold on to what is freed.
        environment = {**os.environ, "ASAN_OPTIONS": "quarantine_size_mb=0:detect_stack_use_after_return=0"}
        # A child of this process would start from its peak.
        return [int(subprocess.run(["/usr/bin/time", "-f", "%M", NAVCTL, *command.split()], cwd=self.folder, check=True,
                                   env=environment, capture_output=True).stderr.split()[-1]) for command in COMMANDS]

    def test_stays_flat(self) -> None:
        for command, short, long in zip(COMMANDS, self.peaks_kb(SAMPLES // 200), self.peaks_kb(SAMPLES // 20)):
            print(f"{command}: {short} kB, and {long} kB on ten times as much")
            self.assertLess(long - short, ALLOWED_GROWTH_KB, command)
