// The page around the screens: navigation, instrument health and alarms.
// It shows a screen only while the station is answering.

import { SHAPES, badge, button, notice } from "./lib/components.js";
import { fill, h, redraw } from "./lib/dom.js";
import { healthOf } from "./lib/health.js";
import { icon } from "./lib/icons.js";
import { showAccount } from "./signin.js";

// A screen that is `live` shows verdicts as they come, and starts afresh after a lost connection.
const SCREENS = {
  warehouse: { title: "Warehouse", live: true },
  line: { title: "Tablet line", live: true },
  kiosk: { title: "Kiosk", live: true },
  instruments: { title: "Instruments" },
  records: { title: "Records" },
  methods: { title: "Methods" },
  audit: { title: "Audit trail", right: "audit" },
  users: { title: "Users", right: "administer", signedIn: true },
};

/** The page of a signed-in user, which opens one screen at a time. */
export class Layout {
  #user;
  #status = null; // the latest, or null while the connection is lost
  #screen = null;
  #navigation = h("nav.navigation", { "aria-label": "Screens" });
  #name = h("strong");
  #health = h(".health", { role: "group", "aria-label": "Instrument health" });
  #alarm = h("div");
  #screenBox = h("div");
  #disconnected = h(
    ".disconnected",
    { role: "alert", hidden: true },
    icon("unplugged"),
    h("h1", "No connection"),
    h("p", "The station is not answering, so no result is shown. This page keeps trying."),
  );

  constructor(user) {
    this.#user = user;
    const account = user.authenticated
      ? button(".quiet", [icon("users"), user.full_name], () => showAccount(user))
      : badge("plain", "No sign-in");
    const bar = h("header.top-bar", this.#name, this.#health, account);
    const main = h(".main-area", this.#alarm, this.#disconnected, this.#screenBox);
    fill(document.body, h(".layout", this.#navigation, bar, main));
    window.onhashchange = () => this.#status && this.#openScreen();
  }

  /** Show a fresh status, and pass it to the open screen. */
  update(status) {
    const restarted = this.#status && this.#status.pid !== status.pid;
    if (restarted) this.showDisconnected();
    this.#status = status;
    this.#disconnected.hidden = true;
    this.#screenBox.hidden = false;
    document.title = `${status.station} · spectraqc`;
    redraw(this.#name, status.station, (name) => name);
    redraw(this.#health, status.instruments.map((each) => [each.name, healthOf(each)]), drawHealth);
    redraw(this.#alarm, alarmsOf(status), (all) => all.map((text) => notice("bad", text)));
    if (!this.#screen) this.#openScreen();
    else this.#screen.listeners.forEach((listener) => listener(status));
    this.#drawNavigation();
  }

  /** Hide the screen behind a notice that the station is not answering. */
  showDisconnected() {
    this.#status = null;
    this.#disconnected.hidden = false;
    this.#screenBox.hidden = true;
    redraw(this.#health, [["station", { tone: "bad", word: "No connection" }]], drawHealth);
    if (this.#screen?.live) this.closeScreen();
  }

  /** End the open screen, with its requests and dialogs. */
  closeScreen() {
    this.#screen?.ended.abort();
    this.#screen = null;
    fill(this.#screenBox);
    document.querySelectorAll("dialog").forEach((dialog) => dialog.close());
  }

  #availableScreens() {
    const inUse = new Set(this.#status.instruments.map((each) => each.screen));
    const { rights, authenticated } = this.#user;
    return Object.keys(SCREENS).filter((name) => {
      const { live, right = "view", signedIn } = SCREENS[name];
      return (!live || inUse.has(name)) && rights.includes(right) && (!signedIn || authenticated);
    });
  }

  #drawNavigation() {
    redraw(this.#navigation, [this.#availableScreens(), this.#screen?.name], ([names, current]) => [
      h("img", { src: "logo.svg", alt: "spectraqc" }),
      names.map((name) =>
        h("a", { href: `#/${name}`, "aria-current": name === current && "page" }, icon(name), SCREENS[name].title),
      ),
    ]);
  }

  /** Open the screen that the address names: a module whose default export takes its element and a context. */
  async #openScreen() {
    this.closeScreen();
    const [route, query] = location.hash.slice(2).split("?");
    const [wanted, ...path] = route.split("/");
    const name = this.#availableScreens().includes(wanted) ? wanted : this.#availableScreens()[0];
    const screen = { name, live: SCREENS[name].live, listeners: [], ended: new AbortController() };
    const root = h(`main.${name}-screen`);
    this.#screen = screen;
    this.#drawNavigation();
    fill(this.#screenBox, root);
    let status = this.#status;
    screen.listeners.push((latest) => (status = latest));
    const context = {
      user: this.#user,
      path: name === wanted ? path : [],
      query: Object.fromEntries(new URLSearchParams(query)),
      signal: screen.ended.signal,
      may: (right) => this.#user.rights.includes(right),
      status: () => status,
      /** Call `listener` with the station's status, now and twice a second. */
      watch: (listener) => {
        screen.listeners.push(listener);
        listener(status);
      },
    };
    try {
      const module = await import(`./screens/${name}.js`);
      if (!context.signal.aborted) await module.default(root, context);
    } catch (error) {
      fill(root, notice("bad", error.message, button("", "Reload", () => location.reload())));
      if (error.status === undefined) throw error;
    }
  }
}

const drawHealth = (instruments) =>
  instruments.map(([name, { tone, word, detail }]) =>
    h(`a.${tone}`, { href: "#/instruments", title: detail }, icon(SHAPES[tone]), h("b", name), word),
  );

const alarmsOf = (status) => [
  ...(status.record_error ? [`The record cannot be written (${status.record_error}). No verdict is given.`] : []),
  ...status.alarms,
];
