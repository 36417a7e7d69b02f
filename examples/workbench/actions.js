// What changes a project: saved choices, and jobs with their progress.

import { call, link, place, refresh } from "./api.js";
import {
  button, byId, closeDialog, counted, make, say, showDialog, titledList,
} from "./dom.js";

/** @typedef {{station: string, cause: string}} Failure */
/**
 * @typedef {object} Outcome
 * @property {number} processed
 * @property {number} current
 * @property {Failure[]} failures
 * @property {Failure[]} shortfalls
 * @property {string[]} files
 */
/**
 * @typedef {object} Job
 * @property {boolean} running
 * @property {string} folder
 * @property {string} station
 * @property {boolean} exports
 * @property {string} stage
 * @property {number} done
 * @property {string} error
 * @property {boolean} cancelled
 * @property {Outcome} [outcome]
 */

/** Changes reach the server in the order in which they were made. */
let lastChange = Promise.resolve();

/**
 * @template Answer
 * @param {string} action
 * @param {object} request
 * @returns {Promise<Answer>}
 */
function callInTurn(action, request) {
  const here = place();
  const answer = lastChange.then(() => call(action, { ...here, ...request }));
  lastChange = answer.then(() => undefined, () => undefined);
  return answer;
}

/**
 * @param {string} action
 * @param {object} request
 * @returns {Promise<void>}
 */
export async function change(action, request) {
  /** @type {{done: string, station?: string}} */
  const answer = await callInTurn(action, request);
  say(`${answer.done}; saved`);
  if (answer.station) location.hash = link({ station: answer.station });
  refresh();
}

/**
 * @param {string} station empty for all
 * @param {boolean} exports whether to write the files as well
 * @returns {Promise<void>}
 */
export async function startJob(station, exports) {
  await lastChange;
  await new Promise((resolve) => setTimeout(resolve));
  const refused = document.querySelector("[aria-invalid=true]");
  if (refused) throw new Error(`mend this first: ${refused.getAttribute("title")}`);
  await followJob(await callInTurn("start", { station, exports }).finally(refresh));
}

/**
 * Shows a job's progress until it ends, and then its outcome.
 * @param {Job} job
 * @returns {Promise<void>}
 */
export async function followJob(job) {
  const progress = /** @type {HTMLProgressElement} */ (byId("progress"));
  byId("job").hidden = false;
  try {
    while (job.running) {
      progress.value = job.done;
      say(`${job.exports ? "exporting" : "processing"} ${job.station || "the survey"}` +
        (job.stage && `: ${job.stage} done`));
      await new Promise((resolve) => setTimeout(resolve, 150));
      job = await call("job");
    }
  } finally {
    byId("job").hidden = true;
  }
  refresh();
  if (job.outcome) showOutcome(job, job.outcome);
  else if (job.cancelled) say("cancelled; the runs that were finished are kept");
  else say(job.error, true);
}

/**
 * @param {Job} job
 * @param {Outcome} outcome
 * @returns {void}
 */
function showOutcome(job, { processed, current, failures, shortfalls, files }) {
  say(`${job.exports ? "exported; " : ""}${counted(processed, "run")} processed, ` +
    `${current} up to date` +
    (failures.length > 0 ? `, ${counted(failures.length, "failure")}` : ""), failures.length > 0);
  if (failures.length + shortfalls.length + files.length === 0) return;
  /** @type {(list: Failure[]) => string[]} */
  const told = (list) => list.map(({ station, cause }) => `${station}: ${cause}`);
  const exported = files.length > 0;
  showDialog(
    make("h1", {}, exported ? `Exported ${job.station || "the survey"}` : "Not all went as asked"),
    exported && make("p", {}, "The files are in ", make("code", {}, `${job.folder}/results`),
      job.station ? "." : ", with each station's own under j, edi, svg and gmt."),
    make("ul", { id: "files" }, ...files.map((name) => fileEntry(job.folder, name))),
    ...titledList("Failed", told(failures)),
    ...titledList("Warnings", told(shortfalls)),
    make("div", { className: "row" }, button("Close", closeDialog)));
}

/** What a result is, by the start of its name. */
const kinds = Object.entries({
  "j/": "J file",
  "edi/": "EDI file",
  "svg/": "plot",
  "gmt/": "table for GMT",
  "report": "map, quality, pseudosections and curves",
  "modem": "ModEM data on common periods",
  "quality": "quality table",
  "map.txt": "table for GMT",
  "pseudosection.txt": "table for GMT",
});

/**
 * @param {string} project
 * @param {string} name
 * @returns {HTMLElement}
 */
function fileEntry(project, name) {
  const href = `result?${new URLSearchParams({ project, name })}`;
  const how = /\.(html|svg)$/.test(name)
    ? { target: "_blank" } : { download: name.slice(name.lastIndexOf("/") + 1) };
  const kind = kinds.find(([start]) => name.startsWith(start));
  return make("li", {}, make("a", { href, ...how }, name),
    make("small", {}, ` ${kind ? kind[1] : "plot"}`));
}
