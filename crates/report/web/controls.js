// The controls that every page has for its stages.

/** @import { Camera } from "./camera.js" */
/** @import { Clock } from "./clock.js" */
import { button, el, menu, pageData } from "./dom.js";
import { duration } from "./format.js";

/** The menu of colourings, and the switches for jumps and for roles. @param {string[][]} colourings @param {() => void} changed */
export function lookControls(colourings, changed) {
  const [colour, jumps] = [menu("Colour by", colourings), el("input", { type: "checkbox" })];
  colour.addEventListener("change", changed);
  jumps.addEventListener("change", changed);
  const labels = [el("label", {}, "Colour by", colour), el("label", {}, jumps, "Jumps")];
  const boxes = pageData.roles.map(() => el("input", { type: "checkbox", checked: "" }));
  for (const box of boxes) box.addEventListener("change", changed);
  const switches = boxes.map((box, role) => el("label", {}, box, pageData.roles[role].name));
  const roles = el("details", { class: "roles" }, el("summary", {}, "Roles"), el("div", {}, ...switches));
  const hiddenRoles = () => new Set([...boxes.keys()].filter((role) => !boxes[role].checked));
  return { colour, jumps, hiddenRoles, element: el("div", { class: "group" }, ...labels, roles) };
}

/** @param {Camera} camera @param {() => void} fit */
export function zoomControls(camera, fit) {
  const out = button("−", "Zoom out", () => camera.zoom(0.5));
  const closer = button("+", "Zoom in", () => camera.zoom(2));
  return el("div", { class: "group tight" }, out, closer, button("Fit", "Fit the layer", fit));
}

/** @param {Clock} clock */
export function playControls(clock) {
  const STEPS = 2000;
  const play = el("button", { type: "button", class: "play" });
  const slider = el("input", { type: "range", min: 0, max: STEPS, "aria-label": "Time in the layer" });
  const time = el("span", { class: "time" });
  const rates = [0.001, 0.01, 0.1, 1, 10].map((rate) => [`${rate}`, rate === 1 ? "real time" : `${rate} ×`]);
  const rate = menu("Rate of play", [["0", "in 10 s"], ...rates]);
  const show = () => {
    const timeUs = Math.min(clock.timeUs, clock.durationUs);
    const text = clock.isPlaying ? "Pause" : "Play";
    if (play.textContent !== text) play.textContent = text;
    play.disabled = slider.disabled = clock.durationUs === 0;
    slider.valueAsNumber = clock.durationUs ? (STEPS * timeUs) / clock.durationUs : STEPS;
    time.textContent = `${duration(timeUs / 1e6)} of ${duration(clock.durationUs / 1e6)}`;
  };
  play.addEventListener("click", () => clock.toggle());
  slider.addEventListener("input", () => clock.seek((slider.valueAsNumber / STEPS) * clock.durationUs));
  rate.addEventListener("change", () => (clock.rate = Number(rate.value)));
  clock.addEventListener("change", show);
  show();
  return el("div", { class: "group grows" }, play, slider, time, rate);
}
