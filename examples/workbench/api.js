// Calls the server, and keeps the page's place in its address.

/** @typedef {Record<string, string>} Choices */
/** @typedef {{name: string, state: "new" | "changed" | "current", remote: string}} Group */
/** @typedef {{rate: number, start: string, samples: number, format: string}} Recording */
/**
 * @typedef {object} Station
 * @property {string} name
 * @property {boolean} finished whether it came as a transfer function
 * @property {string} path
 * @property {Choices} choices
 * @property {number} picks
 * @property {string} failure
 * @property {Group[]} groups
 * @property {Recording[]} recordings
 */
/**
 * @typedef {object} Project
 * @property {string} folder
 * @property {Choices} choices
 * @property {Station[]} stations
 * @property {string} undo what would be undone; empty if nothing
 * @property {string} redo
 */
/** @typedef {{project: string, station: string, tab: string}} Place */

/** The project as this page last saw it. */
const seen = { revision: "" };

/** @returns {Place} with an empty station for the survey as a whole */
export function place() {
  const query = new URLSearchParams(location.hash.slice(1));
  return {
    project: query.get("project") || "",
    station: query.get("station") || "",
    tab: query.get("tab") || "runs",
  };
}

/**
 * @param {Partial<Place>} change
 * @returns {string} the address of the present place with this change
 */
export function link(change) {
  return `#${new URLSearchParams({ ...place(), ...change })}`;
}

/**
 * The request names the present project and station unless it says otherwise.
 * @template Answer
 * @param {string} action
 * @param {object} request
 * @returns {Promise<Answer>}
 */
export async function call(action, request = {}) {
  const { project, station } = place();
  const response = await fetch(`api/${action}`, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify({ project, station, ...seen, ...request }),
  }).catch(() => {
    throw new Error("the server does not answer; start tellus serve again and open its address");
  });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.error);
  if (answer.revision) Object.assign(seen, { revision: answer.revision });
  return answer;
}

/**
 * Asks for the page to be drawn again.
 * @returns {void}
 */
export function refresh() {
  dispatchEvent(new Event("refresh"));
}
