// Draws the page for the place in its address, and again after every change.

import { change, followJob, startJob } from "./actions.js";
import { showAddDialog } from "./add.js";
import { call, link, place, refresh } from "./api.js";
import { button, byId, fill, guarded, make, say, segments } from "./dom.js";
import { settingsForm } from "./settings.js";
import { stationView, surveyView } from "./views.js";

/** @typedef {import("./api.js").Project} Project */
/** @typedef {import("./api.js").Station} Station */
/** @typedef {import("./dom.js").Child} Child */

/** Counts drawings, so that a slow answer cannot overwrite a later one. */
let drawings = 0;
/** The form stays while its content does, so that typing is not interrupted. */
const form = { key: "", element: make("div") };
const viewSide = make("div");
/** Drawing waits while a button is held, as a click on an element that is replaced gets lost. */
let pointerIsUp = Promise.resolve();

/** @returns {void} */
function onPointerDown() {
  pointerIsUp = new Promise((resolve) => {
    addEventListener("pointerup", () => setTimeout(resolve), { once: true });
    setTimeout(resolve, 1000); // a menu may keep the release to itself
  });
}

/**
 * @param {string} shown the id of a main element
 * @returns {void}
 */
function showScreen(shown) {
  for (const id of ["home", "project"]) byId(id).hidden = id !== shown;
  byId("project-tools").hidden = shown !== "project";
}

/** @returns {Promise<void>} */
async function drawHome() {
  /** @type {{folder: string, projects: string[]}} */
  const { folder, projects } = await call("home");
  showScreen("home");
  fill(byId("project-name"));
  fill(byId("home-folder"), folder);
  fill(byId("projects"),
    ...projects.map((project) => make("a", { href: `#${new URLSearchParams({ project })}` },
      project === "." ? folder : project)),
    projects.length === 0 && make("p", { className: "faint" }, "This folder has none yet."));
}

/**
 * @param {Station} station
 * @returns {string}
 */
function stateOf({ failure, finished, groups, picks }) {
  if (failure) return "failed";
  if (!finished && groups.length === 0) return "remote";
  if (groups.some(({ state }) => state === "changed")) return "changed";
  if (!finished && groups.every(({ state }) => state === "new")) return "new";
  return picks > 0 ? "picked" : "ready";
}

/**
 * @param {Project} project
 * @param {Station | undefined} current
 * @returns {void}
 */
function drawFrame(project, current) {
  showScreen("project");
  fill(byId("project-name"), project.folder.slice(project.folder.lastIndexOf("/") + 1));
  for (const [id, what] of [["undo", project.undo], ["redo", project.redo]])
    Object.assign(byId(id), { disabled: !what, title: what });
  fill(byId("stations"),
    make("a", { href: link({ station: "" }), ariaCurrent: String(!current) },
      make("b", {}, "Survey")),
    ...project.stations.map((station) => make("a",
      { href: link({ station: station.name }), ariaCurrent: String(station === current) },
      make("span", {}, station.name),
      make("small", { className: station.failure && "bad" }, stateOf(station)))));
}

/**
 * @param {Project} project
 * @param {Station | undefined} station
 * @returns {void}
 */
function drawSide(project, station) {
  const key = JSON.stringify([project.folder, station && station.name, project.choices,
    station && station.choices, project.stations.map(({ name }) => name)]);
  if (key === form.key) return;
  const focused = document.activeElement;
  form.key = key;
  fill(form.element,
    ...(station && station.finished ? [] : settingsForm(project, station)),
    station && make("div", { className: "row" },
      !station.finished && button("Process", () => startJob(station.name, false)),
      button("Remove station", () => change("remove", {}), { title: "No file is deleted" })),
    station && make("p", {}, make("small", {}, station.path)));
  // What is being typed into the next field outlives the saving of the last.
  const twin = focused && focused.id && form.element.querySelector(`#${focused.id}`);
  if (twin instanceof HTMLElement) twin.focus();
  if (twin instanceof HTMLInputElement && focused instanceof HTMLInputElement)
    twin.value = focused.value;
}

/**
 * @param {Station} station
 * @returns {Child} what the curves may hide
 */
function noticeOf({ name, failure, groups }) {
  if (failure) return make("p", { className: "notice" }, failure);
  const waiting = groups.filter(({ state }) => state !== "current");
  if (groups.every(({ state }) => state === "new") || waiting.length === 0) return null;
  return make("p", { className: "notice" },
    `Not processed with the present files and settings: ${waiting.map((g) => g.name).join(", ")}. `,
    button("Process", () => startJob(name, false)));
}

/** @returns {Promise<void>} */
async function drawProject() {
  const drawing = ++drawings;
  const plot = byId("plot");
  plot.classList.add("busy");
  try {
    /** @type {Project} */
    const project = await call("view", { view: "project" });
    await pointerIsUp;
    if (drawing !== drawings) return;
    const station = project.stations.find(({ name }) => name === place().station);
    const tab = station && station.finished && place().tab === "series" ? "runs" : place().tab;
    drawFrame(project, station);
    drawSide(project, station);
    fill(byId("heading"), make("h1", {}, station ? station.name : "Survey"), station && segments(
      { ...(!station.finished && { series: "Time series" }), runs: "Runs", merged: "Merged" },
      tab, (chosen) => { location.hash = link({ tab: chosen }); }));

    const toolsHeight = plot.clientWidth < 620 ? 64 : 40; // they wrap where it is narrow
    const size = {
      width: plot.clientWidth,
      height: byId("work").clientHeight - byId("heading").offsetHeight - toolsHeight - 22,
    };
    const view = await (station ? stationView(station, tab, size) : surveyView(project, size))
      .catch((/** @type {Error} */ error) => /** @type {import("./views.js").View} */ (
        { plot: [make("p", { className: "empty bad" }, error.message)] }));
    await pointerIsUp;
    if (drawing !== drawings) return;
    fill(byId("tools"), ...(view.tools || []));
    fill(plot, ...view.plot);
    fill(viewSide, station && view.tools && noticeOf(station), ...(view.side || []));
  } finally {
    if (drawing === drawings) plot.classList.remove("busy");
  }
}

/** @returns {Promise<void>} */
async function draw() {
  if (!place().project) {
    ++drawings;
    return drawHome();
  }
  return drawProject().catch(async (error) => {
    await drawHome();
    throw error;
  });
}

/**
 * @param {KeyboardEvent} event
 * @returns {Promise<void>}
 */
async function onKey(event) {
  const key = event.key.toLowerCase();
  if (!(event.ctrlKey || event.metaKey) || (key !== "z" && key !== "y")) return;
  if (event.target instanceof HTMLInputElement && event.target.type === "text") return;
  event.preventDefault();
  if (place().project) await change("step", { back: key === "z" && !event.shiftKey });
}

/**
 * @param {Event} event
 * @returns {Promise<void>}
 */
async function createProject(event) {
  event.preventDefault();
  /** @type {{project: string}} */
  const { project } = await call("create",
    { name: /** @type {HTMLInputElement} */ (byId("new-name")).value });
  say(`created ${project}`);
  location.hash = `#${new URLSearchParams({ project })}`;
}

/** @returns {Promise<void>} */
async function begin() {
  fill(byId("side"), viewSide, form.element);
  /** @type {Record<string, () => unknown>} */
  const clicks = {
    "undo": () => change("step", { back: true }),
    "redo": () => change("step", { back: false }),
    "process-all": () => startJob("", false),
    "export-all": () => startJob("", true),
    "add-stations": showAddDialog,
    "cancel": () => call("job", { cancel: true }),
  };
  for (const [id, action] of Object.entries(clicks)) byId(id).onclick = guarded(action);
  byId("create").onsubmit = guarded(createProject);
  addEventListener("keydown", guarded(onKey));
  addEventListener("hashchange", guarded(draw));
  addEventListener("refresh", guarded(draw));
  addEventListener("pointerdown", onPointerDown);
  document.addEventListener("visibilitychange", () => document.hidden || refresh());
  let resizing = 0;
  addEventListener("resize", () => {
    clearTimeout(resizing);
    resizing = setTimeout(refresh, 150);
  });

  /** @type {{projects: string[]}} */
  const { projects } = await call("home");
  if (!location.hash && projects.includes(".")) history.replaceState(null, "", "#project=.");
  await draw();
  /** @type {import("./actions.js").Job} */
  const job = await call("job");
  if (job.running) await followJob(job);
}

guarded(begin)();
