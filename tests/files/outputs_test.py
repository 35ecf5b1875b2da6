"""GeoJSON, KML and NMEA from navctl replay, and the page from navctl report."""
import json
import math
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

from navctl_case import NavctlCase, fixes_by_gpsd

LABEL = '<script>alert("x")</script> & ]]> \'é\''
KML = "{http://www.opengis.net/kml/2.2}"


class Page(HTMLParser):
    def __init__(self, html: str) -> None:
        super().__init__()
        self.tags: set[str] = set()
        self.attributes: set[str] = set()
        self.texts: list[str] = []
        self.feed(html)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.tags.add(tag)
        self.attributes.update(name for name, _ in attrs)

    def handle_data(self, data: str) -> None:
        self.texts.append(data)

    def figures(self, name: str) -> list[float]:
        """The RMS and the largest value in a row of the table of errors."""
        return [float(text) for text in self.texts[self.texts.index(name) + 1:][:2]]


class Outputs(NavctlCase):
    def drive(self, start: str = "{}") -> None:
        self.navctl("simulate", "car", "--out", "drive", "--set", f"{{start: {start}, sensors: {{gnss: {{outages: "
                    "[{from_s: 25, to_s: 33}]}}, motion: [{duration_s: 8}, {duration_s: 8, speed_m_s: 12}, "
                    "{duration_s: 20}]}")
        self.replay("nav.csv")
        self.rows = [row for row in self.table("nav.csv") if "lat_deg" in row]

    def replay(self, out: str, *flags: object) -> str:
        self.navctl("replay", "drive", "--out", out, *flags)
        return self.text(out)

    def test_geojson_is_cut_at_the_antimeridian(self) -> None:
        self.drive("{lon_deg: 179.999}")
        features = json.loads(self.replay("a.geojson", "--label", LABEL))["features"]
        places = []
        for feature in features:
            line = feature["geometry"]["coordinates"]
            self.assertEqual(feature["properties"]["name"], LABEL)
            self.assertEqual(len(feature["properties"]["coordTimes"]), len(line))
            self.assertEqual(len({place[0] > 0 for place in line}), 1)
            places += line[1:] if places else line
        self.assertEqual([line["geometry"]["coordinates"][0][0] for line in features].count(-180), 1)
        found = [dict(zip(("lon_deg", "lat_deg", "height_m"), place)) for place in places if abs(place[0]) != 180]
        self.assert_same(found, self.rows, lat_deg=1e-9, lon_deg=1e-9, height_m=1e-4)

    def test_kml_has_heights_only_with_the_separation(self) -> None:
        self.drive()
        last = self.rows[-1]
        for flags, mode, height in ([], "clampToGround", []), (["--geoid-separation-m", 47], "absolute", [-47]):
            kml = ElementTree.fromstring(self.replay("a.kml", "--label", LABEL + "\x01", *flags))
            self.assertEqual(kml.findtext(f"{KML}Document/{KML}name"), LABEL + "?")
            self.assertEqual(kml.findtext(f".//{KML}altitudeMode"), mode)
            end = "".join(kml.findall(f".//{KML}coordinates")[-1].itertext()).split()[-1].split(",")
            expected = [last["lon_deg"], last["lat_deg"], *(last["height_m"] + change for change in height)]
            self.assertLess(math.dist(list(map(float, end)), expected), 1e-4 if height else 1e-9)

    def test_gpsd_reads_the_nmea(self) -> None:
        self.drive()
        sentences = self.replay("a.txt", "--format", "nmea", "--geoid-separation-m", 47)
        theirs = {round(10 * row["time_gps_s"]): row for row in fixes_by_gpsd(self.folder / "a.txt")}
        aided = self.rows[20:200]
        self.assert_same([theirs[round(10 * row["time_gps_s"])] for row in aided], aided, lat_deg=1e-8, lon_deg=1e-8,
                         height_m=2e-3)
        qualities = "".join(line.split(",")[6] for line in sentences.splitlines() if line[3:6] == "GGA")
        self.assertRegex(qualities, "^0*1+6{50,60}1+$")

    def test_replay_names_a_table_on_another_time_scale(self) -> None:
        self.drive()
        self.write("drive/gnss.csv", re.sub(r"(?m)^\d+", lambda time: str(int(time[0]) + 315964782),
                                            self.text("drive/gnss.csv")))
        self.assertRegex(self.navctl("replay", "drive", "--out", "nav.csv"), "gnss.csv starts at 203.*never overlap")
        self.write("drive/gnss.csv", self.text("drive/gnss.csv").splitlines()[0])
        self.assertIn("gnss.csv has nothing that can be used", self.navctl("replay", "drive", "--out", "nav.csv"))

    def test_the_report_stands_alone_and_its_errors_are_right(self) -> None:
        self.drive()
        self.write("drive/gnss.csv", self.text("drive/gnss.csv") + "<img src=x>" + "," * 19 + "\n")
        self.navctl("report", "drive", "--out", "a.html", "--label", LABEL)
        page = Page(self.text("a.html"))
        self.assertIn(LABEL, page.texts)
        self.assertTrue(any("'<img src=x>' is not a time" in text for text in page.texts))
        self.assertFalse(page.tags & {"script", "img", "link", "iframe"} or page.attributes & {"src", "href"})
        for text in "Track", "Position sigma", "gnss_position", "navigating", "degraded":
            self.assertIn(text, page.texts)

        # Against the run's own states, moved by known amounts.
        self.write("moved.csv", "time_gps_s,lat_deg,lon_deg,height_m,roll_deg,pitch_deg,yaw_deg\n" + "".join(
            f"{row['time_gps_s']},{row['lat_deg'] + 1e-4},{row['lon_deg']},{row['height_m'] + 2},{row['roll_deg']},"
            f"{row['pitch_deg']},{row['yaw_deg'] + 363}\n" for row in self.rows if "yaw_deg" in row))
        self.navctl("report", "drive", "--out", "a.html", "--truth", "moved.csv")
        page = Page(self.text("a.html"))
        for name, rms in ("Position, north (m)", 11.12), ("Position, down (m)", 2), ("Attitude, heading (°)", 3):
            self.assertAlmostEqual(page.figures(name)[0], rms, delta=0.01)
        self.assertIn("11.1 m RMS, 11.1 m at most", page.texts)
        self.assertNotIn("Velocity, north (m/s)", page.texts)
        self.navctl("report", "drive", "--out", "a.html", "--truth", "moved.csv", "--truth-at", "antenna")
        self.assertAlmostEqual(Page(self.text("a.html")).figures("Position, down (m)")[0], 0.9, delta=0.02)

        (self.folder / "drive/truth.csv").unlink()
        self.navctl("report", "drive", "--out", "a.html")
        self.assertIn("The recording has no truth.", Page(self.text("a.html")).texts)
