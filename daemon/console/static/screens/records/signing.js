// Signing a decision or an event, and showing who has.

import { post } from "../../lib/api.js";
import { badge, button } from "../../lib/components.js";
import { h } from "../../lib/dom.js";
import { when } from "../../lib/format.js";
import { askToSign, field } from "../../lib/forms.js";
import { icon } from "../../lib/icons.js";

const MEANINGS = { performed: "I performed this", reviewed: "I have reviewed this", approved: "I approve this" };

/** A button for the meanings that this user may still sign with, or nothing if there are none. */
export function signButton({ user, may }, { path, title, about, performer, signatures, done }) {
  const own = performer === user.name;
  const allowed = { performed: own, reviewed: !own && (may("develop") || may("approve")), approved: !own && may("approve") };
  const given = (meaning) => signatures.some((each) => each.name === user.name && each.meaning === meaning);
  const open = Object.entries(MEANINGS).filter(([key]) => !user.authenticated || (allowed[key] && !given(key)));
  if (!may("measure") || !open.length) return null;
  return button("", [icon("sign"), "Sign"], async () => {
    const fields = [
      about(),
      field("meaning", "Meaning", { choices: Object.fromEntries(open) }),
      field("reason", "Remark (optional)", { optional: true, maxlength: 2000 }),
    ];
    if (await askToSign(user, title, fields, (values) => post(`${path}/signatures`, values))) await done();
  });
}

/** A list item that says who signed, when, and with what meaning. */
export const signatureLine = ({ name, full_name: full, authenticated, time_utc: time, meaning }, remark) =>
  h(
    "li",
    icon("sign"),
    h(
      "div",
      h("p", h("b", meaning[0].toUpperCase() + meaning.slice(1)), ` by ${full === name ? name : `${full} (${name})`} `,
        !authenticated && badge("plain", "name not checked")),
      remark && h("p", remark),
      h("p.muted", when(time)),
    ),
  );
