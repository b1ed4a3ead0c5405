// The components that screens are made of: cards, badges, notices, tables and buttons.

import { h } from "./dom.js";
import { NONE } from "./format.js";
import { icon } from "./icons.js";

/** The shape of each tone. `good` is for anything sound that is not a verdict. */
export const SHAPES = { good: "pass", bad: "fail", warn: "review", plain: "info" };

const WORST_FIRST = ["invalid", "fail", "review", "pass"];

/** The decision with the worst verdict, among those on one image. */
export const worstOf = (rows) =>
  rows.toSorted((a, b) => WORST_FIRST.indexOf(a.verdict) - WORST_FIRST.indexOf(b.verdict))[0];

/** A white panel, with a heading if it has a title. */
export const card = (title, ...children) => h("section.card", title && h("h2", title), children);
/** A grey line in place of content that is missing or loading. */
export const empty = (text) => h("p.empty", text);
/** A small label in the colour of a tone. */
export const badge = (tone, text) => h(`span.badge.${tone}`, text);
/** A badge with a verdict's icon and word. */
export const verdictBadge = (verdict) => badge(verdict, [icon(verdict), verdict.toUpperCase()]);

/** A verdict to be read from two metres, with lines of text beneath the word. */
export const verdictPanel = (verdict, ...lines) =>
  h(
    `.verdict.${verdict}`,
    { role: "status" },
    icon(verdict),
    h("div", h("strong", verdict.toUpperCase()), lines.flat().map((line) => line && h("p", line))),
  );

/** A message in the colour of a tone, with any buttons after it. */
export const notice = (tone, text, ...actions) =>
  h(`.notice.${tone}`, { role: tone === "bad" && "alert" }, icon(SHAPES[tone]), h("span", text), actions);

/** A list of labels and values. Those that are undefined are left out. */
export const facts = (entries) =>
  h(
    "dl.facts",
    Object.entries(entries).map(
      ([label, value]) => value !== undefined && [h("dt", label), h("dd", value ?? NONE)],
    ),
  );

/**
 * A table of `rows`. With `open`, a click or Enter on a row calls `open(row)`.
 * `columns` maps a heading, with any ".class" after it, to a function of the row.
 */
export function table(columns, rows, open) {
  const parts = Object.entries(columns).map(([key, cell]) => [...key.split("."), cell]);
  const cells = (tag, content) =>
    parts.map((p) => h([tag, ...p.slice(1, -1)].join("."), content(p[0], p.at(-1)) ?? NONE));
  const line = (row) => {
    const onkeydown = (event) => event.key === "Enter" && event.target.matches("tr") && open(row);
    const behaviour = open ? { tabindex: 0, onclick: () => open(row), onkeydown } : {};
    return h(open ? "tr.clickable" : "tr", behaviour, cells("td", (_, cell) => cell(row)));
  };
  const head = h("thead", h("tr", cells("th", (heading) => heading)));
  return h(".scroll", h("table", head, h("tbody", rows.map(line))));
}

/** Show a notice in the corner for a few seconds. */
export function toast(tone, text) {
  document.querySelector(".toast")?.remove();
  const shown = notice(tone, text);
  shown.classList.add("toast");
  document.body.append(shown);
  setTimeout(() => shown.remove(), tone === "bad" ? 9000 : 4000);
}

/** A button that takes no second press until `work` is done: button(".primary", "Save", work). */
export function button(classes, label, work) {
  let busy = false;
  const onclick = async (event) => {
    event.stopPropagation();
    if (busy) return;
    busy = true;
    element.setAttribute("aria-busy", "true");
    try {
      await work();
    } catch (error) {
      toast("bad", error.message);
      if (error.status === undefined) throw error;
    } finally {
      busy = false;
      element.removeAttribute("aria-busy");
    }
  };
  const element = h(`button${classes}`, { type: "button", onclick }, label);
  return element;
}
