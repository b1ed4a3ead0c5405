// The dialog that a guide runs in: its steps at the side, and one thing to do at a time.

import { fill, h, useStyle } from "../dom.js";
import { openDialog } from "../forms.js";
import { icon } from "../icons.js";
import { button, notice } from "../parts.js";

await useStyle("guides");

export const instrumentIn = (status, name) => status.instruments.find((each) => each.name === name);

export function openGuide(title) {
  const steps = h("ol.guide-steps");
  // The focus rests here and not on a button, which a scanner's Enter would press.
  const page = h(".guide-page", { tabindex: -1, autofocus: true, "aria-live": "polite" });
  const problem = h("div", { hidden: true });
  const footer = h("footer.row");
  const dialog = openDialog(".guide", title, h(".guide-body", steps, h(".stack", page, problem)), footer);
  const closed = new Promise((done) => dialog.addEventListener("close", done));
  return {
    closed,
    isOpen: () => dialog.open,
    close: () => dialog.close(),

    /** Each is `{label, done, current, remark}`. */
    list: (all) =>
      fill(
        steps,
        all.map(({ label, done, current, remark }, i) =>
          h(
            done ? "li.done" : "li",
            { "aria-current": current && "step" },
            h("span.guide-mark", done ? icon("pass") : i + 1),
            h("span", label, remark && h("small", remark)),
          ),
        ),
      ),

    show(content, ...buttons) {
      fill(page, content).focus();
      fill(footer, buttons);
      problem.hidden = true;
    },

    /** A button whose failure is told in the dialog. The others wait while it works. */
    action: (classes, label, work) =>
      button(classes, label, async () => {
        const held = [...footer.querySelectorAll("button:not(.guide-leave)")];
        held.forEach((each) => (each.disabled = true));
        problem.hidden = true;
        dialog.classList.add("working");
        try {
          await work();
        } catch (error) {
          fill(problem, notice("bad", error.message)).hidden = false;
          if (error.status === undefined) throw error;
        } finally {
          held.forEach((each) => (each.disabled = false));
          dialog.classList.remove("working");
        }
      }),

    leave: (label, classes = "") => button(`.guide-leave${classes}`, label, () => dialog.close()),
  };
}
