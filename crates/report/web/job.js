// The resolved job, with which the build can be repeated.

/** @import { Build } from "./types.js" */
import { el, section } from "./dom.js";

/** @param {Build} build */
export function jobCard({ job, command }) {
  const href = `data:application/toml;charset=utf-8,${encodeURIComponent(job)}`;
  const save = el("a", { href, download: "resolved.toml" }, "Save it");
  const advice = command
    ? el("p", {}, save, " beside the job file, if there was one, and run ", el("code", {}, command))
    : el("p", {}, "The scan was read from a file; these settings only filled in what it does not state. ", save, ".");
  const tables = job.split(/(?<=\n\n)/).map((text) => el("span", {}, text));
  return section("job", "The job, with every value resolved", advice, el("pre", {}, ...tables));
}
