// Builds elements. Text only ever becomes a text node, so no name in a user's file can become markup.

/** @import { Attributes, Child, Common } from "./types.js" */

/** The page's JSON. */
export const pageData = /** @type {Common} */ (JSON.parse(document.getElementById("data")?.textContent ?? ""));

/** Replaces the children of `element`. @param {Element} element @param {Child[]} children */
export function fill(element, ...children) {
  element.replaceChildren(...children.flatMap((child) => (child ? [child] : [])));
}

/** @template {Element} E @param {E} element @param {Attributes} attributes @param {Child[]} children */
function furnished(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== null && value !== undefined && value !== false) {
      element.setAttribute(name, value === true ? "" : String(value));
    }
  }
  fill(element, ...children);
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag @param {Attributes} attributes @param {Child[]} children
 */
export function el(tag, attributes = {}, ...children) {
  return furnished(document.createElement(tag), attributes, children);
}

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Tag} tag @param {Attributes} attributes @param {Child[]} children
 */
export function svg(tag, attributes = {}, ...children) {
  return furnished(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** @param {string} text @param {string} label @param {() => void} action */
export function button(text, label, action) {
  const element = el("button", { type: "button", "aria-label": label, title: label }, text);
  element.addEventListener("click", action);
  return element;
}

/** A menu of values with their names. @param {string} label @param {string[][]} choices */
export function menu(label, choices) {
  return el("select", { "aria-label": label }, ...choices.map(([value, name]) => el("option", { value }, name)));
}

/** @param {string[]} headings @param {Child[][]} rows */
export function table(headings, rows) {
  const body = el("tbody");
  rows.forEach((cells) => body.append(el("tr", {}, ...cells.map((cell) => el("td", {}, cell)))));
  const head = el("thead", {}, el("tr", {}, ...headings.map((heading) => el("th", {}, heading))));
  return el("div", { class: "scrolls" }, el("table", {}, head, body));
}

/** @param {string} id @param {string} heading @param {Child[]} children */
export function section(id, heading, ...children) {
  return el("section", { id, class: "card" }, el("h2", {}, heading), ...children);
}

/** A message of the command's, with its `quoted` words as code. @param {string} message */
export function prose(message) {
  return message.split(/`([^`]+)`/).map((piece, index) => (index % 2 ? el("code", {}, piece) : piece));
}

/** @param {HTMLCanvasElement} canvas */
export function penOf(canvas) {
  return /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
}

/** Fills the page. @param {string[]} facts @param {string[][]} links each an id and its name @param {Child[]} body */
export function showPage(facts, links, ...body) {
  const header = el(
    "header",
    {},
    el("h1", {}, pageData.title),
    el("p", { class: "muted" }, facts.join(" · ")),
    el("nav", {}, ...links.map(([id, name]) => el("a", { href: `#${id}` }, name))),
  );
  const footer = el("footer", { class: "muted" }, `Written by Meltpath ${pageData.meltpath}`);
  fill(document.getElementById("page") ?? document.body, header, ...body, footer);
}
