// A form of filters over a list that comes in pages. The filters are kept in the address.

import { ApiError, address, get } from "../../lib/api.js";
import { button, empty, notice } from "../../lib/components.js";
import { fill, h } from "../../lib/dom.js";
import { whole } from "../../lib/format.js";
import { closeButton, field, openDialog, valuesOf } from "../../lib/forms.js";
import { icon } from "../../lib/icons.js";

const PAGE = 50;
const LONG_SCAN = 20000; // once the first answer is on the screen, fewer and longer ones are quicker

/** The latest search of each screen, to go back to. */
export const lastSearch = {};

/** The filters that every list has. An instrument that has been removed can still be in an address. */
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
 * A form of filters and its results: the `elements`, `refresh()`, and `offerExport(formats)`.
 * `list` is "decisions" or "events", `fields` maps a name to the label and options of a field, and `draw(rows)`
 * makes the table.
 */
export function filteredList({ query, signal }, { screen, list, fields, draw }) {
  const inputs = Object.entries(fields).map(([name, [label, options]]) => {
    const value = options?.type === "checkbox" ? query[name] === "true" : query[name];
    return field(name, label, { optional: true, value, ...options });
  });
  const clear = () => {
    for (const input of form.elements) if (input.name) input[input.type === "checkbox" ? "checked" : "value"] = "";
    search();
  };
  const buttons = [button(".quiet", "Clear", clear), h("button.primary", "Search")];
  const checkboxes = inputs.filter((each) => each.matches(".checkbox"));
  const form = h(
    "form.card.filters",
    {
      role: "search",
      onsubmit: (event) => (event.preventDefault(), search()),
      onchange: (event) => event.target.matches("select, [type=checkbox]") && search(),
    },
    h(".fields", inputs.filter((each) => !checkboxes.includes(each))),
    h(".row", checkboxes, h(".grow"), buttons),
  );
  const [body, footer] = [h("div"), h(".row.progress", { role: "status" })];
  let filters, running, shown;

  function search(remember = "pushState") {
    const typed = Object.entries(valuesOf(form)).filter(([, value]) => value !== false);
    const values = Object.fromEntries(typed.map(([name, value]) => [name, String(value).trim()]));
    lastSearch[screen] = address(`#/${screen}`, values);
    if (location.hash !== lastSearch[screen]) history[remember](null, "", lastSearch[screen]);
    const { from, to, ...others } = values;
    filters = { ...others, since: midnight(from, 0), until: midnight(to, 1) };
    return restart(PAGE);
  }

  function restart(rowsWanted, keep = false) {
    running?.abort();
    running = new AbortController();
    if (!keep) fill(body);
    return load([], undefined, rowsWanted, AbortSignal.any([signal, running.signal]));
  }

  /** Load pages until there are `rowsWanted` rows. An empty page is not the end until `next` is null. */
  async function load(rows, before, rowsWanted, stopped) {
    shown = rowsWanted;
    try {
      for (let scan; before !== null && rows.length < rowsWanted; scan = LONG_SCAN) {
        const position = before ? ` It has got back to number ${whole(before)}, with ${whole(rows.length)} found.` : "";
        fill(footer, h("progress"), `Searching…${position}`);
        const limit = Math.min(rowsWanted - rows.length, 1000);
        const page = await get(`/api/${list}`, { ...filters, before, limit, scan }, stopped);
        if (stopped.aborted) return;
        [rows, before] = [[...rows, ...page[list]], page.next];
        if (page[list].length) fill(body, draw(rows));
      }
    } catch (error) {
      const again = error.status !== 400 && button("", "Try again", () => load(rows, before, rowsWanted, stopped));
      if (!stopped.aborted) fill(footer, notice("bad", `The search did not finish. ${error.message}`, again));
      if (error.status === undefined) throw error;
      return;
    }
    const more = button("", "Show older", () => load(rows, before, rows.length + PAGE, stopped));
    const filtered = Object.values(filters).some(Boolean);
    if (!rows.length) fill(body, empty(filtered ? `No ${list} match this search.` : `There are no ${list} yet.`));
    if (before) fill(footer, `The newest ${whole(rows.length)}`, more);
    else fill(footer, rows.length > 0 && `${whole(rows.length)} in all`);
  }

  function offerExport(formats) {
    const problem = h("div");
    const option = ([format, [name, remark]]) =>
      button(".format", [icon("download"), h("span", h("b", name), h("small", remark))], () =>
        save(address(`/api/exports/${list}`, { ...filters, format })).then(
          () => dialog.close(),
          (error) => fill(problem, notice("bad", error.message)),
        ),
      );
    const about = h("p.muted", `All the ${list} that this search finds, and not only those on the screen.`);
    const actions = h(".row", h(".grow"), closeButton());
    const dialog = openDialog("", "Export", h(".stack", about, Object.entries(formats).map(option), problem, actions));
  }

  search("replaceState");
  return { elements: [form, h("section.card.results", body, footer)], refresh: () => restart(shown, true), offerExport };
}

/** The start of a day in the browser's zone. */
function midnight(day, later) {
  if (!day) return undefined;
  const at = new Date(`${day}T00:00`);
  at.setDate(at.getDate() + later);
  return at.toISOString();
}

/** Download a file. The browser streams it to disk but would not show a refusal, so that is checked first. */
async function save(href) {
  const response = await fetch(href).catch(() => {
    throw new ApiError("The station did not answer.", 0);
  });
  if (!response.ok) throw new ApiError((await response.json()).error, response.status);
  await response.body.cancel();
  h("a", { href, download: "" }).click();
}
