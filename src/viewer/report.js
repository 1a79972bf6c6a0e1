// Starts a viewer for each chip of a report.

import { element, unpacked } from "./dom.js";
import { Scene } from "./scene.js";
import { Viewer } from "./viewer.js";

for (const [chip, { dataset }] of document.querySelectorAll("template").entries()) {
  const section = document.querySelector(`[data-chip="${chip}"]`);
  const root = section?.querySelector(".viewer");
  if (!section || !(root instanceof HTMLElement)) continue;
  root.hidden = false;
  if (dataset.scene) new Viewer(root, new Scene(await unpacked(dataset.scene))).link(section);
  else root.append(element("p", { className: "quiet" }, "The waveform is left out to keep the file small."));
}
