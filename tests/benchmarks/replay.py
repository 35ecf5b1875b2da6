#!/usr/bin/env python3
"""Prints the CPU time of a whole `navctl replay` process, and of another program that is run in turns with it."""
import argparse
import resource
import shlex
import statistics
import subprocess
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
CAR_RTK = ROOT.parent / "shared/data/recordings/car_rtk"


def cpu_ms(command: list) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return 1000 * (after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recording", nargs="?", type=Path, help="default: car_rtk, or without it the scenario car")
    parser.add_argument("--beside", metavar="COMMAND", help="such as KF-GINS on the same drive")
    parser.add_argument("--navctl", default=ROOT / "build/bin/navctl")
    parser.add_argument("--rounds", type=int, default=7)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        recording = options.recording or CAR_RTK
        if not options.recording and not CAR_RTK.is_dir():
            recording = Path(scratch, "car")
            cpu_ms([options.navctl, "simulate", "car", "--out", recording])
        replay = f"navctl replay {recording.name}"
        commands = {replay: [options.navctl, "replay", recording, "--out", Path(scratch, "nav.csv")],
                    "Of that, start-up": [options.navctl, "--version"]}
        if options.beside:
            commands[options.beside] = shlex.split(options.beside)
        rounds = [{name: cpu_ms(command) for name, command in commands.items()} for _ in range(options.rounds)]
    median_ms = {name: statistics.median(times[name] for times in rounds) for name in commands}
    print(f"CPU of the whole process, median of {options.rounds} rounds")
    for name, time_ms in median_ms.items():
        print(f"{time_ms:8.0f} ms  {name}")
    if options.beside:
        print(f"The replay takes 1/{median_ms[options.beside] / median_ms[replay]:.1f} of that.")


if __name__ == "__main__":
    main()
