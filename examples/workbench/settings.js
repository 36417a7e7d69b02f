// The forms of settings. An empty field takes the survey's value, or else the default.

import { change } from "./actions.js";
import { guarded, make } from "./dom.js";

/** @typedef {import("./api.js").Project} Project */
/** @typedef {import("./api.js").Station} Station */
/**
 * @typedef {object} Field
 * @property {string} name as in the project's file
 * @property {string} label
 * @property {string} help
 * @property {string} usual what holds where nothing is chosen, or an example
 * @property {string[]} [options]
 */

/** @type {Field} */
const clock = {
  name: "clock", label: "Clock, s", usual: "0", help: "Seconds to add to the recorded times",
};

/**
 * @param {string[]} remotes
 * @returns {Field[]}
 */
function mainFields(remotes) {
  return [
    {
      name: "method", label: "Method", usual: "egbert",
      help: "egbert suits most data; recover also removes a source that is on at times",
      options: ["egbert", "ls", "sims", "chave", "jones", "consensus", "two-source", "recover"],
    },
    { name: "window", label: "Window", usual: "the method's", help: "Samples in a window" },
    {
      name: "remote", label: "Remote", usual: "auto", options: ["auto", "none", ...remotes],
      help: "auto: of the stations that recorded at the same time, a distant one",
    },
    {
      name: "runs", label: "Runs", usual: "together", options: ["together", "apart"],
      help: "Process the runs of one rate together, or each apart to pick among them",
    },
  ];
}

/** @type {Field[]} */
const moreFields = [
  { name: "hours", label: "Hours, UTC", usual: "e.g. 21:00-06:00", help: "Use only these hours" },
  { name: "notch", label: "Notch, Hz", usual: "e.g. 50", help: "Filter out the mains" },
  { name: "reverse", label: "Reversed", usual: "e.g. ex,hy", help: "Channels of wrong polarity" },
  { name: "dipole", label: "Dipoles, m", usual: "e.g. ex=80,ey=95", help: "True lengths" },
  { name: "azimuth", label: "Azimuths", usual: "e.g. ex=10,ey=100", help: "Degrees from north" },
  { name: "calibration", label: "Coil tables", usual: "a folder", help: "From the project" },
  { name: "response", label: "Response", usual: "a file", help: "From the project" },
  { name: "rate", label: "Rate, Hz", usual: "from the files", help: "Where files do not say" },
  { name: "channels", label: "Columns", usual: "hx,hy,hz,ex,ey", help: "Where files do not say" },
];

/** @type {Field} */
const start = {
  name: "start", label: "Start, UTC", usual: "e.g. 2024-05-01T09:00", help: "If files do not say",
};

/** @type {Field[]} */
const modemFields = [
  { name: "error-floor", label: "Z floor, %", usual: "5", help: "The error floor of Z" },
  { name: "tipper-floor", label: "Tipper floor", usual: "0.03", help: "The tipper's error floor" },
  { name: "periods-per-decade", label: "Per decade", usual: "5", help: "Common periods" },
  { name: "rotate", label: "Azimuth, °", usual: "0", help: "Of the x axis, from north" },
];

let moreIsOpen = false;

/**
 * @param {Field} field
 * @param {Project} project
 * @param {Station | undefined} station
 * @returns {HTMLElement}
 */
function fieldRow({ name, label, help, usual, options }, project, station) {
  const inherited = (station && project.choices[name]) || usual;
  const input = options
    ? make("select", {}, make("option", { value: "" }, `(${inherited})`),
      ...options.map((value) => make("option", { value }, value)))
    : make("input", { placeholder: inherited });
  input.id = `setting-${name}`;
  input.value = (station || project).choices[name] || "";
  input.onchange = guarded(async () => {
    input.removeAttribute("aria-invalid");
    await change("choose", { name, value: input.value, station: station ? station.name : "" })
      .catch((/** @type {Error} */ error) => {
        input.setAttribute("aria-invalid", "true");
        input.title = error.message;
        throw error;
      });
  });
  return make("label", { className: "field", title: help }, label, input);
}

/**
 * @param {Project} project
 * @param {Station | undefined} station none for the whole survey
 * @returns {HTMLElement[]}
 */
export function settingsForm(project, station) {
  /** @type {(fields: Field[]) => HTMLElement[]} */
  const rows = (fields) => fields.map((field) => fieldRow(field, project, station));
  const remotes = project.stations.filter((one) => !one.finished && one !== station);
  const more = make("details", { open: moreIsOpen }, make("summary", {}, "More settings"),
    ...rows(station ? [...moreFields, start] : moreFields));
  more.ontoggle = () => { moreIsOpen = more.open; };
  return [
    make("h2", {}, station ? "Processing" : "Processing, for all stations"),
    ...rows(mainFields(remotes.map((one) => one.name))),
    ...rows(station ? [clock] : []),
    more,
    ...(station ? [] : [make("h2", {}, "The ModEM file"), ...rows(modemFields)]),
  ];
}
