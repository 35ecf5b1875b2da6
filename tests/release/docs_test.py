"""The commands that the docs show work, and their links lead somewhere."""
import contextlib
import os
import re
import shlex
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

import surface
from programs import BIN, PATIENCE_S, ROOT, Navd, output_of

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FLAGS = dict((*surface.commands("navd"), *surface.commands("navctl")))
SHARED = ROOT.parent / "shared"
# These need a device, a cluster, a container engine or root, or take minutes. Their flags are still checked.
PAGES_NOT_RUN = {"cluster.md", "deployment.md"}
LINES_NOT_RUN = r"/dev/tty|/var/lib|rsync|rotation compare|navctl load|kf-gins|--config|--tile-url"
# What the pages call the reader's own files.
OWN_FILES = {
    "station.obs.gz": "stations/esbc.obs.gz", "gps.nav": "stations/esbc.nav.gz", "galileo.nav": "stations/esbc.nav.gz",
    "rover.obs": "stations/07590920.05o", "rover.nav": "stations/07590920.05n", "walk.ubx": "formats/walk.ubx",
    "rover.ubx": "formats/walk.ubx", "rover.pos": "formats/walk.pos", "flight.ulg": "formats/px4.ulg",
    "RECORDING": "recordings/walk_raw",
}
# The pages rely on the default address, and watch until Ctrl-C.
NAVCTL = """navctl() {
  local more=()
  [[ $* == *--server* || " $CALLERS " != *" $1 "* ]] || more=(--server "$SERVER")
  [[ $1 != watch ]] || more+=(--count 1)
  build/bin/navctl "$@" "${more[@]}"
}
"""


def commands_of(page):
    """Those of its shell blocks. An indented line goes on from the one before."""
    for kind, text in re.findall(r"^```(sh|console)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL):
        if kind == "console":
            yield from re.findall(r"^\$ (.*)", text, re.MULTILINE)
        else:
            yield from filter(None, re.split(r"\n(?! )", text.replace("\\\n", "")))


def anchors_of(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles}


class DocsTest(unittest.TestCase):
    def make_readers_folder(self):
        folder = Path(self.enterContext(tempfile.TemporaryDirectory()), "navd")
        (folder / "build").mkdir(parents=True)
        (folder / "build/bin").symlink_to(BIN)
        (folder.parent / "shared").symlink_to(SHARED)
        for name, path in OWN_FILES.items():
            (folder / name).symlink_to(SHARED / "data" / path)
        return folder

    def run_page(self, page, navd, drive):
        folder = self.make_readers_folder()
        commands = [line for line in commands_of(page)
                    if re.search(r"^(build/bin/)?(navctl|navd|openssl)\b|\n navctl", line)
                    and not re.search(LINES_NOT_RUN, line)]
        if not any("--out drive" in line.replace("--out drive.", "") for line in commands):
            shutil.copytree(drive, folder / "drive")
        if page.name == "allan.md":
            commands.append(commands.pop(0))  # Its second example makes the recording that the first one reads.
        callers = {name.split()[1] for name, flags in FLAGS.items() if "--server" in flags} - {"replay"}
        for line in commands:
            program, *flags = shlex.split(re.sub(r"--(listen|http) \S+|&$", "", line), comments=True)
            if program.endswith("navd"):
                with contextlib.chdir(folder):
                    navd = self.enterContext(Navd(*flags))
                continue
            done = subprocess.run(
                ["bash", "-eo", "pipefail", "-c", NAVCTL + line.replace("127.0.0.1:7470", navd.address)], cwd=folder,
                env={**os.environ, "SERVER": navd.address, "CALLERS": " ".join(callers)}, capture_output=True,
                text=True, timeout=PATIENCE_S)
            shows_an_error = done.stderr.startswith("navctl: ") and done.stderr in page.read_text()
            self.assertTrue(done.returncode == 0 or shows_an_error, f"{line}\n{done.stderr}")
        return len(commands)

    @unittest.skipUnless(SHARED.is_dir() or "NAVD_REQUIRE_DATA" in os.environ, "no ../shared")
    def test_the_commands_of_each_page_work(self):
        scratch = Path(self.enterContext(tempfile.TemporaryDirectory()))
        navd = self.enterContext(Navd("--data-dir", scratch / "data"))
        for scenario, vehicle in (("rotating_vessel", "vessel"), ("car", "car"), ("drone", "car-7")):
            output_of("navctl", "simulate", scenario, "--out", scratch / vehicle, "--set",
                      "{repeat: 1, motion: [{duration_s: 20}]}")
            output_of("navctl", "replay", scratch / vehicle, "--out", scratch / "nav.csv", "--server", navd.address,
                      "--vehicle", vehicle)
        count = 0
        for page in PAGES:
            if page.name not in PAGES_NOT_RUN:
                with self.subTest(page=page.name):
                    count += self.run_page(page, navd, scratch / "car-7")
        self.assertGreater(count, 40)

    def test_each_flag_that_a_page_shows_exists(self):
        for page in PAGES:
            quoted = re.findall(r"`([^`\n]+)`", page.read_text())
            for line in [*commands_of(page), *quoted]:
                for call in re.findall(r"(?:^|^build/bin/|&& |\$\(|\n )(nav(?:d|ctl) [^|&#)\n]*)", line):
                    command = max((name for name in FLAGS if (call + " ").startswith(name + " ")), key=len)
                    with self.subTest(page=page.name, call=call):
                        self.assertFalse(command == "navctl" and re.match(r"navctl [a-z]", call))
                        self.assertLessEqual(set(re.findall(r"(?<= )--[a-z-]+", call)), set(FLAGS[command]))

    def test_each_link_leads_somewhere(self):
        for page in PAGES:
            for path, anchor in re.findall(r"\]\((?!https?:)([^)# ]*)#?([^) ]*)\)", page.read_text()):
                with self.subTest(page=page.name, link=f"{path}#{anchor}"):
                    target = page.parent / path if path else page
                    self.assertTrue(target.exists())
                    if anchor:
                        self.assertIn(anchor, anchors_of(target))
