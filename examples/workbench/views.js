// The middle of the page. Each view asks the server for its plot, and gives what to show.

import { change, startJob } from "./actions.js";
import { showAddDialog } from "./add.js";
import { call, link, refresh } from "./api.js";
import { canvas } from "./canvas.js";
import { button, checkbox, counted, make, picture, segments, titledList } from "./dom.js";

/** @typedef {import("./api.js").Project} Project */
/** @typedef {import("./api.js").Station} Station */
/** @typedef {import("./canvas.js").Spot} Spot */
/** @typedef {import("./dom.js").Child} Child */
/** @typedef {{width: number, height: number}} Size */
/** @typedef {{tools?: Child[], plot: Child[], side?: Child[]}} View */
/**
 * @typedef {Spot & {run: string, curve: string, period: number, value: number, taken: boolean}}
 *   Point
 */

/** How the user looks at the data. None of this changes a result, so none is saved. */
const look = {
  station: "",
  recording: 0,
  /** @type {{first: number, count: number}[]} */
  zooms: [],
  /** @type {Set<string>} */
  hidden: new Set(),
  curves: "all",
  action: "keep",
  rhoplus: false,
  repair: false,
};

/**
 * @param {Partial<typeof look>} changed
 * @returns {void}
 */
function lookAgain(changed) {
  Object.assign(look, changed);
  refresh();
}

/**
 * @param {Child[]} children
 * @returns {View}
 */
function emptyView(...children) {
  return { plot: [make("div", { className: "empty" }, ...children)] };
}

/**
 * @param {Station} station
 * @param {string} problem
 * @returns {View} why there are no curves
 */
function noCurves(station, problem) {
  const fault = problem || station.failure;
  if (fault) return emptyView(make("p", { className: "bad" }, fault));
  if (station.groups.length === 0)
    return emptyView(make("p", {}, "This station has only hx and hy. It serves as a remote."));
  return emptyView(make("p", {}, "This station is not processed yet."),
    button("Process", () => startJob(station.name, false), { className: "primary" }));
}

/**
 * @param {Station} station
 * @param {Size} size
 * @returns {Promise<View>}
 */
async function seriesView(station, size) {
  if (station.recordings.length === 0) return noCurves(station, "");
  if (look.recording >= station.recordings.length) look.recording = 0;
  /** @type {{svg: string, left: number, width: number, first: number, count: number}} */
  const { svg, left, width, first, count } = await call("view", {
    view: "series", run: look.recording, ...look.zooms.at(-1), ...size,
  });
  /** @type {(x: number) => number} */
  const sampleAt = (x) => Math.round(first + count * Math.min(Math.max((x - left) / width, 0), 1));
  const runs = make("select", { ariaLabel: "Run" }, ...station.recordings.map(
    ({ rate, start }, i) => make("option", {}, `${rate} Hz, ${start || `run ${i + 1}`}`)));
  runs.selectedIndex = look.recording;
  runs.onchange = () => lookAgain({ recording: runs.selectedIndex, zooms: [] });
  return {
    tools: [
      runs,
      button("Zoom out", () => lookAgain({ zooms: look.zooms.slice(0, -1) }),
        { disabled: look.zooms.length === 0 }),
      make("small", {}, "Drag to zoom in."),
    ],
    plot: [canvas(svg, (box) => {
      const zoom = { first: sampleAt(box.left), count: sampleAt(box.right) - sampleAt(box.left) };
      if (box.right - box.left > 3 && zoom.count >= 4) lookAgain({ zooms: [...look.zooms, zoom] });
    })],
  };
}

/**
 * @param {Point[]} points
 * @param {Spot} spot
 * @returns {Point[]} the nearest, if the pointer is on it
 */
function pointsAt(points, spot) {
  /** @type {(point: Point) => number} */
  const distance = (point) => Math.hypot(point.x - spot.x, point.y - spot.y);
  return points.filter((point) => distance(point) < 8)
    .sort((a, b) => distance(a) - distance(b)).slice(0, 1);
}

/**
 * @param {string} svg
 * @param {Point[]} points
 * @returns {HTMLElement}
 */
function pickingCanvas(svg, points) {
  /** @type {(shifted: boolean) => string} */
  const action = (shifted) => (shifted === (look.action === "keep") ? "drop" : "keep");
  /** @type {(value: number) => number} */
  const short = (value) => Number(value.toPrecision(3));
  return canvas(svg, async ({ left, right, top, bottom }, shifted) => {
    const isClick = right - left < 3 && bottom - top < 3;
    const inside = isClick ? pointsAt(points, { x: left, y: top })
      : points.filter(({ x, y }) => x >= left && x <= right && y >= top && y <= bottom);
    if (isClick && inside.length === 0) return;
    await change("pick", {
      action: action(shifted), curves: look.curves,
      points: inside.map(({ run, period }) => ({ run, period })),
    });
  }, {
    boxClass: action,
    hint: (spot) => pointsAt(points, spot).map(({ run, curve, period, value }) =>
      `${run}, ${short(period)} s, ${curve}: ${short(value)}`).join(),
  });
}

/**
 * @param {{name: string, colour: string, remote: string}} run
 * @returns {HTMLElement}
 */
function runSwitch({ name, colour, remote }) {
  const swatch = make("span", { className: "swatch" });
  swatch.style.background = colour;
  return checkbox(!look.hidden.has(name), (shown) => {
    if (shown) look.hidden.delete(name);
    else look.hidden.add(name);
    refresh();
  }, swatch, make("span", {}, name, make("small", {}, remote && ` with ${remote}`)));
}

/**
 * @param {Station} station
 * @param {Size} size
 * @returns {Promise<View>}
 */
async function runsView(station, size) {
  /**
   * @type {{svg?: string, points: Point[], periods: number, problem: string,
   *   runs: {name: string, colour: string, remote: string}[]}}
   */
  const { svg, points, periods, problem, runs } = await call("view", {
    view: "runs", curves: look.curves, hidden: [...look.hidden], ...size,
  });
  if (!svg) return noCurves(station, problem);
  return {
    tools: [
      segments({ keep: "Keep", drop: "Drop" }, look.action, (action) => lookAgain({ action })),
      segments({ all: "All", xy: "xy", yx: "yx", tipper: "Tipper" }, look.curves,
        (curves) => lookAgain({ curves })),
      make("small", {}, `Drag a box round periods to ${look.action}.`),
    ],
    plot: [pickingCanvas(svg, points)],
    side: [
      make("h2", {}, "Runs"),
      ...runs.map(runSwitch),
      problem && make("p", { className: "bad" }, problem),
      make("p", { id: "picked" }, station.picks > 0
        ? `${counted(periods, "period")} picked.`
        : `Nothing is picked, so the ${periods} most precise periods are taken.`,
      make("small", {}, " Filled markers go into the merged curve.")),
      make("div", { className: "row" },
        button("Merge", () => { location.hash = link({ tab: "merged" }); },
          { className: "primary" }),
        button("Clear picks", () => change("pick", { action: "clear" }),
          { disabled: station.picks === 0 })),
    ],
  };
}

/**
 * @param {Station} station
 * @param {Size} size
 * @returns {Promise<View>}
 */
async function mergedView(station, size) {
  /**
   * @type {{svg?: string, problem: string, periods: number, grade: string, verdict: string,
   *   notes: string[], warnings: string[]}}
   */
  const { svg, problem, periods, grade, verdict, notes, warnings } = await call("view", {
    view: "merged", rhoplus: look.rhoplus, repair: look.repair, ...size,
  });
  if (!svg) return noCurves(station, problem);
  return {
    tools: [
      button("Export", () => startJob(station.name, true), { className: "primary" }),
      checkbox(look.rhoplus, (rhoplus) => lookAgain({ rhoplus }), "Rho+"),
      checkbox(look.repair, (repair) => lookAgain({ repair }), "KK repair"),
      make("small", {}, "The lines are for comparison; the points are exported."),
    ],
    plot: [picture(svg)],
    side: [
      make("h2", {}, "Merged curve"),
      make("p", {}, `${counted(periods, "period")}, of ${grade} quality. ` +
        `Kramers-Kronig check: ${verdict}.`),
      ...titledList("Fits", notes),
      ...titledList("Warnings", warnings),
    ],
  };
}

/**
 * @param {Station} station
 * @param {string} tab
 * @param {Size} size
 * @returns {Promise<View>}
 */
export function stationView(station, tab, size) {
  if (look.station !== station.name)
    Object.assign(look, { station: station.name, recording: 0, zooms: [], hidden: new Set() });
  if (tab === "series") return seriesView(station, size);
  return tab === "merged" ? mergedView(station, size) : runsView(station, size);
}

/**
 * @param {Project} project
 * @param {Size} size
 * @returns {Promise<View>}
 */
export async function surveyView(project, size) {
  if (project.stations.length === 0) {
    return emptyView(make("p", {}, "This project has no stations yet."),
      button("Add stations", showAddDialog, { className: "primary" }));
  }
  /** @type {{pseudosection?: string, map: string, missing: string[]}} */
  const { pseudosection, map, missing } = await call("view", { view: "survey", ...size });
  if (!pseudosection) {
    return emptyView(
      make("p", {}, "The map and the pseudosections appear once stations are processed."),
      button("Process all", () => startJob("", false), { className: "primary" }));
  }
  return {
    tools: [missing.length > 0 && make("small", {}, `Without curves: ${missing.join(", ")}`)],
    plot: [picture(pseudosection), picture(map)],
  };
}
