// The wizard that takes an instrument's dark and reference.

import { ApiError, post } from "../api.js";
import { notice } from "../components.js";
import { h } from "../dom.js";
import { words } from "../format.js";
import { instrumentIn } from "../instrument.js";
import { openWizard } from "./dialog.js";

const PROMPTS = {
  dark: "Close the shutter or cap the probe, so that no light reaches the detector.",
  reference:
    "Take the sample away. Put the clean white standard in its place, or leave the beam clear if this instrument takes a background.",
};
const AUTOMATIC = "Take the sample away. This instrument is set to take its standards by itself.";

/** Run the wizard, and resolve when its dialog is closed. */
export function takeDarkAndReference(name, context) {
  const { standards: roles, auto_reference: automatic } = instrumentIn(context.status(), name);
  const wizard = openWizard(`${words(roles.join(" and ") || "standards")} of ${name}`);
  const step = (at) => {
    wizard.showSteps(roles.map((role, i) => ({ label: words(role), done: i < at, current: i === at })));
    const role = roles[at];
    if (!role) {
      const done = notice("good", "The standards are taken. Take the reference away before you measure.");
      return wizard.show(roles.length ? done : "This instrument needs none.", wizard.closeButton("Done", ".primary"));
    }
    const take = async () => {
      const { error } = (await post("/api/standards", { instrument: name, role })).detail;
      // A stale or unfit reference is no fault of the dark, and is about to be replaced.
      if (error && (at === roles.length - 1 || !/reference/.test(error))) throw new ApiError(error, 400);
      step(at + 1);
    };
    wizard.show(
      [h("h3", words(role)), h("p.wizard-prompt", automatic ? AUTOMATIC : PROMPTS[role])],
      at > 0 && wizard.action(".quiet.wizard-aside", "Start again", () => step(0)),
      wizard.closeButton("Cancel"),
      wizard.action(".primary", `Take ${role}`, take),
    );
  };
  step(0);
  return wizard.closed;
}
