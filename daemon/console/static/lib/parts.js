// The parts that screens are made of.

import { h } from "./dom.js";
import { NONE } from "./format.js";
import { icon } from "./icons.js";

/** The shape of each tone. `good` is for anything sound that is not a verdict. */
export const SHAPES = { good: "pass", bad: "fail", warn: "review", plain: "info" };

const WORST_FIRST = ["invalid", "fail", "review", "pass"];

/** Of the decisions on one image, the one that speaks for all. */
export const worstOf = (rows) =>
  rows.toSorted((a, b) => WORST_FIRST.indexOf(a.verdict) - WORST_FIRST.indexOf(b.verdict))[0];

export const card = (title, ...children) => h("section.card", title && h("h2", title), children);
export const empty = (text) => h("p.empty", text);
export const badge = (tone, text) => h(`span.badge.${tone}`, text);
export const verdictBadge = (verdict) => badge(verdict, [icon(verdict), verdict.toUpperCase()]);

/** A verdict to be read from two metres, with lines of text beneath the word. */
export const verdictPanel = (verdict, ...lines) =>
  h(
    `.verdict.${verdict}`,
    { role: "status" },
    icon(verdict),
    h("div", h("strong", verdict.toUpperCase()), lines.flat().map((line) => line && h("p", line))),
  );

export const notice = (tone, text, ...actions) =>
  h(`.notice.${tone}`, { role: tone === "bad" && "alert" }, icon(SHAPES[tone]), h("span", text), actions);

/** Labels and values. Those that are undefined are left out. */
export const facts = (entries) =>
  h(
    "dl.facts",
    Object.entries(entries).map(
      ([label, value]) => value !== undefined && [h("dt", label), h("dd", value ?? NONE)],
    ),
  );

/** `columns` maps a heading, with any ".class" after it, to a function of the row. */
export function table(columns, rows, open) {
  const parts = Object.entries(columns).map(([key, cell]) => [...key.split("."), cell]);
  const cells = (tag, content) =>
    parts.map((p) => h([tag, ...p.slice(1, -1)].join("."), content(p[0], p.at(-1)) ?? NONE));
  const line = (row) => {
    const onkeydown = (event) => event.key === "Enter" && event.target.matches("tr") && open(row);
    const behaviour = open ? { tabindex: 0, onclick: () => open(row), onkeydown } : {};
    return h(open ? "tr.opens" : "tr", behaviour, cells("td", (_, cell) => cell(row)));
  };
  const head = h("thead", h("tr", cells("th", (heading) => heading)));
  return h(".scroll", h("table", head, h("tbody", rows.map(line))));
}

export function toast(tone, text) {
  document.querySelector(".toast")?.remove();
  const shown = notice(tone, text);
  shown.classList.add("toast");
  document.body.append(shown);
  setTimeout(() => shown.remove(), tone === "bad" ? 9000 : 4000);
}

/** button(".primary", "Save", work): it takes no second press until `work` is done. */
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
