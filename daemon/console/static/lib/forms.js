// Forms, and the dialogs that hold them.

import { button, notice } from "./components.js";
import { fill, h } from "./dom.js";
import { icon } from "./icons.js";

let fields = 0;

/** A labelled input, required unless `optional`. With `choices` ({value: label}), a select. */
export function field(name, label, { choices, hint, optional, value, ...attributes } = {}) {
  const id = `field-${++fields}`;
  const checkbox = attributes.type === "checkbox";
  const options = Object.entries(choices ?? {}).map(([key, text]) => h("option", { value: key }, text));
  const common = { id, name, required: !optional && !checkbox, autocomplete: "off", ...attributes };
  if (attributes.type === "number") common.step ??= "any";
  const input = h(choices ? "select" : "input", common, options);
  if (value !== undefined && value !== null) input[checkbox ? "checked" : "value"] = value;
  const caption = h("label", { for: id }, label);
  return checkbox ? h(".field.checkbox", input, caption) : h(".field", caption, input, hint && h("small", hint));
}

/** The field for the reason that goes into the audit trail. */
export const reasonField = (hint) => field("reason", "Reason", { hint, maxlength: 2000 });

/** The field for a person's name, on a station with no sign-in. */
export const whoField = (user) => !user.authenticated && field("user", "Your name", { maxlength: 200 });

/** What a form holds. Empty inputs are left out. */
export function valuesOf(form) {
  const read = (input) => {
    if (input.type === "checkbox") return input.checked;
    if (input.type === "file") return [...input.files];
    return input.type === "number" ? input.valueAsNumber : input.value;
  };
  const given = [...form.elements].filter((input) => input.name && input.value !== "");
  return Object.fromEntries(given.map((input) => [input.name, read(input)]));
}

/** A form with a submit button. If `submit(values)` throws, its message is shown, and what was typed stays. */
export function form(children, action, submit, cancel) {
  const problem = h("div", { hidden: true });
  const submitButton = h("button.primary", action);
  const onsubmit = async (event) => {
    event.preventDefault();
    submitButton.disabled = problem.hidden = true;
    try {
      await submit(valuesOf(element));
    } catch (error) {
      fill(problem, notice("bad", error.message)).hidden = false;
      element.querySelectorAll("[type=password]").forEach((input) => (input.value = ""));
    } finally {
      submitButton.disabled = false;
    }
  };
  const footer = h("footer", cancel && button("", "Cancel", cancel), submitButton);
  const element = h("form", { onsubmit }, children, problem, footer);
  return element;
}

/** Open a modal dialog, which is removed from the page when it closes. */
export function openDialog(classes, title, ...children) {
  const onclose = () => dialog.remove();
  const dialog = h(`dialog${classes}`, { onclose, "aria-label": title }, h("h2", title), children);
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

/** A button that closes the dialog that it is in. */
export function closeButton(label = "Close", classes = "") {
  const element = button(classes, label, () => element.closest("dialog").close());
  return element;
}

/** Open a form in a dialog. It resolves to what `submit` gave, or to undefined if it was cancelled. */
export const askFor = (title, children, action, submit) =>
  new Promise((resolve) => {
    let result;
    const done = async (values) => {
      result = (await submit(values)) ?? true;
      dialog.close();
    };
    const dialog = openDialog("", title, form(children, action, done, () => dialog.close()));
    dialog.addEventListener("close", () => resolve(result));
  });

/** Open a form for a signature. Its values also hold the signer's `password`, or else `user`. */
export const askToSign = (user, title, children, submit) =>
  askFor(
    title,
    [
      children,
      user.authenticated
        ? field("password", `Password of ${user.full_name}`, { type: "password" })
        : field("user", "Your name", { hint: "This station has no sign-in, so it is not checked." }),
    ],
    [icon("sign"), "Sign"],
    submit,
  );

/** Show one of the station's reports, ready to print. */
export function showReport(title, address) {
  const print = button(".primary", [icon("print"), "Print"], () => frame.contentWindow.print());
  print.disabled = true;
  const frame = h("iframe", { src: address, title, onload: () => (print.disabled = false) });
  const save = h("a.button", { href: address, download: `${title}.html` }, icon("download"), "Save");
  const footer = h(".row", h(".grow"), closeButton(), save, print);
  openDialog(".report", title, h(".stack", frame, footer));
}
