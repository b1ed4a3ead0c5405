// Taking the dark and the reference.

import { ApiError, post } from "../api.js";
import { h } from "../dom.js";
import { words } from "../format.js";
import { notice } from "../parts.js";
import { instrumentIn, openGuide } from "./frame.js";

const PROMPTS = {
  dark: "Close the shutter or cap the probe, so that no light reaches the detector.",
  reference:
    "Take the sample away. Put the clean white standard in its place, or leave the beam clear if this instrument takes a background.",
};
const AUTOMATIC = "Take the sample away. This instrument is set to take its standards by itself.";

/** It resolves when the dialog is closed. */
export function takeStandards(name, context) {
  const { standards: roles, auto_reference: automatic } = instrumentIn(context.status(), name);
  const guide = openGuide(`${words(roles.join(" and ") || "standards")} of ${name}`);
  const step = (at) => {
    guide.list(roles.map((role, i) => ({ label: words(role), done: i < at, current: i === at })));
    const role = roles[at];
    if (!role) {
      const done = notice("good", "The standards are taken. Take the reference away before you measure.");
      return guide.show(roles.length ? done : "This instrument needs none.", guide.leave("Done", ".primary"));
    }
    const take = async () => {
      const { error } = (await post("/api/standards", { instrument: name, role })).detail;
      // A stale or unfit partner is no fault of this one, and is about to be replaced.
      if (error && (at === roles.length - 1 || !/reference/.test(error))) throw new ApiError(error, 400);
      step(at + 1);
    };
    guide.show(
      [h("h3", words(role)), h("p.guide-prompt", automatic ? AUTOMATIC : PROMPTS[role])],
      at > 0 && guide.action(".quiet.guide-aside", "Start again", () => step(0)),
      guide.leave("Cancel"),
      guide.action(".primary", `Take ${role}`, take),
    );
  };
  step(0);
  return guide.closed;
}
