// The tab of sigmas and biases over time, and of what else the filter has learnt of the sensors.
import { h, show } from "../base/dom";
import { sentence, short, words } from "../base/format";
import { card, table } from "../base/view";
import type { Tab } from "./panel";
import { axesPlot } from "./plot";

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
    const learnt = h("div");
    const calibrations = card("Calibrations", "half", learnt);
    return {
      cards: [...plots.map((plot) => plot.card), calibrations],
      update({ history, vehicle: { health } }) {
        calibrations.hidden = !health?.calibrations.length;
        show(
          learnt,
          health &&
            table(
              "Calibrations",
              ["Of", ">Estimate", ">σ", "Unit"],
              health.calibrations.map(({ name, value, sigma, unit }) => [
                sentence(words(name)),
                short(value),
                short(sigma),
                unit,
              ]),
            ),
        );
        for (const plot of plots) plot.update(history);
      },
      close() {
        for (const plot of plots) plot.close();
      },
    };
  },
};
