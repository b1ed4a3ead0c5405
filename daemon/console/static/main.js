// The console's entry point: sign in, then poll the station's status for as long as the page is open.

import { Layout } from "./layout.js";
import { get } from "./lib/api.js";
import { signIn } from "./signin.js";

const POLL_MS = 500;
const SILENCE_MS = 3000; // after which nothing on the screen can be trusted
const pause = (ms) => new Promise((done) => setTimeout(done, ms));

let userActive = false;
for (const kind of ["pointerdown", "keydown"]) addEventListener(kind, () => (userActive = true), true);

/** Keep the layout up to date until the session ends, and return why it ended. */
async function pollStatus(layout) {
  let answeredAt = Date.now();
  // Timers stand still in a hidden tab and on a sleeping tablet, so the wall clock is checked too.
  const checkSilence = () => Math.abs(Date.now() - answeredAt) > SILENCE_MS && layout.showDisconnected();
  const watchdog = setInterval(checkSilence, 250);
  document.onvisibilitychange = checkSilence;
  for (;;) {
    try {
      const signal = AbortSignal.timeout(SILENCE_MS * 3);
      if (userActive) {
        userActive = false;
        await get("/api/session", { active: true }, signal);
      }
      const askedAt = Date.now();
      const status = await get("/api/status", {}, signal);
      answeredAt = askedAt;
      if (Date.now() - askedAt <= SILENCE_MS) layout.update(status);
    } catch (error) {
      if (error.status === undefined) reportError(error);
      layout.showDisconnected();
      if (error.status === 401 || error.status === 403) {
        clearInterval(watchdog);
        layout.closeScreen();
        return error.message;
      }
    }
    await pause(POLL_MS);
  }
}

for (let message; ; await pause(POLL_MS)) {
  try {
    message = await pollStatus(new Layout(await signIn(await get("/api/station"), message)));
  } catch (error) {
    if (error.status === undefined) throw error;
  }
}
