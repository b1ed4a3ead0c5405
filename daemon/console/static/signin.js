// The sign-in page, and the dialog of the user's own account.

import { ApiError, call, get, post } from "./lib/api.js";
import { button, facts, notice, toast } from "./lib/components.js";
import { fill, h } from "./lib/dom.js";
import { askFor, closeButton, field, form, openDialog } from "./lib/forms.js";

/** Resolve to the signed-in user, after asking for a sign-in or a new password if one is needed. */
export async function signIn(station, message) {
  let user = await get("/api/session").catch((error) => {
    if (error.status !== 401) throw error;
  });
  user ??= await showPage(
    station,
    [
      message && notice("plain", message),
      !station.has_users && firstUserNotice(),
      field("user", "User name", { autocapitalize: "none" }),
      field("password", "Password", { type: "password" }),
    ],
    "Sign in",
    (values) => post("/api/session", values),
  );
  if (!user.must_change_password) return user;
  const request = notice("warn", "Choose a password that only you know.");
  await showPage(station, [request, passwordFields()], "Change password", changePassword, signOut);
  return signIn(station);
}

/** Open the dialog in which users change their password or sign out. */
export function showAccount(user) {
  const change = async () => {
    dialog.close();
    if (await askFor("Change password", passwordFields(), "Change password", changePassword)) {
      toast("good", "Your password is changed.");
    }
  };
  const actions = h(
    ".row",
    button("", "Change password", change),
    h(".grow"),
    closeButton(),
    button(".primary", "Sign out", signOut),
  );
  const about = facts({ "User name": user.name, Roles: user.roles.join(", ") });
  const dialog = openDialog("", user.full_name, h(".stack", about, actions));
}

const firstUserNotice = () =>
  notice("warn", [
    "This station has no users yet. On its PC, add the first administrator with ",
    h("code.nowrap", "spectraqc users add"),
    ", then sign in here.",
  ]);

const showPage = (station, children, action, submit, cancel) =>
  new Promise((resolve) => {
    const entry = form(children, action, async (values) => resolve(await submit(values)), cancel);
    const heading = [h("img", { src: "logo.svg", alt: "" }), h("h1", station.station)];
    fill(document.body, h(".sign-in", h(".card", heading, entry)));
    entry.querySelector("input").focus();
  });

const passwordFields = () => [
  field("password", "Present password", { type: "password" }),
  field("new_password", "New password", { type: "password", hint: "Ten characters or more." }),
  field("again", "The same again", { type: "password" }),
];

function changePassword({ again, ...values }) {
  if (again !== values.new_password) throw new ApiError("The two new passwords differ.", 400);
  return post("/api/session/password", values);
}

async function signOut() {
  await call("DELETE", "/api/session");
  location.reload();
}
