"""One drive, saved in the ways that people save it, gives one result."""
import math
import shutil
from collections.abc import Callable
from datetime import datetime, timedelta, timezone

from navctl_case import NavctlCase, Row

WEEK_S = 604800
# The week ends 12 s into the drive, in July 2009, when GPS time was 15 s ahead of UTC.
START_S = 1539 * WEEK_S - 12
UNIX_AHEAD_S = 315964800 - 15

Cells = dict[str, object]


def as_gps(time_s: float) -> Cells:
    return {"time_gps_s": f"{time_s:.2f}"}


def as_week(time_s: float) -> Cells:
    return {"GPS Week": int(time_s // WEEK_S), "TOW (s)": f"{time_s % WEEK_S:.2f}"}


def as_unix(time_s: float) -> Cells:
    return {"unix_time_ms": round(1000 * (time_s + UNIX_AHEAD_S))}


def as_iso(time_s: float) -> Cells:
    date = datetime.fromtimestamp(0, timezone(timedelta(hours=-7))) + timedelta(seconds=round(time_s + UNIX_AHEAD_S, 2))
    return {"timestamp": (date + timedelta(microseconds=500)).isoformat(timespec="milliseconds")}


def in_other_units(row: Row) -> Cells:
    return {**{f"Gyro {axis} (°/s)": math.degrees(row[f"gyro_{axis}_rad_s"]) for axis in "zyx"},
            **{f"ACCEL {axis} [g]": row[f"accel_{axis}_m_s2"] / 9.80665 for axis in "zyx"}}


def above_sea_level(row: Row) -> Cells:
    return {**{name: value for name, value in row.items() if name != "height_m"},
            "height_msl_ft": (row["height_m"] - 47.5) / 0.3048, "geoid_separation_m": 47.5}


class Tables(NavctlCase):
    def setUp(self) -> None:
        super().setUp()
        self.navctl("simulate", "car", "--out", "clean", "--set",
                    f"{{start: {{time_gps_s: {START_S}}}, imu: {{rate_hz: 50, jitter: 0}}, motion: [{{duration_s: 5}}, "
                    "{duration_s: 6, speed_m_s: 12}, {duration_s: 8, turn_deg: 90}]}")
        self.counts = self.fused("clean")
        self.assertGreater(self.counts["gnss_position"], 30)
        self.clean = self.table("nav.csv")[-50:]
        shutil.copytree(self.folder / "clean", self.folder / "saved")

    def save(self, table: str, time: Callable[[float], Cells], values: Callable[[Row], Cells], separator: str = ",",
             above: str = "", encoding: str = "utf-8") -> None:
        rows = []
        for row in self.table(f"clean/{table}.csv"):
            stamp = time(row.pop("time_gps_s"))
            rows.append({"note": "ok", **values(row), **stamp})
        lines = [separator.join(rows[0]), *(separator.join(map(str, row.values())) for row in rows)]
        text = above + "\r\n".join([*lines[:9], "", *lines[9:]])
        self.write(f"saved/{table}.csv", (text.replace(".", ",") if separator == ";" else text).encode(encoding))

    def assert_result(self, within_m: float, within_deg: float) -> None:
        self.assertEqual(self.fused("saved")["gnss_position"], self.counts["gnss_position"])
        self.assert_same(self.table("nav.csv")[-50:], self.clean, time_gps_s=1e-6, lat_deg=within_m / 111e3,
                         height_m=within_m, yaw_deg=within_deg)

    def test_encodings_separators_units_times_and_heights(self) -> None:
        for imu_time, gnss_time, separator, above, encoding in [
                (as_week, as_iso, ";", "Drive 7, by the lake\r\n\r\n", "utf-16"),
                (as_iso, as_unix, "\t", "", "utf-8-sig"),
                (as_unix, as_week, ",", "# exported\r\n", "cp1252")]:
            self.save("imu", imu_time, in_other_units, separator, above, encoding)
            self.save("gnss", gnss_time, above_sea_level, separator, above, encoding)
            self.assert_result(1e-4, 1e-5)

    def test_increments_give_the_same_as_rates(self) -> None:
        before: Row = {}

        def increments(row: Row) -> Cells:
            mean = {name: (value + before.get(name, value)) / 2 for name, value in row.items()}
            before.update(row)
            return {**{f"dtheta_{axis}_rad": mean[f"gyro_{axis}_rad_s"] / 50 for axis in "xyz"},
                    **{f"dvel_{axis}_m_s": mean[f"accel_{axis}_m_s2"] / 50 for axis in "xyz"}}
        self.save("imu", as_gps, increments, " ")
        self.assert_result(0.02, 0.05)
