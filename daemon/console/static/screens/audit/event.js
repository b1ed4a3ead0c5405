// One event: its change, its reason, and all that it holds.

import { post } from "../../lib/api.js";
import { badge, button, facts } from "../../lib/components.js";
import { h } from "../../lib/dom.js";
import { when } from "../../lib/format.js";
import { askFor, closeButton, openDialog, reasonField, whoField } from "../../lib/forms.js";
import { icon } from "../../lib/icons.js";
import { signButton, signatureLine } from "../records/signing.js";

const PAGES = { decision: "records", method: "methods" };

/** A value with nothing rounded, since a change may be in the last digit. */
function exactValue(value) {
  if (value === null) return h("span.muted", "none");
  if (Array.isArray(value) && value.length && value.every((each) => /^\w+$/.test(each))) return value.join(", ");
  if (typeof value !== "string") return JSON.stringify(value);
  return /^[0-9a-f]{64}$/.test(value) ? h("code", { title: value }, value.slice(0, 12)) : value;
}

/** A line for each value that the event changed, with the old and the new. */
export const changesView = ({ changes }) =>
  changes.map(({ key, old, new: now }) =>
    h("p.change", key && h("code", key), h("span.old", exactValue(old)), "→", h("span.new", exactValue(now))),
  );

/** The event's reason, explanations and signatures, and a button to add a reason that is missing. */
export function reasonView(event, { user }, done) {
  const explain = async () => {
    const fields = [
      h("div", h("p", event.what), changesView(event)),
      reasonField("It is added to the trail, with your name and the time."),
      whoField(user),
    ];
    const submit = (values) => post(`/api/events/${event.seq}/explanations`, values);
    if (await askFor(`Explain event ${event.seq}`, fields, "Add the reason", submit)) await done();
  };
  const explanation = ({ reason, operator, time_utc: time }) =>
    h("p", reason, h("small.muted", `Added by ${operator}, `, when(time)));
  return [
    event.reason && h("p", event.reason),
    event.explanations.map(explanation),
    event.unexplained && h(".row", badge("warn", [icon("review"), "No reason given"]), button("", "Explain", explain)),
    event.signatures.map(({ meaning, name }) => badge("plain", [icon("sign"), `${meaning} by ${name}`])),
  ];
}

/** Open a dialog with everything about one event. */
export function showEvent(event, context, refresh) {
  const done = () => (dialog.close(), refresh());
  const [subjectKind, name] = event.subject?.split(":") ?? [];
  const why = reasonView({ ...event, signatures: [] }, context, done).flat().filter(Boolean);
  const sign = signButton(context, {
    path: `/api/events/${event.seq}`,
    title: `Sign event ${event.seq}`,
    about: () => h("div", h("p", event.what), changesView(event)),
    performer: event.who,
    signatures: event.signatures,
    done,
  });
  const signatures = [event.detail.signature, ...event.signatures].filter(Boolean);
  const content = h(
    ".stack",
    facts({
      What: [h("p", event.what), changesView(event)],
      Who: event.who,
      When: when(event.time_utc),
      Why: why.length ? why : undefined,
      From: event.detail.origin ?? undefined,
      Hash: h("code", event.hash),
    }),
    signatures.length > 0 && h("ul.signatures", signatures.map((each) => signatureLine(each))),
    h("details", h("summary", "As it is recorded"), h("pre", `${event.kind} ${JSON.stringify(event.detail, null, 2)}`)),
    h(
      ".row",
      PAGES[subjectKind] && h("a.button", { href: `#/${PAGES[subjectKind]}/${name}` }, `Open the ${subjectKind}`),
      h(".grow"),
      sign,
      closeButton(),
    ),
  );
  const dialog = openDialog(".event", `Event ${event.seq}`, content);
}
