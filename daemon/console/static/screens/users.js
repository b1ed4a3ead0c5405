// Accounts and their roles. Every change takes a reason, and goes into the audit trail.

import { ApiError, get, post } from "../lib/api.js";
import { badge, button, card, empty, notice, table, toast } from "../lib/components.js";
import { fill, h, useStyle } from "../lib/dom.js";
import { when } from "../lib/format.js";
import { askFor, field, reasonField } from "../lib/forms.js";
import { icon } from "../lib/icons.js";

await useStyle("users");

const ROLES = {
  operator: ["Operator", "Measures, takes standards, and keeps deliveries and batches."],
  chemist: ["Chemist", "Also builds, validates and activates methods."],
  qa: ["QA", "Measures, approves, resolves reviews, and reads the audit trail."],
  administrator: ["Administrator", "Manages users, and has no say in results."],
};

/** Draw the Users screen. */
export default async function (root, { user: self, signal }) {
  const list = card(null, empty("Loading…"));
  const act = (classes, label, ask, done) =>
    button(classes, label, async () => {
      if (!(await ask())) return;
      toast("good", done);
      await refresh();
    });
  const actions = (user) => {
    const own = user.name === self.name;
    const access = user.enabled ? "Disable" : "Enable";
    return h(
      ".row.actions",
      user.locked &&
        act("", "Unlock", () => confirm(user, "Unlock", { unlock: true }), "The account is unlocked."),
      act(".quiet", "Edit", () => edit(user, own), "The user is changed."),
      !own && act(".quiet", "Reset password", () => reset(user), "The password is reset."),
      !own && act(".quiet", access, () => confirm(user, access, { enabled: !user.enabled }), `${access}d.`),
    );
  };
  const columns = {
    User: (user) => [
      h("b", user.full_name),
      h("small.muted", user.name, user.name === self.name && " (you)"),
    ],
    Roles: (user) =>
      Object.keys(ROLES)
        .filter((role) => user.roles.includes(role))
        .map((role) => ROLES[role][0])
        .join(", "),
    State: stateOf,
    "Last signed in.wide": (user) => (user.signed_in_utc ? when(user.signed_in_utc) : "Never"),
    "": actions,
  };
  const refresh = async () => {
    const { users } = await get("/api/users", {}, signal);
    const alone = users.filter((user) => user.enabled && user.roles.includes("administrator")).length < 2;
    fill(
      list,
      table(
        columns,
        users.sort((a, b) => b.enabled - a.enabled),
      ),
      alone &&
        notice("plain", "You are the only administrator. Add a second, who could unlock your account."),
    );
  };
  fill(
    root,
    h(".row", h("h1", "Users"), act(".primary", [icon("add"), "Add a user"], add, "The user is added.")),
    list,
  );
  await refresh();
}

function stateOf({ enabled, locked, temporary }) {
  if (!enabled) return badge("plain", "Disabled");
  if (locked) return badge("bad", "Locked");
  return temporary ? badge("warn", "Temporary password") : badge("good", "Active");
}

const fullName = (value) =>
  field("full_name", "Full name", { value, maxlength: 200, hint: "As it stands in signatures." });
const named = (user) => h("p", h("b", user.full_name), h("span.muted", ` · ${user.name}`));
const change = (user, values) => post("/api/users/change", { name: user.name, ...values });

const passwordFields = () => {
  const secret = { type: "password", autocomplete: "new-password" };
  const hint = "Ten characters or more. They must change it when they first sign in.";
  return [
    field("new_password", "Temporary password", { ...secret, hint }),
    field("again", "The same again", secret),
  ];
};

const roleFields = (held = [], disabled = false) =>
  h(
    "fieldset.roles",
    { disabled },
    h("legend", "Roles"),
    Object.entries(ROLES).map(([role, [name, does]]) =>
      field(role, [name, h("small", does)], { type: "checkbox", value: held.includes(role) }),
    ),
    disabled && h("small.muted", "Only another administrator can change your roles."),
  );

function withRoles({ operator, chemist, qa, administrator, ...rest }) {
  const ticked = Object.entries({ operator, chemist, qa, administrator }).filter(([, held]) => held);
  if (!ticked.length) throw new ApiError("Give one role or more.", 400);
  return { ...rest, roles: ticked.map(([role]) => role) };
}

function withPassword({ again, ...values }) {
  if (again !== values.new_password) throw new ApiError("The two passwords differ.", 400);
  return values;
}

function add() {
  const name = field("name", "User name", {
    autocapitalize: "none",
    maxlength: 64,
    hint: "It can never be changed or used again.",
  });
  const fields = [h(".pairs", name, fullName()), roleFields(), h(".pairs", passwordFields()), reasonField()];
  return askFor("Add a user", fields, "Add", (values) => post("/api/users", withRoles(withPassword(values))));
}

const edit = (user, own) =>
  askFor(
    "Edit a user",
    [named(user), fullName(user.full_name), roleFields(user.roles, own), reasonField()],
    "Save",
    (values) => change(user, withRoles(values)),
  );

const reset = (user) =>
  askFor(
    "Reset a password",
    [
      named(user),
      h("p.muted", "This signs them out everywhere, and ends any lock-out."),
      passwordFields(),
      reasonField(),
    ],
    "Reset",
    (values) => change(user, withPassword(values)),
  );

function confirm(user, verb, wanted) {
  const effect =
    wanted.enabled === false &&
    h("p.muted", "They are signed out at once. Their records and signatures stay.");
  return askFor(`${verb} an account`, [named(user), effect, reasonField()], verb, (values) =>
    change(user, { ...wanted, ...values }),
  );
}
