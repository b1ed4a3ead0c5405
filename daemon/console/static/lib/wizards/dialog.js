// The dialog that a wizard runs in: its steps at the side, and one thing to do at a time.

import { button, notice } from "../components.js";
import { fill, h, useStyle } from "../dom.js";
import { openDialog } from "../forms.js";
import { icon } from "../icons.js";

await useStyle("wizards");

/** Open a wizard's dialog, and return the functions that fill it. */
export function openWizard(title) {
  const steps = h("ol.wizard-steps");
  // The focus rests here and not on a button, which a scanner's Enter would press.
  const page = h(".wizard-page", { tabindex: -1, autofocus: true, "aria-live": "polite" });
  const problem = h("div", { hidden: true });
  const footer = h("footer.row");
  const dialog = openDialog(".wizard", title, h(".wizard-body", steps, h(".stack", page, problem)), footer);
  const closed = new Promise((done) => dialog.addEventListener("close", done));
  return {
    closed,
    isOpen: () => dialog.open,
    close: () => dialog.close(),

    /** List the steps at the side. Each is `{label, done, current, remark}`. */
    showSteps: (all) =>
      fill(
        steps,
        all.map(({ label, done, current, remark }, i) =>
          h(
            done ? "li.done" : "li",
            { "aria-current": current && "step" },
            h("span.wizard-mark", done ? icon("pass") : i + 1),
            h("span", label, remark && h("small", remark)),
          ),
        ),
      ),

    show(content, ...buttons) {
      fill(page, content).focus();
      fill(footer, buttons);
      problem.hidden = true;
    },

    /** A button whose failure is shown in the dialog. The other buttons are disabled while it works. */
    action: (classes, label, work) =>
      button(classes, label, async () => {
        const others = [...footer.querySelectorAll("button:not(.wizard-close)")];
        others.forEach((each) => (each.disabled = true));
        problem.hidden = true;
        dialog.classList.add("working");
        try {
          await work();
        } catch (error) {
          fill(problem, notice("bad", error.message)).hidden = false;
          if (error.status === undefined) throw error;
        } finally {
          others.forEach((each) => (each.disabled = false));
          dialog.classList.remove("working");
        }
      }),

    closeButton: (label, classes = "") => button(`.wizard-close${classes}`, label, () => dialog.close()),
  };
}
