// The console: sign in, then ask the station how it is for as long as the page is open.

import { admit } from "./door.js";
import { get } from "./lib/api.js";
import { Shell } from "./shell.js";

const POLL_MS = 500;
const SILENCE_MS = 3000; // after which nothing on the screen can be trusted
const pause = (ms) => new Promise((done) => setTimeout(done, ms));

let touched = false;
for (const kind of ["pointerdown", "keydown"]) addEventListener(kind, () => (touched = true), true);

/** Keep the shell fresh until the session ends, and return why it did. */
async function attend(shell) {
  let heard = Date.now();
  // Timers stand still in a hidden tab and on a sleeping tablet, so the calendar is asked too.
  const doubt = () => Math.abs(Date.now() - heard) > SILENCE_MS && shell.lose();
  const watchdog = setInterval(doubt, 250);
  document.onvisibilitychange = doubt;
  for (;;) {
    try {
      const signal = AbortSignal.timeout(SILENCE_MS * 3);
      if (touched) {
        touched = false;
        await get("/api/session", { active: true }, signal);
      }
      const asked = Date.now();
      const status = await get("/api/status", {}, signal);
      heard = asked;
      if (Date.now() - asked <= SILENCE_MS) shell.update(status);
    } catch (error) {
      if (error.status === undefined) reportError(error);
      shell.lose();
      if (error.status === 401 || error.status === 403) {
        clearInterval(watchdog);
        shell.close();
        return error.message;
      }
    }
    await pause(POLL_MS);
  }
}

for (let message; ; await pause(POLL_MS)) {
  try {
    message = await attend(new Shell(await admit(await get("/api/station"), message)));
  } catch (error) {
    if (error.status === undefined) throw error;
  }
}
