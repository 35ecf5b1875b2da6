"""navctl import."""
import gzip
import shutil
import subprocess

from made_logs import (GPS_2009_S, POS_COLUMNS, PX4_FORMATS, ULOG_SYNC, gga, nmea, px4_second, ulog_message,
                       ulog_start)
from navctl_case import SHARED, NavctlCase, Row, fixes_by_gpsd, needs_shared_data, read_table

FORMATS = SHARED / "formats"


class ImportCase(NavctlCase):
    def imported(self, *arguments: object, table: str = "gnss") -> list[Row]:
        self.said = self.navctl("import", *arguments, "--out", "rec", "--replace")
        return self.table(f"rec/{table}.csv")

    def refusal(self, *arguments: object) -> str:
        said = self.navctl("import", *arguments, "--out", "refused", code=1)
        self.assertFalse((self.folder / "refused").exists())
        return said


class Nmea(ImportCase):
    def test_a_log_from_2009_with_no_fix_and_a_true_fix_at_zero(self) -> None:
        zero = "0000.0000,N,00000.0000,E"
        log = nmea("GPZDA,120000.00,01,07,2009,,", gga("120000.00"), gga("120001.00", zero, 0), gga("120002.00", zero))
        for content in log.encode(), log.encode("utf-16"), gzip.compress(log.encode()):
            first, second = self.imported(self.write("log", content))
            self.assert_row(first, 1e-9, time_gps_s=GPS_2009_S, lat_deg=48.1173, lon_deg=-11 - 31 / 60, height_m=592.3)
            self.assert_row(second, 0, time_gps_s=GPS_2009_S + 2, lat_deg=0, lon_deg=0)
            self.assertIn("without a fix, left out: 1", self.said)

    def test_what_the_log_lacks_must_be_given(self) -> None:
        log = self.write("log", nmea(gga("235959.00", separation=""), gga("000000.00", separation="")))
        self.assertIn("--geoid-separation-m", self.refusal(log, "--date", "2009-07-01"))
        self.assertIn("--date", self.refusal(log, "--geoid-separation-m", 5))
        rows = self.imported(log, "--date", "2009-07-01", "--geoid-separation-m", -5)
        self.assert_row(rows[1], 1e-9, time_gps_s=GPS_2009_S + 43200, height_m=540.4)

    def test_the_date_mends_a_receiver_whose_weeks_rolled_over(self) -> None:
        log = self.write("log", nmea("GPZDA,120000.00,15,11,1989,,", gga("120000.00")))
        self.assert_row(self.imported(log, "--date", "2009-07-01")[0], 0, time_gps_s=GPS_2009_S)
        self.assertIn("moved by 1024 weeks", self.said)
        self.assert_row(self.imported(log, "--date", "1990-01-01")[0], 0, time_gps_s=GPS_2009_S - 1024 * 604800 - 10)
        self.assertIn("keeps its own dates", self.said)

    def test_a_bad_sentence_is_named(self) -> None:
        log = nmea("GPZDA,120000.00,01,07,2009,,", gga("120000.00"), gga("120001.00"), gga("120002.00"))
        self.assertEqual(len(self.imported(self.write("log", log.replace("120001.00,48", "120001.00,49")))), 2)
        self.assertRegex(self.said, "log:3: .*checksum")

    @needs_shared_data
    def test_agrees_with_gpsd(self) -> None:
        log = FORMATS / "terminal_log.nmea"
        rows = {round(row["time_gps_s"]): row for row in self.imported(log)}
        theirs = fixes_by_gpsd(log)
        self.assertEqual(len(rows), 625)
        self.assertGreater(len(theirs), 600)
        self.assert_same([rows[round(row["time_gps_s"])] for row in theirs], theirs, lat_deg=1e-9, lon_deg=1e-9,
                         height_m=1e-4)


class Rtklib(ImportCase):
    def test_velocity_heights_and_faults(self) -> None:
        log = self.write("a.pos", f"% (lat/lon/height=WGS84/geodetic,Q=1:fix)\n%  JST {POS_COLUMNS} "
                         "vn(m/s) ve(m/s) vu(m/s) sdvn sdve sdvu sdvne sdveu sdvun\n" + "".join(
                             f"2009/07/01 21:00:0{second}.000 {lat} 139 50 {quality} 7 1 2 4 0 -2 0 0 0 "
                             "1 2 3 .1 .2 .3 0 0 0\n" for second, lat, quality in ((0, 35, 1), (1, 0, 0), (2, 95, 1))))
        self.assertIn("the heights are above sea level", self.refusal(log))
        [row] = self.imported(log, "--geoid-separation-m", 36.5)
        self.assert_row(row, 1e-9, time_gps_s=GPS_2009_S, height_m=86.5, vel_d_m_s=-3, sigma_vel_e_m_s=0.2, corr_ed=0.5)
        self.assertRegex(self.said, "a.pos:5: .*lat_deg")
        self.assertIn("WGS 84", self.refusal(self.write("b.pos", self.text(log).replace("WGS84", "Tokyo"))))

    @needs_shared_data
    def test_each_form_that_rtklib_writes_gives_the_same(self) -> None:
        def solution(*flags: str) -> str:
            station = SHARED / "stations"
            return self.write("station.pos", subprocess.run(
                ["rnx2rtkp", "-p", "0", "-te", "2005/04/02", "00:05:00", *flags, station / "07590920.05o",
                 station / "07590920.05n"], capture_output=True, check=True).stdout)
        plain = self.imported(solution())
        self.assert_row(plain[0], 1e-9, time_gps_s=1316 * 604800 + 518400, lat_deg=35.160868346, sigma_d_m=12.7659)
        for flags in ["-t"], ["-t", "-u"], ["-u"], ["-e"], ["-g"], ["-s", ","]:
            self.assert_same(self.imported(solution(*flags)), plain, time_gps_s=0, lat_deg=3e-9, lon_deg=3e-9,
                             height_m=2e-4, sigma_n_m=1e-3, sigma_d_m=1e-3, corr_nd=1e-3, corr_ed=1e-3)
        self.assertIn("baseline", self.refusal(solution("-a")))

    @needs_shared_data
    def test_a_walk_from_its_solution_and_its_ubx_log(self) -> None:
        self.assertIn("doesn't say whether heights", self.refusal(FORMATS / "walk.pos"))
        rows = self.imported(FORMATS / "walk.ubx", FORMATS / "walk.pos", "--geoid-separation-m", -21.387)
        self.assert_same(rows, read_table(SHARED / "recordings/walk_raw/gnss.csv.gz"), time_gps_s=1e-6, lat_deg=1e-9,
                         height_m=1e-3, vel_d_m_s=1e-3)
        self.assertEqual((self.folder / "rec/rover.ubx").read_bytes(), (FORMATS / "walk.ubx").read_bytes())
        # The solution was made from the receiver's own fixes.
        self.assert_same(self.imported(FORMATS / "walk.ubx"), rows, time_gps_s=2e-3, lat_deg=1e-9, height_m=2e-3)


class Ubx(ImportCase):
    @needs_shared_data
    def test_agrees_with_gpsd_and_replays(self) -> None:
        rows = {round(4 * row["time_gps_s"]): row for row in self.imported(FORMATS / "walk.ubx")}
        theirs = fixes_by_gpsd(FORMATS / "walk.ubx")
        self.assertEqual({round(4 * row["time_gps_s"]) for row in theirs}, set(rows))
        # gpsd also reads the log's NMEA, which has more digits.
        self.assert_same([rows[round(4 * row["time_gps_s"])] for row in theirs], theirs, time_gps_s=1e-3, lat_deg=1e-7,
                         lon_deg=1e-7, height_m=2e-3)
        shutil.copy(SHARED / "recordings/walk_raw/imu.csv.gz", self.folder / "rec")
        self.assertGreater(self.fused("rec")["gnss_position"], 500)


class Ulog(ImportCase):
    def test_the_autopilots_drifting_clock_becomes_gps_time(self) -> None:
        seconds = (px4_second(i, 1e-4, late_s=0.2 * (i % 10 == 3), fix_type=3 * (i != 5)) for i in range(300))
        log = self.write("a.ulg", ulog_start(*PX4_FORMATS) + b"".join(seconds))
        samples = self.imported(log, table="imu")
        self.assert_same(samples, [{"time_gps_s": GPS_2009_S + i} for i in range(300)], time_gps_s=1e-4)
        self.assert_row(samples[0], 0, gyro_x_rad_s=0.5, accel_z_m_s2=-9.75)
        fixes = self.table("rec/gnss.csv")
        self.assertEqual(len(fixes), 299)
        self.assert_row(fixes[3], 1e-9, time_gps_s=GPS_2009_S + 3, lon_deg=-8.25, height_m=448, sigma_d_m=3)

    def test_damage_costs_only_the_part_before_the_next_mark(self) -> None:
        start = ulog_start(*PX4_FORMATS)
        log = start + px4_second(0) + b"\x07\x00?" + px4_second(1) + px4_second(2) + px4_second(3)[:20]
        self.assertEqual(len(self.imported(self.write("a.ulg", log))), 2)
        self.assertIn(f"byte {len(start + px4_second(0))}: skipped", self.said)
        cut = px4_second(0) + px4_second(1)[:20]
        appended = ulog_start(*PX4_FORMATS, incompatible=1, appended_at=len(start + cut)) + cut + px4_second(2)
        self.assertEqual(len(self.imported(self.write("a.ulg", appended))), 2)
        self.assertNotIn("skipped", self.said)

    def test_refusals(self) -> None:
        for log, cause in [
                (ulog_start(*PX4_FORMATS, incompatible=2), "later version"),
                (ulog_start("loop:loop again;"), "deeper than 8 levels"),
                (ulog_start("wide:double[65000] all;"), "no length that a message can hold"),
                (ulog_start() + 20 * ulog_message("F", bytes(60000)) + ULOG_SYNC, "more than 1048576 bytes"),
                (ulog_start(*PX4_FORMATS) + px4_second(0, fix_type=0), "no time from GNSS; give --date")]:
            self.assertIn(cause, self.refusal(self.write("a.ulg", log)))

    @needs_shared_data
    def test_a_real_log_replays_and_its_sensors_are_fused(self) -> None:
        fixes = self.imported(FORMATS / "px4.ulg")
        self.assert_row(fixes[0], 1e-6, time_gps_s=1618986658.600345 - 315964800 + 18, lat_deg=63.4170622,
                        height_m=106.766)
        fused = self.fused("rec")
        self.assertGreater(fused["imu"], 1250)
        self.assertGreater(fused["gnss_position"], 20)
        self.assertGreater(fused["barometer"], 20)


class KfGins(ImportCase):
    def setUp(self) -> None:
        super().setUp()
        self.write("data/a.txt", "".join(f"{time:.2f}  1e-5 0 0\t0 0 -0.098\n"
                                         for time in (604799.98, 604799.99, 0, 0.01)))
        self.write("data/b.txt", "".join(f"{time} 30.5 114.5 20 0.01 0.02 0.03\n" for time in (0, 1, 2)))

    def test_the_week_rolls_over_in_ten_milliseconds(self) -> None:
        self.assertIn("give --week or --date", self.refusal("data/a.txt"))
        self.assertIn("isn't on the day", self.refusal("data/a.txt", "--date", "2009-07-01"))
        truth = self.write("c.nav", "1538 604799.5 30.5 114.5 20 0 0 0 1 2 185\n1539 0.5 30.5 114.5 20 0 0 0 1 2 185\n")
        for more in ["--week", 1538], ["--date", "2009-07-04"], [truth]:
            samples = self.imported("data/a.txt", "data/b.txt", *more, table="imu")
            self.assert_same(samples, [{"time_gps_s": 1539 * 604800 + i / 100, "dvel_z_m_s": -0.098}
                                       for i in range(-2, 2)], time_gps_s=1e-6, dvel_z_m_s=0)
            self.assert_row(self.table("rec/gnss.csv")[0], 1e-9, time_gps_s=1539 * 604800, sigma_e_m=0.02)
        self.assert_row(self.table("rec/truth.csv")[1], 1e-6, time_gps_s=1539 * 604800 + 0.5, yaw_deg=-175)

    def test_the_configuration_gives_the_files_and_the_vehicle(self) -> None:
        self.imported(self.write("data/kf-gins.yaml", """
imupath: "./data/a.txt"
gnsspath: "./data/b.txt"
imunoise: {arw: [0.1, 0.2, 0.1], vrw: [0.0588399, 0, 0], gbstd: [3, 3, 3], abstd: [980.665, 0, 0], gsstd: [300, 0, 0],
  asstd: [300, 0, 0], corrtime: 2}
antlever: [0.1, -0.3, -0.2]"""), "--week", 1538)
        for figure in (r"sqrt_h: 0\.2\b", r"sqrt_hz: (100|99\.99)", r"bias_ug: (1000|999\.99)", r"h_per_sqrt_h: 3\b",
                       r"\[0\.1, -0\.3, -0\.2\]"):
            self.assertRegex(self.text("rec/vehicle.yaml"), figure)

    def test_fixes_with_velocities_have_their_sigmas_after_them(self) -> None:
        wide = self.write("w.txt", self.text("data/b.txt").replace("0.01 0.02 0.03", "1 2 3 0.01 0.02 0.03 4 5 6"))
        self.assert_row(self.imported(wide, "--week", 1538)[0], 1e-9, height_m=20, sigma_n_m=0.01, sigma_d_m=0.03)

    def test_rates_are_not_taken_for_increments(self) -> None:
        rates = self.write("r.txt", self.text("data/a.txt").replace("-0.098", "-9.8"))
        self.assertIn("seems to hold rates", self.refusal(rates, "--week", 1538))


class AnyLog(ImportCase):
    def test_the_folders_files_are_kept(self) -> None:
        early, late = (self.write(time, nmea(f"GPZDA,{time},01,07,2009,,", gga(time))) for time in ("120000", "120100"))
        self.write("rec/vehicle.yaml", "# Mine.")
        self.write("rec/gnss.csv.gz", "old")
        self.assertIn("--replace", self.navctl("import", early, "--out", "rec", code=1))
        self.assertEqual(self.text("rec/gnss.csv.gz"), "old")
        self.assertEqual(len(self.imported(early, late)), 2)
        self.assertEqual(sorted(path.name for path in (self.folder / "rec").iterdir()), ["gnss.csv", "vehicle.yaml"])
        self.assertEqual(self.text("rec/vehicle.yaml"), "# Mine.")
        self.assertIn("in time order", self.refusal(late, early))

    def test_says_what_a_wrong_file_is(self) -> None:
        for content, cause in [("", "is empty"), ("Dear diary", "is not NMEA"), ("utc,lat_deg\n", "needs no import"),
                               ("1 " * 40000, "longer than 65536"), ("$GPGGA," + "1" * 70000, "longer than 65536")]:
            self.assertIn(cause, self.refusal(self.write("log", content)))
