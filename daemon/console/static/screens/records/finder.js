// A form of filters over a list that comes in pages. The filters are kept in the address.

import { ApiError, address, get } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { whole } from "../../lib/format.js";
import { closeButton, field, openDialog, valuesOf } from "../../lib/forms.js";
import { icon } from "../../lib/icons.js";
import { button, empty, notice } from "../../lib/parts.js";

const PAGE = 50;
const LONG_SCAN = 20000; // once the first answer is on the screen, fewer and longer ones are quicker

/** The latest search of each screen, to go back to. */
export const searched = {};

/** The fields that every finder has. An instrument that has been removed can still be in an address. */
export function commonFields({ query, status }) {
  const names = [...status().instruments.map((each) => each.name), query.instrument].filter(Boolean);
  const choices = { "": "Any", ...Object.fromEntries(names.map((name) => [name, name])) };
  return {
    instrument: ["Instrument", { choices }],
    from: ["From", { type: "date", max: "9998-12-31" }],
    to: ["To", { type: "date", max: "9998-12-31" }],
  };
}

/**
 * `list` is "decisions" or "events", `fields` maps a name to the label and options of a field, and
 * `draw(rows)` makes the table. Returns the `elements`, `refresh()`, and `offerExport(formats)`.
 */
export function finder({ query, signal }, { screen, list, fields, draw }) {
  const inputs = Object.entries(fields).map(([name, [label, options]]) => {
    const value = options?.type === "checkbox" ? query[name] === "true" : query[name];
    return field(name, label, { optional: true, value, ...options });
  });
  const clear = () => {
    for (const input of form.elements) if (input.name) input[input.type === "checkbox" ? "checked" : "value"] = "";
    search();
  };
  const buttons = [button(".quiet", "Clear", clear), h("button.primary", "Search")];
  const ticks = inputs.filter((each) => each.matches(".tick"));
  const form = h(
    "form.card.filters",
    {
      role: "search",
      onsubmit: (event) => (event.preventDefault(), search()),
      onchange: (event) => event.target.matches("select, [type=checkbox]") && search(),
    },
    h(".fields", inputs.filter((each) => !ticks.includes(each))),
    h(".row", ticks, h(".grow"), buttons),
  );
  const [body, foot] = [h("div"), h(".row.progress", { role: "status" })];
  let wanted, running, shown;

  function search(remember = "pushState") {
    const typed = Object.entries(valuesOf(form)).filter(([, value]) => value !== false);
    const values = Object.fromEntries(typed.map(([name, value]) => [name, String(value).trim()]));
    searched[screen] = address(`#/${screen}`, values);
    if (location.hash !== searched[screen]) history[remember](null, "", searched[screen]);
    const { from, to, ...others } = values;
    wanted = { ...others, since: midnight(from, 0), until: midnight(to, 1) };
    return restart(PAGE);
  }

  function restart(goal, keep = false) {
    running?.abort();
    running = new AbortController();
    if (!keep) fill(body);
    return load([], undefined, goal, AbortSignal.any([signal, running.signal]));
  }

  /** An empty page is no answer until `next` is null, so this goes on until it has `goal` rows. */
  async function load(rows, before, goal, stopped) {
    shown = goal;
    try {
      for (let scan; before !== null && rows.length < goal; scan = LONG_SCAN) {
        const reach = before ? ` It has got back to number ${whole(before)}, with ${whole(rows.length)} found.` : "";
        fill(foot, h("progress"), `Searching…${reach}`);
        const limit = Math.min(goal - rows.length, 1000);
        const page = await get(`/api/${list}`, { ...wanted, before, limit, scan }, stopped);
        if (stopped.aborted) return;
        [rows, before] = [[...rows, ...page[list]], page.next];
        if (page[list].length) fill(body, draw(rows));
      }
    } catch (error) {
      const again = error.status !== 400 && button("", "Try again", () => load(rows, before, goal, stopped));
      if (!stopped.aborted) fill(foot, notice("bad", `The search did not finish. ${error.message}`, again));
      if (error.status === undefined) throw error;
      return;
    }
    const more = button("", "Show older", () => load(rows, before, rows.length + PAGE, stopped));
    const filtered = Object.values(wanted).some(Boolean);
    if (!rows.length) fill(body, empty(filtered ? `No ${list} match this search.` : `There are no ${list} yet.`));
    if (before) fill(foot, `The newest ${whole(rows.length)}`, more);
    else fill(foot, rows.length > 0 && `${whole(rows.length)} in all`);
  }

  function offerExport(formats) {
    const problem = h("div");
    const option = ([format, [name, remark]]) =>
      button(".format", [icon("download"), h("span", h("b", name), h("small", remark))], () =>
        save(address(`/api/exports/${list}`, { ...wanted, format })).then(
          () => dialog.close(),
          (error) => fill(problem, notice("bad", error.message)),
        ),
      );
    const about = h("p.muted", `All the ${list} that this search finds, and not only those on the screen.`);
    const footer = h(".row", h(".grow"), closeButton());
    const dialog = openDialog("", "Export", h(".stack", about, Object.entries(formats).map(option), problem, footer));
  }

  search("replaceState");
  return { elements: [form, h("section.card.found", body, foot)], refresh: () => restart(shown, true), offerExport };
}

/** The start of a day in the browser's zone. */
function midnight(day, later) {
  if (!day) return undefined;
  const at = new Date(`${day}T00:00`);
  at.setDate(at.getDate() + later);
  return at.toISOString();
}

/** The browser streams a download to disk, but would not show a refusal, so that is asked for first. */
async function save(href) {
  const response = await fetch(href).catch(() => {
    throw new ApiError("The station did not answer.", 0);
  });
  if (!response.ok) throw new ApiError((await response.json()).error, response.status);
  await response.body.cancel();
  h("a", { href, download: "" }).click();
}
