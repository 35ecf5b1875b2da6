#!/usr/bin/python3
"""Prints the tables of docs/celestial.md, and draws star_fixes.png beside this file.

usage: celestial.py NAVCTL
Needs Debian's python3-pandas and python3-matplotlib.
"""
import io
import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from PIL import Image

SEEDS = range(1, 11)
WINDOWS_S = {"1 to 1,000 s": 1, "100 to 1,000 s": 100}
COLUMNS = ["roll_deg", "pitch_deg", "yaw_deg", "lat_deg", "lon_deg", "height_m", "vel_n_m_s", "vel_e_m_s", "vel_d_m_s"]
STUDIES = {
    "Two stars": ["--stars", 2],
    "Two stars and a rough position": ["--stars", 2, "--near"],
    "Three stars": ["--stars", 3],
}


def navctl(*words):
    return subprocess.run([sys.argv[1], *map(str, words)], check=True, capture_output=True, text=True).stdout


def flight_errors(seed):
    """Estimate minus truth in each coupling, once a second."""
    with tempfile.TemporaryDirectory() as scratch:
        flight, out = Path(scratch) / "flight", Path(scratch) / "nav.csv"
        navctl("simulate", "celestial_flight", "--out", flight, "--seed", seed, "--truth-rate-hz", 1)
        truth = pd.read_csv(flight / "truth.csv", index_col="time_gps_s")[COLUMNS]
        for coupling in ("tight", "loose"):
            navctl("replay", flight, "--out", out, "--coupling", coupling)
            error = (pd.read_csv(out, index_col="time_gps_s")[COLUMNS] - truth).dropna()
            yield error.assign(coupling=coupling, elapsed_s=error.index - truth.index[0])


def print_flight():
    errors = pd.concat(table for seed in SEEDS for table in flight_errors(seed))
    for window, start_s in WINDOWS_S.items():
        kept = errors[errors.elapsed_s >= start_s]
        print(f"RMS from {window}, {len(kept) // 2} epochs")
        print(np.sqrt((kept[COLUMNS] ** 2).groupby(kept.coupling).mean()).T.to_string(float_format="%.3g"), "\n")


def draw_study(axes, title, fixes):
    given = fixes.refusal.isna()
    for rows, colour, label in ((~given, "tab:red", "refused"), (given, "tab:blue", "given")):
        axes.plot(fixes.lat_deg[rows], fixes.miss_m[rows] / 1000, ".", color=colour, markersize=1.5,
                  markeredgewidth=0, label=f"{label}: {rows.sum():,}")
    axes.set(title=title, xlabel="latitude, deg", yscale="log", ylim=(0.02, 2e5), xticks=range(-90, 91, 45))
    axes.grid(alpha=0.3)
    axes.legend(loc="upper center", ncols=2, markerscale=6, columnspacing=1, handletextpad=0)


def print_study(title, fixes):
    given = fixes[fixes.refusal.isna()]
    print(f"{title}: least squares misses by over 100 km: {(fixes.miss_m > 1e5).sum()}; "
          f"refused: {len(fixes) - len(given)}")
    if len(given):
        print(f"  given: median {given.miss_m.median():.0f} m, 95% {given.miss_m.quantile(0.95):.0f} m, "
              f"worst {given.miss_m.max():.0f} m, mean NEES {given.nees.mean():.2f}")


def main():
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    figure, panels = plt.subplots(1, 3, figsize=(11, 4), sharey=True, layout="constrained")
    for axes, (title, flags) in zip(panels, STUDIES.items()):
        fixes = pd.read_csv(io.StringIO(navctl("star-study", *flags)))
        print_study(title, fixes)
        draw_study(axes, title, fixes)
    panels[0].set_ylabel("miss of the least-squares solution, km")
    picture = io.BytesIO()
    figure.savefig(picture, dpi=90)
    Image.open(picture).convert("RGB").quantize(32).save(Path(__file__).with_name("star_fixes.png"), optimize=True)
    print()
    print_flight()


if __name__ == "__main__":
    main()
