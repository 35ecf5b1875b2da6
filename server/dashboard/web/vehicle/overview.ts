// The first tab: attitude, speed and position, the findings, and the track.
import { type Child, h, show } from "../base/dom";
import { DEGREE, fixed, gpsTime, known, latitude, longitude, prose, secondsOf, short, words } from "../base/format";
import { badge, statusOf, statusOfLevel } from "../base/status";
import type { State } from "../base/types";
import { card, facts, note } from "../base/view";
import { errorEllipse, trackOf } from "../map/geometry";
import { VehicleMap } from "../map/map";
import { dial, horizon } from "./instruments";
import type { Reading, Tab } from "./panel";
import { axesPlot, column, Plot } from "./plot";

function withSigma(value: string, sigma: number | undefined, unit: string): (string | HTMLElement)[] {
  return known(sigma) ? [value, h("small", {}, ` ± ${short(sigma, unit)}`)] : [value];
}

function compassAngle(angle_deg: number | undefined): number | undefined {
  return known(angle_deg) ? (angle_deg + 360) % 360 : undefined;
}

function instruments({ attitude }: State): HTMLElement[] {
  const heading_deg = compassAngle(attitude?.yaw_deg);
  return [
    h(
      "div",
      { class: "instruments" },
      horizon(attitude),
      dial(
        ["Heading", h("br"), h("b", {}, known(heading_deg) ? fixed(heading_deg, 1, "°") : "not known yet")],
        heading_deg,
        ["N", "E", "S", "W"],
      ),
    ),
    facts(
      ["Tilt σ", short(attitude && Math.max(attitude.sigma_north_deg, attitude.sigma_east_deg), "°")],
      ["Heading σ", short(attitude?.sigma_down_deg, "°")],
    ),
  ];
}

function motion({ row, vehicle: { state, node } }: Reading): HTMLElement {
  const { position, position_sigma_ned_m: sigma, velocity_ned_m_s: velocity } = state;
  const velocitySigma = velocity && Math.hypot(velocity.sigma.x, velocity.sigma.y);
  // The course of a vehicle that stands is noise.
  const moving = velocity && (row.speed_m_s ?? 0) > Math.max(0.1, 3 * (velocitySigma ?? 0));
  const ellipse = row.place && errorEllipse(row.place);
  return facts(
    ["Speed", withSigma(fixed(row.speed_m_s, 2, "m/s"), velocitySigma, "m/s")],
    [
      "Course",
      fixed(moving ? compassAngle(Math.atan2(velocity.value.y, velocity.value.x) / DEGREE) : undefined, 1, "°"),
    ],
    ["Climb", withSigma(fixed(velocity && -velocity.value.z, 2, "m/s"), velocity?.sigma.z, "m/s")],
    ["Latitude", position ? withSigma(latitude(position.lat_deg, 7), sigma?.x, "m") : "not known yet"],
    ["Longitude", position ? withSigma(longitude(position.lon_deg, 7), sigma?.y, "m") : "not known yet"],
    ["Height", withSigma(fixed(position?.height_m, 2, "m"), sigma?.z, "m")],
    ellipse && ["95% ellipse radii", `${short(ellipse.major_m)} × ${short(ellipse.minor_m, "m")}`],
    ["Stage", `${words(row.stage)}${node && `, on ${node}`}`],
    ["Time", gpsTime(secondsOf(state.time_ns))],
  );
}

function findings({ row, vehicle: { health, state, last_reset } }: Reading): Child {
  const items = [
    ...(row.gimbal_fault === undefined ? [] : [[badge("degraded"), `Gimbal fault: ${row.gimbal_fault}`]]),
    ...(health?.reasons ?? []).map(({ level, text }) => {
      const status = statusOfLevel(words(level, "HEALTH_LEVEL_"));
      return [badge(status, status === "good" ? "Note" : undefined), prose(text)];
    }),
    ...(health?.advice ?? []).map(({ text }) => [h("span", { class: "chip" }, "Advice"), prose(text)]),
  ];
  return [
    items.length === 0
      ? h("div", {}, health ? "Nothing needs attention." : "Its health is known again once it connects.")
      : h(
          "ul",
          { class: "findings" },
          items.map(([kind, text]) => h("li", {}, kind, h("span", {}, text))),
        ),
    last_reset && note(`Resets: ${state.reset_count}. The last: ${last_reset.reason}.`),
  ];
}

export const overviewTab: Tab = {
  key: "",
  title: "Overview",
  open(id, session) {
    const [attitude, place, health] = [h("div"), h("div"), h("div")];
    const map = new VehicleMap(session);
    const plots = [
      axesPlot("Position σ", "m", "position_sigma", "sigma"),
      new Plot({ title: "Speed", unit: "m/s", series: [column("speed", "speed")] }),
    ];
    return {
      cards: [
        card("Health", "full", health),
        card("Attitude", "third", attitude),
        card("Position and speed", "third", place),
        h("section", { class: "card chart third tall", "aria-label": "Track" }, map.element),
        ...plots.map((plot) => plot.card),
      ],
      update(reading) {
        const { row, history } = reading;
        show(attitude, instruments(reading.vehicle.state));
        show(place, motion(reading));
        show(health, findings(reading));
        // A finding that comes and goes must not make the page jump.
        health.style.minHeight = `${health.offsetHeight}px`;
        map.show(
          row.place
            ? [
                {
                  id,
                  status: statusOf(row),
                  place: row.place,
                  yaw_deg: row.yaw_deg,
                  track: trackOf([...history.places.slice(-90), [row.place.lat_deg, row.place.lon_deg]]),
                },
              ]
            : [],
        );
        for (const plot of plots) plot.update(history);
      },
      close() {
        for (const part of [map, ...plots]) part.close();
      },
    };
  },
};
