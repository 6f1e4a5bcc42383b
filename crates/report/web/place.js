// A place in the build as a link: `#layer=40&x=1.5&y=-2&across=6&colour=depth`.
// `x` and `y` are marked. `cx` and `cy` are the middle of the view, and `us` is a moment in the layer.

/** @import { Place } from "./types.js" */

/** @param {Place} place */
export function linkTo({ layer, at, middle, across, colour, us }) {
  const fields = Object.entries({
    layer,
    x: at?.[0],
    y: at?.[1],
    cx: middle?.[0],
    cy: middle?.[1],
    across,
    colour,
    us,
  });
  return `#${fields.flatMap(([name, value]) => (value === undefined ? [] : [`${name}=${value}`])).join("&")}`;
}

/** Null if `hash` names no layer. @param {string} hash @returns {Place | null} */
export function placeOf(hash) {
  const fields = new URLSearchParams(hash.slice(1));
  const [layer, x, y, cx, cy, across, us] = ["layer", "x", "y", "cx", "cy", "across", "us"].map((name) =>
    parseFloat(fields.get(name) ?? ""),
  );
  if (!Number.isFinite(layer)) return null;
  const at = Number.isFinite(x + y) ? /** @type {[number, number]} */ ([x, y]) : undefined;
  const middle = Number.isFinite(cx + cy) ? /** @type {[number, number]} */ ([cx, cy]) : undefined;
  return {
    layer,
    at,
    middle,
    us: us >= 0 ? us : undefined,
    across: across > 0 ? across : undefined,
    colour: fields.get("colour") ?? undefined,
  };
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
