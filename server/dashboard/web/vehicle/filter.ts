// The tab of sigmas and biases over time, and of what else the filter has learnt of the sensors.
import { type Child, h, show } from "../base/dom";
import { sentence, short, usualUnit, words } from "../base/format";
import type { Health } from "../base/types";
import { card, facts } from "../base/view";
import type { Tab } from "./panel";
import { axesPlot } from "./plot";

function calibration({ name, value, sigma, unit: siUnit }: Health["calibrations"][number]): [string, Child] {
  const [unit, factor] = usualUnit(name, siUnit);
  return [sentence(words(name)), [short(factor * value, unit), h("small", {}, ` ± ${short(factor * sigma, unit)}`)]];
}

export const filterTab: Tab = {
  key: "filter",
  title: "Sigmas and biases",
  open() {
    const plots = [
      axesPlot("Position σ", "m", "position_sigma", "sigma"),
      axesPlot("Velocity σ", "m/s", "velocity_sigma", "sigma"),
      axesPlot("Attitude σ", "degrees", "attitude_sigma", "sigma"),
      axesPlot("Gyro bias ± σ", "°/h", "gyro_bias", "bias", "half high"),
      axesPlot("Accelerometer bias ± σ", "µg", "accel_bias", "bias", "half high"),
    ];
    const learnt = h("div", { class: "columns" });
    const calibrations = card("Calibrations ± σ", "full", learnt);
    return {
      cards: [...plots.map((plot) => plot.card), calibrations],
      update({ history, vehicle: { health } }) {
        calibrations.hidden = !health?.calibrations.length;
        show(learnt, health && facts(...health.calibrations.map(calibration)));
        for (const plot of plots) plot.update(history);
      },
      close() {
        for (const plot of plots) plot.close();
      },
    };
  },
};
