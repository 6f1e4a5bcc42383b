// The one box that follows the pointer.

import { el, fill } from "./dom.js";

const tooltip = el("div", { role: "tooltip", hidden: true });
document.body.append(tooltip);
addEventListener("scroll", hideTooltip);

export function hideTooltip() {
  tooltip.hidden = true;
}

/** @param {MouseEvent} pointer @param {string} heading @param {string[][]} rows each a name and a value */
export function showTooltip({ clientX, clientY }, heading, rows) {
  const pairs = rows.flatMap(([name, value]) => [el("dt", {}, name), el("dd", {}, value)]);
  fill(tooltip, el("strong", {}, heading), el("dl", {}, ...pairs));
  tooltip.hidden = false;
  const [gap, { clientWidth, clientHeight }] = [18, document.documentElement];
  const { offsetWidth, offsetHeight } = tooltip;
  const left = clientX + gap + offsetWidth > clientWidth ? clientX - gap - offsetWidth : clientX + gap;
  const top = Math.min(clientY + gap, clientHeight - offsetHeight - 4);
  tooltip.style.translate = `${Math.max(left, 0)}px ${Math.max(top, 0)}px`;
}
