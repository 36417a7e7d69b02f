// The dialog that finds stations: all those in a folder, or one by its folder or file.

import { change } from "./actions.js";
import { call } from "./api.js";
import {
  button, checkbox, closeDialog, counted, fill, make, showDialog, titledList,
} from "./dom.js";

/** @typedef {{name: string, path: string, folder: boolean}} Entry */
/** @typedef {{name: string, path: string, finished: boolean, added: boolean}} Found */

let lastFolder = "";

/** @returns {Promise<void>} */
export async function showAddDialog() {
  const where = make("p", { className: "faint" });
  const entries = make("div", { className: "list", id: "entries" });
  const found = make("div", { className: "list", id: "found" });
  const remarks = make("div");
  /** @type {Set<string>} */
  const names = new Set();
  let searched = "";
  const add = button("Add", async () => {
    closeDialog();
    await change("add", { path: searched, names: [...names], station: "" });
  }, { className: "primary", id: "add" });

  /** @returns {void} */
  function count() {
    add.disabled = names.size === 0;
    fill(add, `Add ${counted(names.size, "station")}`);
  }

  /**
   * @param {Found} station
   * @returns {HTMLElement}
   */
  function choice({ name, path, finished, added }) {
    if (added) return make("div", { className: "faint" }, `${name} is in the project`);
    names.add(name);
    const box = checkbox(true, (checked) => {
      if (checked) names.add(name);
      else names.delete(name);
      count();
    }, name, make("small", {}, finished ? "transfer function" : "recording"));
    return Object.assign(box, { title: path });
  }

  /**
   * @param {string} path
   * @returns {Promise<void>}
   */
  async function search(path) {
    searched = path;
    names.clear();
    count();
    fill(where, path || "The folders that the server was given");
    fill(remarks);
    fill(found, make("div", { className: "faint" }, path ? "Searching…" : "Choose a folder."));
    if (!path) return;
    try {
      /** @type {{stations: Found[], warnings: string[]}} */
      const { stations, warnings } = await call("find", { path });
      if (path !== searched) return;
      names.clear();
      fill(found, ...stations.map(choice), stations.length === 0 &&
        make("div", { className: "faint" }, "No station is here. To read from elsewhere, start ",
          make("code", {}, "tellus serve"), " with ", make("code", {}, "--data FOLDER"), "."));
      fill(remarks, ...titledList("Warnings", warnings));
      count();
    } catch (error) {
      if (path === searched && error instanceof Error)
        fill(found, make("div", { className: "bad" }, error.message));
    }
  }

  /**
   * @param {string} folder
   * @returns {Promise<void>}
   */
  async function enter(folder) {
    /** @type {{path: string, parent: string | null, entries: Entry[]}} */
    const listing = await call("browse", { path: folder });
    const { parent } = listing;
    lastFolder = listing.path;
    fill(entries, parent !== null && button("↑ Up", () => enter(parent)),
      ...listing.entries.map(({ name, path, folder: isFolder }) =>
        (isFolder ? button(`${name}/`, () => enter(path)) : button(name, () => search(path)))));
    await search(listing.path);
  }

  showDialog(
    make("h1", {}, "Add stations"),
    make("p", {}, "ADU-06, ADU-07, LiMS, LEMI and text recordings, and finished transfer " +
      "functions, are found by their content. They are only read, and stay where they are."),
    where,
    make("div", { className: "columns" },
      make("div", {}, make("h2", {}, "Open a folder, or choose one file"), entries),
      make("div", {}, make("h2", {}, "Stations found there"), found)),
    remarks,
    make("div", { className: "row" }, button("Cancel", closeDialog), add));
  await enter(lastFolder).catch(() => enter(""));
}
