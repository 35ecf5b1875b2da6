#!/usr/bin/python3
"""Scores navctl inside outages of the real drive, with the helpers of evaluate.py.

usage: outages.py NAVCTL [smoothed] [other_times]
"""
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

sys.dont_write_bytecode = True
sys.path.insert(0, str(Path(__file__).resolve().parents[3] / "shared" / "tools"))
import evaluate  # type: ignore[import-not-found]  # noqa: E402

CAR = evaluate.RECORDINGS / "car_rtk"
Figures = Iterator[tuple[str, float, float]]


def outages(first_s: int, *flags: str) -> list[Any]:
    """A table of errors for each 15 s outage. One starts every 45 s."""
    gnss, truth = evaluate.read(CAR, "gnss"), evaluate.read(CAR, "truth")
    withheld = [evaluate.seconds(gnss).between(start, start + 14.999) for start in range(first_s, 510, 45)]
    errors = evaluate.errors(evaluate.replay(CAR, *flags, gnss=gnss[~np.any(withheld, 0)]), truth, (0, -0.05, 0))
    return [errors[truth.time_gps_s.isin(gnss.time_gps_s[rows]).values] for rows in withheld]


def smoothed() -> Figures:
    tables = outages(40, "--smooth")
    yield "largest error inside an outage, m RMS", evaluate.rms([t.horizontal.values.max() for t in tables]), 0.5
    ratio = evaluate.rms(np.concatenate([table.sigmas for table in tables]))
    yield "error over its reported sigma, RMS", ratio, 1.5
    yield "reported sigma over the error, RMS", 1 / ratio, 3


def other_times() -> Figures:
    """Outages that start 5 to 40 s after the scored ones."""
    firsts = range(45, 85, 5)
    ends = [table.iloc[-1] for first in firsts for table in outages(first)]
    yield f"drift in {len(ends)} outages, m RMS", evaluate.rms([end.horizontal for end in ends]), 2.0
    yield "that drift over its reported sigma, RMS", evaluate.rms([end.sigmas for end in ends]), 1.5
    largest = [table.horizontal.values.max() for first in firsts for table in outages(first, "--smooth")]
    yield "largest smoothed error inside them, m RMS", evaluate.rms(largest), 0.5


if __name__ == "__main__":
    evaluate.CASES = {case.__name__: case for case in (smoothed, other_times)}
    sys.exit(evaluate.main())
