// Reading a barcode scanner that acts as a keyboard, which the trade calls a keyboard wedge.
// It types its code and then Enter, wherever the focus is. Nothing here depends on how fast it types: the screen
// has one text box, and every key outside a dialog goes into it.

const SEPARATOR = "␝"; // stands for the GS1 group separator, which a text box cannot show
const FORGET_MS = 10_000;

/**
 * Send scanned codes to `box`, and return a function that submits what the box holds.
 * `onBegin` is called at the first sign of a code, and `onScan(code)` at its end. In a dialog, a scan's Enter
 * presses nothing: the code goes to the dialog's `onscan(code, field)`, if it has one.
 */
export function listenForScans({ box, signal, onBegin, onScan }) {
  let dialogCode = ""; // typed at a dialog, outside its fields
  let lastKey = 0;

  function onPage(event, character) {
    // A stray "1", left in the box, must not turn container 2 into 12.
    if (character && event.timeStamp - lastKey > FORGET_MS) box.value = "";
    lastKey = event.timeStamp;
    if (character && (event.target !== box || character === SEPARATOR)) {
      if (character === " " && !box.value) return; // a person pressing a button
      event.preventDefault();
      box.value += character;
      box.focus({ preventScroll: true });
      onBegin();
    } else if (ends(event) && box.value) {
      event.preventDefault();
      submit();
    }
  }

  function inDialog(event, character, dialog) {
    const { target } = event;
    if (target.matches("textarea, [type=password]")) return;
    if (target.matches("input:not([type=checkbox], [type=file])")) {
      if (character === SEPARATOR) target.value += character;
      else if (event.key === "Enter") dialog.onscan?.(target.value, target);
      else return;
      event.preventDefault();
    } else if (character && (character !== " " || dialogCode)) {
      event.preventDefault();
      dialogCode += character;
      onBegin();
    } else if (ends(event) && dialogCode) {
      event.preventDefault();
      dialog.tabIndex = -1;
      dialog.focus(); // some scanners send a second Enter
      dialog.onscan?.(dialogCode);
      dialogCode = "";
    }
  }

  function submit() {
    const code = box.value;
    box.value = "";
    if (code) onScan(code);
  }

  const onKey = (event) => {
    if (event.ctrlKey && event.key === "j") return event.preventDefault(); // a line feed opens Downloads
    const dialog = [...document.querySelectorAll("dialog[open]")].at(-1);
    if (dialog) return inDialog(event, characterOf(event), dialog);
    dialogCode = "";
    onPage(event, characterOf(event));
  };
  addEventListener("keydown", onKey, { capture: true, signal });
  addEventListener("pointerdown", () => (dialogCode = ""), { signal });
  box.addEventListener("input", onBegin);
  return submit;
}

const ends = ({ key }) => key === "Enter" || key === "Tab";

function characterOf({ key = "", code, ctrlKey, altKey, metaKey }) {
  if (key === "\x1d" || (ctrlKey && !altKey && (key === "]" || code === "BracketRight"))) return SEPARATOR;
  const typing = key.length === 1 && !metaKey && ctrlKey === altKey; // AltGr is reported as both
  return typing ? key : "";
}
