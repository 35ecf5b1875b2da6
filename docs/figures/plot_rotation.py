#!/usr/bin/env python3
"""Draws the curves that `navctl rotation compare --out CURVES.csv` writes.

usage: plot_rotation.py CURVES.csv PICTURE.svg
"""
import csv
import sys
from collections import defaultdict

import matplotlib.pyplot as plt

plt.switch_backend("Agg")


def main(curves_path, picture_path):
    curves = defaultdict(list)
    with open(curves_path, newline="") as file:
        for row in csv.DictReader(file):
            curves[row["sequence"]].append([float(row[name]) for name in ("hours", "error_m", "sigma_m")])

    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "rotation", "font.size": 10})
    figure, (everything, rotating) = plt.subplots(1, 2, figsize=(9.5, 3.6), layout="constrained")
    for index, (name, rows) in enumerate(curves.items()):
        hours, error_m, sigma_m = zip(*rows)
        colour = "0.35" if name == "locked" else f"C{index - 1}"
        everything.plot(hours, [metres / 1000 for metres in error_m], color=colour, label=name)
        if name != "locked":
            rotating.plot(hours, error_m, color=colour, label=name)
            rotating.plot(hours, sigma_m, color=colour, linestyle=":", label=f"{name}, reported sigma")
    for axes, title, unit in ((everything, "All", "km"), (rotating, "Rotating only", "m")):
        axes.set(title=title, xlabel="hours", ylabel=f"RMS horizontal position error, {unit}", xlim=(0, hours[-1]))
        axes.set_ylim(bottom=0)
        axes.grid(alpha=0.3)
        axes.legend(frameon=False)
    figure.savefig(picture_path, metadata={"Date": None})


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
