// The tab of satellites and stars: where they stand, and what became of each.
import { type Child, h, show, svg } from "../base/dom";
import { duration, fixed, known, secondsOf, sentence, short, UNKNOWN, words } from "../base/format";
import { badge, SHAPES, type Status } from "../base/status";
import type { CelestialReport, GnssReport, Satellite, Vehicle } from "../base/types";
import { card, facts, note, table } from "../base/view";
import { polar } from "./instruments";
import type { Tab } from "./panel";

const HORIZON = 180;
const STAR = "M0-9L2.4-3.2 8.6-2.8 3.8 1.2 5.3 7.3 0 4-5.3 7.3-3.8 1.2-8.6-2.8-2.4-3.2z";

function statusOfUse({ use }: Satellite): Status {
  return use === "SATELLITE_USE_USED" ? "good" : use === "SATELLITE_USE_EXCLUDED" ? "bad" : "silent";
}

function skyObject(
  name: string,
  elevation_deg: number,
  azimuth_deg: number,
  shape: string,
  status: Status,
): SVGElement {
  const { x, y } = polar(azimuth_deg, HORIZON * (1 - Math.max(0, elevation_deg) / 90));
  return svg(
    "g",
    { class: "sky-object", transform: `translate(${x.toFixed(1)} ${y.toFixed(1)})` },
    svg("path", { class: status, d: shape, "fill-rule": "evenodd" }),
    svg("text", { y: 16 }, name),
  );
}

function skyPlot({ raw_gnss, celestial, state }: Vehicle): SVGElement {
  const yaw_deg = state.attitude?.yaw_deg;
  return svg(
    "svg",
    {
      class: "sky-plot",
      viewBox: "-205 -205 410 410",
      role: "img",
      "aria-label": "Sky plot. The tables hold the same.",
    },
    svg("circle", { class: "face", r: HORIZON }),
    [30, 60].map((elevation_deg) => {
      const radius = HORIZON * (1 - elevation_deg / 90);
      return [
        svg("circle", { class: "rule", r: radius }),
        svg("text", { class: "note", x: 13, y: -radius - 7 }, `${elevation_deg}°`),
      ];
    }),
    svg("path", { class: "rule", d: `M${-HORIZON} 0H${HORIZON}M0 ${-HORIZON}V${HORIZON}` }),
    ["N", "E", "S", "W"].map((mark, i) => svg("text", { class: "mark", ...polar(90 * i, HORIZON + 14) }, mark)),
    known(yaw_deg) &&
      svg("path", { class: "nose", d: `M0 0V${-HORIZON}m-5 9l5-9l5 9`, transform: `rotate(${yaw_deg})` }),
    raw_gnss?.satellites.map(
      (one) =>
        known(one.elevation_deg) &&
        known(one.azimuth_deg) &&
        skyObject(one.satellite, one.elevation_deg, one.azimuth_deg, SHAPES[statusOfUse(one)], statusOfUse(one)),
    ),
    celestial?.sights.map((one) =>
      skyObject(
        one.star,
        one.altitude_deg,
        one.azimuth_deg,
        one.fused ? STAR : SHAPES.bad,
        one.fused ? "aligning" : "bad",
      ),
    ),
  );
}

function age({ state }: Vehicle, time_ns: string): string {
  return duration(Math.max(0, (secondsOf(state.time_ns) ?? NaN) - (secondsOf(time_ns) ?? NaN)));
}

function satellites(gnss: GnssReport, vehicle: Vehicle): Child {
  return [
    facts(
      [
        "Satellites used",
        `${gnss.satellites_used} of ${gnss.satellites.length}, ${words(gnss.coupling, "COUPLING_")} coupling`,
      ],
      ["PDOP", fixed(gnss.pdop, 1)],
      [
        "Protection level",
        known(gnss.horizontal_protection_m)
          ? `${short(gnss.horizontal_protection_m, "m")} across, ${short(gnss.vertical_protection_m, "m")} in height`
          : UNKNOWN,
      ],
      ["Age of the epoch", age(vehicle, gnss.time_ns)],
    ),
    table(
      "Satellites",
      ["Satellite", "Use", ">Elev.", ">Azim.", ">dB-Hz", ">Residual"],
      gnss.satellites.map((one) => [
        one.satellite,
        badge(statusOfUse(one), sentence(words(one.use, "SATELLITE_USE_"))),
        fixed(one.elevation_deg, 0, "°"),
        fixed(one.azimuth_deg, 0, "°"),
        fixed(one.cn0_db_hz, 0),
        fixed(one.pseudorange_residual_m, 1, "m"),
      ]),
    ),
  ];
}

function stars(celestial: CelestialReport, vehicle: Vehicle): Child {
  const { ut1_minus_utc_s, ut1_sigma_s } = celestial;
  return [
    facts(
      ["Star coupling", words(celestial.coupling, "COUPLING_")],
      ["UT1 − UTC", `${fixed(ut1_minus_utc_s, 3, "s")}${ut1_sigma_s > 0 ? ` ± ${short(ut1_sigma_s, "s")}` : ""}`],
      celestial.no_fix_reason !== "" && ["No fix", celestial.no_fix_reason],
      ["Age of the sights", age(vehicle, celestial.time_ns)],
    ),
    table(
      "Stars",
      ["Star", "Use", ">Altitude", ">Azimuth", ">Residual"],
      celestial.sights.map((one) => [
        h("bdi", {}, one.star),
        one.fused ? badge("good", "Fused") : badge("bad", sentence(one.reason || "not fused")),
        fixed(one.altitude_deg, 1, "°"),
        fixed(one.azimuth_deg, 1, "°"),
        fixed(one.residual_arcsec, 1, "″"),
      ]),
    ),
  ];
}

export const skyTab: Tab = {
  key: "sky",
  title: "Sky",
  suits: (vehicle) => vehicle.raw_gnss !== undefined || vehicle.celestial !== undefined,
  open() {
    const [plot, details] = [h("div"), h("div")];
    return {
      cards: [card("Sky plot", "half", plot), card("In view", "half", details)],
      update({ vehicle }) {
        show(
          plot,
          skyPlot(vehicle),
          note("The zenith is in the middle, and the arrow is the heading. A cross was refused."),
        );
        show(
          details,
          vehicle.raw_gnss && satellites(vehicle.raw_gnss, vehicle),
          vehicle.celestial && stars(vehicle.celestial, vehicle),
        );
      },
    };
  },
};
