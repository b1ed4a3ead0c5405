// What a user may do to a method, and what they must see before they do.

import { post } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { count } from "../../lib/format.js";
import { askFor, askToSign, field, reasonField, whoField } from "../../lib/forms.js";
import { icon } from "../../lib/icons.js";
import { button, notice, toast } from "../../lib/components.js";
import { cautionsOf, detailsOf, summaryOf } from "../../lib/scope.js";
import { criteriaOf, hashOf, warningsOf } from "./facts.js";
import { go, nameField } from "./parts.js";

const validations = (method) => method.history.filter((event) => event.kind === "method_validated");
export const lastValidation = (method) => validations(method).at(-1);

/** Notices of the last validation's outcome, and of anything that a green notice alone would hide. */
export function validationNotices(method) {
  const last = lastValidation(method);
  if (!last)
    return notice("warn", [h("b", "Not validated. "), "Nothing shows how it does on independent samples."]);
  const having = (status) => criteriaOf(last.detail.facts).filter((each) => each.status === status);
  const failures = validations(method).filter((event) => event !== last && !event.detail.met).length;
  const untested = having("not assessed").length;
  return [
    last.detail.met
      ? notice("good", h("b", "The validation met its criteria."))
      : notice("bad", [
          h("b", "The validation failed. "),
          `Not met: ${having("not met")
            .map((c) => c.name)
            .join("; ")}.`,
        ]),
    untested > 0 &&
      notice("plain", `${count(untested, "criterion", "criteria")} could not be assessed on these samples.`),
    failures > 0 && notice("warn", `${count(failures, "earlier validation")} failed. See the history.`),
  ];
}

/** A scope without its caution on validation, for where `validationNotices` says more. */
export const apartFromValidation = (scope) => ({
  ...scope,
  cautions: scope.cautions.filter((text) => text !== scope.validation?.words),
});

export function actionsFor(method, { may, user, status }, refresh) {
  if (method.state === "retired") return [];
  const draft = method.state === "draft";
  const authors = method.authors.filter((each) => each.authenticated || !user.authenticated);
  const own = user.authenticated && authors.some((each) => each.name === user.name);
  const others = () => status().instruments.filter((each) => !method.active_on.includes(each.name));
  const step = (classes, label, ask, done) =>
    button(classes, label, async () => {
      if (!(await ask(method, user, others()))) return;
      toast("good", done);
      await refresh();
    });
  const validate = async () =>
    go("jobs", (await post("/api/jobs", { type: "validation", method: method.hash })).id);
  const approval = step(".primary", [icon("sign"), "Approve"], approve, "The method is approved.");
  if (own || !authors.length) {
    approval.disabled = true;
    approval.title = own ? "An author cannot approve their own method." : "A chemist must submit it first.";
  }
  const usable = (!draft || !user.authenticated) && others().length > 0;
  return [
    may("deploy") && step(".danger", "Retire", retire, "The method is retired."),
    may("develop") && draft && !authors.length && step("", "Submit as author", submitAsAuthor, "You are its author."),
    may("develop") && button(method.validation ? "" : ".primary", "Validate", validate),
    may("approve") && draft && approval,
    may("deploy") && usable && step(draft ? "" : ".primary", "Activate", activate, "The method is active."),
  ];
}

const send = (method, step, values) => post(`/api/methods/${method.hash}/${step}`, values);
const named = (method) => h("p", h("b", method.name), " ", hashOf(method.hash));

const submitAsAuthor = (method, user) =>
  askFor(
    "Submit as its author",
    [nameField(method.name), reasonField(), whoField(user)],
    "Submit",
    (values) => send(method, "submit", values),
  );

function approve(method, user) {
  const anyway = "I approve it without a validation that met its criteria";
  const { scope } = method;
  const tick = (words) => field("", words, { type: "checkbox", required: true });
  const fields = [
    named(method),
    cautionsOf(apartFromValidation(scope)),
    h(
      ".scope-review",
      h("h3", "What a pass covers"),
      summaryOf(scope),
      scope.details.length > 0 && h("details", h("summary", "Details"), detailsOf(scope)),
    ),
    warningsOf(scope),
    validationNotices(method),
    warningsOf(lastValidation(method)?.detail.facts ?? {}),
    scope.objections.map((clause) => tick(`I approve it although ${clause}`)),
    !method.validation?.met && tick(anyway),
    reasonField(),
  ];
  const read = { report_hash: method.validation?.report_hash ?? null };
  return askToSign(user, "Approve this method", fields, (values) =>
    send(method, "approve", { ...values, ...read }),
  );
}

function activate(method, user, instruments) {
  const choices = Object.fromEntries(
    instruments.map(({ name, method }) => [name, `${name}, in place of ${method.name}`]),
  );
  const fields = [
    named(method),
    cautionsOf(apartFromValidation(method.scope)),
    !method.validation?.met && validationNotices(method),
    field("instrument", "Instrument", {
      choices: instruments.length > 1 ? { "": "Choose…", ...choices } : choices,
      hint: "It judges from the next sample on. No restart is needed.",
    }),
    reasonField(),
    whoField(user),
  ];
  return askFor("Activate this method", fields, "Activate", (values) => send(method, "activate", values));
}

function retire(method, user) {
  const using = method.active_on.join(", ");
  const fields = [
    named(method),
    using !== "" &&
      notice(
        "bad",
        `It is active on ${using}, where every sample will be invalid until another is activated.`,
      ),
    h("p.muted", "This cannot be undone. Its decisions stay in the record."),
    reasonField(),
  ];
  return askToSign(user, "Retire this method", fields, (values) => send(method, "retire", values));
}
