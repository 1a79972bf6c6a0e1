// The chip at the cursor: its glass, its RAM and its settings.

import { element, svgElement } from "./dom.js";
import { CELL } from "./scene.js";

/** @typedef {"on" | "off" | "unknown"} Lit */

/** @param {import("./scene.js").Field} field @param {(stroke: import("./scene.js").Stroke) => SVGElement} draw */
export function drawnField({ name, width, strokes }, draw) {
  const size = { class: "glass", viewBox: `0 0 ${width} 76`, width, height: 76, "aria-label": name };
  return svgElement("svg", size, ...strokes.map(draw));
}

/** @param {import("./scene.js").Scene} scene @param {number} time */
export function stateView(scene, time) {
  const state = scene.stateAt(time);
  if (!state) return [element("p", { className: "quiet" }, "The cursor is in a stretch that is left out.")];
  const { cells, settings } = state;
  const { geometry, fields, indicators } = scene.head;
  /** @param {number} bit @returns {Lit} */
  const inRam = (bit) =>
    cells[bit >> 2] & CELL.unknown ? "unknown" : (cells[bit >> 2] >> (bit & 3)) & 1 ? "on" : "off";
  /** @param {number} bit @returns {Lit} */
  const onGlass = (bit) => (bit % geometry.commons >= (settings?.commons ?? Infinity) ? "off" : inRam(bit));

  const glass = fields.map((field) => {
    const drawn = drawnField(field, ({ path, bit, always }) => {
      return svgElement("path", { d: path, class: bit === null ? (always ? "on" : "unknown") : onGlass(bit) });
    });
    drawn.classList.toggle("dark", settings?.dark === true);
    return drawn;
  });
  const signs = { on: "■", off: "□", unknown: "?" };
  const icons = indicators.map(([name, bits]) =>
    element("span", {}, `${bits.map((bit) => signs[onGlass(bit)]).join("")} ${name}`),
  );
  if (settings?.dark && glass.length + icons.length > 0)
    icons.unshift(element("span", { className: "doubt" }, "(dark)"));

  /** @param {number} first @param {(cell: number) => string} sign */
  const row = (first, sign) =>
    cells
      .slice(first, first + 32)
      .map(sign)
      .join("")
      .replace(/.{4}(?=.)/g, "$& ");
  const hex = cells.flatMap((_, address) => {
    if (address % 32 !== 0) return [];
    const digits = row(address, (cell) => (cell & CELL.unknown ? "?" : (cell & 15).toString(16).toUpperCase()));
    const marks = row(address, (cell) => (cell & CELL.stale ? "~" : " "));
    return [`@${String(address).padEnd(4)}${digits}`, ...(marks.includes("~") ? [`     ${marks}  stale`] : [])];
  });
  const segments = Array.from({ length: geometry.segments }, (_, segment) => segment);
  const rows = Array.from({ length: geometry.commons }, (_, common) => {
    const crossings = segments.map((segment) => {
      const bit = segment * geometry.commons + common;
      const title = `SEG${segment} COM${common}, bit ${bit >> 2}.${bit & 3}: ${inRam(bit)}`;
      return element("td", { className: inRam(bit), title }, inRam(bit) === "unknown" ? "?" : "");
    });
    const remark = common >= (settings?.commons ?? Infinity) ? [element("th", {}, "not driven")] : [];
    return element("tr", {}, element("th", {}, `COM${common}`), ...crossings, ...remark);
  });
  const heading = element("tr", {}, ...["SEG", ...segments].map((segment) => element("th", {}, String(segment))));
  const grid = element("table", { className: "ram" }, element("thead", {}, heading), element("tbody", {}, ...rows));

  const entries = (settings?.rows ?? []).flatMap(([label, value]) => [
    element("dt", {}, label),
    element("dd", { className: value === null ? "quiet" : "" }, value ?? "unknown"),
  ]);
  return [
    element("div", { className: "lit" }, ...glass, ...icons),
    element("pre", {}, hex.join("\n")),
    element("div", { className: "scroll" }, grid),
    element("dl", { className: "settings" }, ...entries),
  ];
}
