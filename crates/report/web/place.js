// A place in the build as a link: `#layer=40&x=1.5&y=-2&across=6&colour=depth`.

/** @import { Place } from "./types.js" */

/** @param {Place} place */
export function linkTo({ layer, at, across, colour }) {
  const fields = Object.entries({ layer, x: at?.[0], y: at?.[1], across, colour });
  return `#${fields.flatMap(([name, value]) => (value === undefined ? [] : [`${name}=${value}`])).join("&")}`;
}

/** Null if `hash` names no layer. @param {string} hash @returns {Place | null} */
export function placeOf(hash) {
  const fields = new URLSearchParams(hash.slice(1));
  const [layer, x, y, across] = ["layer", "x", "y", "across"].map((name) => parseFloat(fields.get(name) ?? ""));
  if (!Number.isFinite(layer)) return null;
  const at = Number.isFinite(x + y) ? /** @type {[number, number]} */ ([x, y]) : undefined;
  return { layer, at, across: across > 0 ? across : undefined, colour: fields.get("colour") ?? undefined };
}

/** Calls `go` for each link to a place that is followed, even twice in a row. @param {(place: Place) => void} go */
export function followLinks(go) {
  const follow = () => {
    const place = placeOf(location.hash);
    if (place) go(place);
  };
  addEventListener("hashchange", follow);
  addEventListener("click", ({ target }) => {
    if (target instanceof Element && target.closest("a")?.hash === location.hash) follow();
  });
}
