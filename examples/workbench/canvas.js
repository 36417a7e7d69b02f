// A plot that follows the pointer: a box to drag, and a hint at the nearest point.

import { guarded, make, picture } from "./dom.js";

/** @typedef {{left: number, top: number, right: number, bottom: number}} Box */
/** @typedef {{x: number, y: number}} Spot */

/**
 * Places are in the pixels of the drawing, however it is scaled on the screen.
 * @param {string} svg
 * @param {(box: Box, shifted: boolean) => unknown} onBox a click is a box without size
 * @param {{hint?: (spot: Spot) => string, boxClass?: (shifted: boolean) => string}} options
 * @returns {HTMLElement}
 */
export function canvas(svg, onBox, { hint = () => "", boxClass = () => "" } = {}) {
  const drawing = picture(svg);
  const box = make("div", { hidden: true });
  const label = make("div", { className: "hint", hidden: true });
  const area = make("div", { className: "canvas" }, drawing, box, label);
  /** @type {Spot | undefined} */
  let anchor;

  /** @type {() => number} */
  const scale = () => drawing.getBoundingClientRect().width / Number(drawing.getAttribute("width"));
  /** @type {(event: PointerEvent) => Spot} */
  const spotOf = (event) => {
    const { left, top } = drawing.getBoundingClientRect();
    return { x: (event.clientX - left) / scale(), y: (event.clientY - top) / scale() };
  };
  /** @type {(a: Spot, b: Spot) => Box} */
  const between = (a, b) => ({
    left: Math.min(a.x, b.x), right: Math.max(a.x, b.x),
    top: Math.min(a.y, b.y), bottom: Math.max(a.y, b.y),
  });
  /** @type {(length: number) => string} */
  const pixels = (length) => `${length * scale()}px`;
  /** @type {() => void} */
  const release = () => {
    anchor = undefined;
    box.hidden = label.hidden = true;
  };

  area.onpointerdown = (event) => {
    if (event.button !== 0) return;
    anchor = spotOf(event);
    area.setPointerCapture(event.pointerId);
  };
  area.onpointermove = (event) => {
    const spot = spotOf(event);
    label.textContent = anchor ? "" : hint(spot);
    label.hidden = !label.textContent;
    const onRight = spot.x * scale() > area.clientWidth / 2;
    Object.assign(label.style, {
      left: pixels(spot.x), top: pixels(spot.y),
      transform: `translate(${onRight ? "calc(-100% - 10px)" : "10px"}, -30px)`,
    });
    if (!anchor) return;
    const { left, top, right, bottom } = between(anchor, spot);
    Object.assign(box, { hidden: false, className: `box ${boxClass(event.shiftKey)}` });
    Object.assign(box.style, {
      left: pixels(left), top: pixels(top),
      width: pixels(right - left), height: pixels(bottom - top),
    });
  };
  area.onpointerup = guarded((/** @type {PointerEvent} */ event) => {
    const from = anchor;
    release();
    return from && onBox(between(from, spotOf(event)), event.shiftKey);
  });
  area.onpointercancel = area.onpointerleave = release;
  return area;
}
