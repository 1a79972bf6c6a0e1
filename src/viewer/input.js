// The wheel, the pointer and the keys of a viewer.

import { button, element } from "./dom.js";

/** @typedef {import("./viewer.js").Viewer} Viewer */

/** In pixels. A shorter drag is a click. */
const SHORTEST_DRAG = 4;
const PIXELS_PER_LINE = 30;

/**
 * Each with its keys, its words, and the text of its button if it has one.
 * @type {[string[], string, (viewer: Viewer) => void, string?][]}
 */
const ACTIONS = [
  [["+", "=", "ArrowUp"], "Zoom in", (viewer) => viewer.zoom(0.5), "+"],
  [["-", "ArrowDown"], "Zoom out", (viewer) => viewer.zoom(2), "−"],
  [["0", "Home"], "Show the whole capture", (viewer) => viewer.showAll(), "All"],
  [["ArrowLeft"], "Pan left", (viewer) => viewer.pan(-0.2)],
  [["ArrowRight"], "Pan right", (viewer) => viewer.pan(0.2)],
  [["p"], "Previous frame", (viewer) => viewer.next(["frames"], -1), "‹ Frame"],
  [["n"], "Next frame", (viewer) => viewer.next(["frames"], 1), "Frame ›"],
  [["F"], "Previous fault", (viewer) => viewer.next(["findings", "limits"], -1), "‹ Fault"],
  [["f"], "Next fault", (viewer) => viewer.next(["findings", "limits"], 1), "Fault ›"],
  [[","], "Cursor A to the previous edge", (viewer) => viewer.stepCursor(-1)],
  [["."], "Cursor A to the next edge", (viewer) => viewer.stepCursor(1)],
  [["m"], "Measure: leave cursor B here, then move A", (viewer) => viewer.measureFrom(viewer.cursor), "Measure"],
  [["Escape"], "Remove cursor B and the mark", (viewer) => viewer.clear()],
];

/** @param {Viewer} viewer */
export function toolbar(viewer) {
  const buttons = ACTIONS.flatMap(([keys, words, act, text]) =>
    text ? [button(text, `${words} (${keys[0]})`, () => act(viewer))] : [],
  );
  const pointer = [
    ["Wheel, pinch", "Zoom"],
    ["Drag", "Pan"],
    ["Click", "Set cursor A"],
    ["Shift-click", "Set cursor B"],
    ["Double-click", "Zoom to a label"],
  ];
  const keys = ACTIONS.map(([keys, words]) => [keys.map((key) => key.replace("Arrow", "")).join("  "), words]);
  const entries = [...pointer, ...keys].flatMap(([how, what]) => [element("dt", {}, how), element("dd", {}, what)]);
  const help = element("dl", { className: "keys", hidden: true }, ...entries);
  const toggle = button("Keys", "List the keys", () => (help.hidden = !help.hidden));
  return [element("div", { className: "tools" }, ...buttons, toggle), help];
}

/** @param {Viewer} viewer */
export function listen(viewer) {
  const { root, canvas, strip } = viewer;
  root.onkeydown = (event) => {
    const action = ACTIONS.find(([keys]) => keys.includes(event.key));
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action[2](viewer);
  };
  canvas.onwheel = (event) => {
    event.preventDefault();
    const [sideways, down] = [event.deltaX, event.deltaY].map(
      (delta) => delta * (event.deltaMode ? PIXELS_PER_LINE : 1),
    );
    if (Math.abs(sideways) > Math.abs(down)) viewer.pan(sideways / canvas.clientWidth);
    else viewer.zoom(2 ** (down / (event.ctrlKey ? 60 : 200)), viewer.timeAt(event.offsetX));
  };

  /** Where each finger or button that is down was last. @type {Map<number, number>} */
  const held = new Map();
  let dragged = 0;
  canvas.onpointerdown = (event) => {
    canvas.setPointerCapture(event.pointerId);
    if (held.size === 0) dragged = 0;
    held.set(event.pointerId, event.offsetX);
  };
  canvas.onpointermove = ({ pointerId, offsetX, offsetY }) => {
    const before = held.get(pointerId);
    if (before === undefined) return viewer.describe(offsetX, offsetY);
    const other = [...held].find(([id]) => id !== pointerId)?.[1];
    held.set(pointerId, offsetX);
    dragged += Math.abs(offsetX - before);
    if (other === undefined) viewer.shift(viewer.timeAt(before) - viewer.timeAt(offsetX));
    else
      viewer.zoom(
        Math.max(Math.abs(before - other), 20) / Math.max(Math.abs(offsetX - other), 20),
        viewer.timeAt(other),
      );
  };
  canvas.onpointerup = canvas.onpointercancel = (event) => held.delete(event.pointerId);
  canvas.onclick = ({ offsetX, offsetY, shiftKey }) => {
    if (dragged >= SHORTEST_DRAG) return;
    if (shiftKey) viewer.measureFrom(viewer.snapped(offsetX));
    else viewer.setCursor(viewer.snapped(offsetX));
    viewer.describe(offsetX, offsetY);
  };
  canvas.ondblclick = ({ offsetX, offsetY }) => viewer.zoomToLabel(offsetX, offsetY);

  strip.onpointerdown = strip.onpointermove = (event) => {
    if (event.buttons === 0) return;
    strip.setPointerCapture(event.pointerId);
    const { from, to } = viewer.whole;
    viewer.centre(from + ((to - from) * event.offsetX) / strip.clientWidth);
  };
}
