// The chemical maps of a decision on an image.

import { get } from "./api.js";
import { card, empty, notice } from "./components.js";
import { fill, h, useStyle } from "./dom.js";

await useStyle("maps");

// Colours from a pixel of 0 to one of `top`. All but `mixing` also read in order without colour.
const SHARE = { top: 80, stops: [[24, 22, 72], [44, 92, 160], [38, 164, 148], [150, 212, 84], [255, 240, 110]] };
const SCALES = {
  stage: { top: 100, stops: [[17, 28, 43], [240, 243, 248]] },
  mixing: { top: 100, stops: [[36, 87, 214], [245, 245, 245], [194, 38, 28]] },
  unexplained: { top: 50, stops: [[16, 12, 32], [150, 40, 110], [245, 125, 70], [255, 240, 190]] },
};

/** A card that loads and draws the maps of decision `seq`. It hides itself if the decision has no image. */
export function mapsCard(seq, signal) {
  const body = h(".stack", empty("Drawing the maps…"));
  const element = card("Chemical maps", body);
  get(`/api/decisions/${seq}/maps`, {}, signal).then(
    ({ stage, maps }) => {
      element.hidden = !stage;
      if (stage) fill(body, h(".maps", stageFigure(stage), maps.map(mapFigure)), legend(maps));
    },
    (error) => fill(body, notice("warn", `No maps could be drawn. ${error.message}`)),
  );
  return element;
}

/** The image of the instrument's sample stage, with this tablet ringed. */
function stageFigure({ pixels, lines, samples, tablet }) {
  const canvas = picture(pixels, SCALES.stage, "The stage", 4);
  if (tablet) {
    const context = canvas.getContext("2d");
    const [across, down] = [canvas.width / samples, canvas.height / lines];
    Object.assign(context, { strokeStyle: "#ffc53d", lineWidth: canvas.width / 70 });
    context.arc((tablet.sample + 0.5) * across, (tablet.line + 0.5) * down, tablet.diameter * 0.56 * across, 0, 7);
    context.stroke();
  }
  return h("figure", canvas, h("figcaption", h("b", "The stage"), tablet && h("span", "This tablet is ringed")));
}

function mapFigure({ kind, name, share, reference_share: referenceShare, pixels }) {
  const percent = (value) => (value ? `${Math.round(100 * value)}%` : "not seen");
  const role = (kind === "active" || kind === "coating") && h("small", kind);
  const lines = {
    unexplained: ["By the library"],
    mixing: ["Red is more, and blue less"],
  }[kind] ?? [`Here: ${percent(share)}`, `Reference: ${percent(referenceShare)}`];
  const caption = h("figcaption", h("b", name), lines.map((line) => h("span", line)));
  return h("figure", picture(pixels, SCALES[kind] ?? SHARE, `Map of ${name}`), role, caption);
}

function legend(maps) {
  if (!maps.some((map) => "share" in map)) return null;
  const ramp = picture([Array.from({ length: SHARE.top + 1 }, (_, i) => i)], SHARE, "The scale");
  const remark = h("span.grow", "Shares are of the surface's signal, not of the mass. Blank spots were left out.");
  return h(".row.maps-legend", "0", ramp, `${SHARE.top}%`, remark);
}

function picture(pixels, { top, stops }, label, zoom = 1) {
  const [width, height] = [pixels[0].length * zoom, pixels.length * zoom];
  const canvas = h("canvas", { width, height, role: "img", "aria-label": label });
  const context = canvas.getContext("2d");
  const colours = Array.from({ length: 101 }, (_, value) => {
    const place = Math.min(value / top, 1) * (stops.length - 1);
    const below = Math.min(Math.floor(place), stops.length - 2);
    return `rgb(${stops[below].map((from, i) => from + (stops[below + 1][i] - from) * (place - below))})`;
  });
  pixels.forEach((line, y) =>
    line.forEach((value, x) => {
      if (value === null) return;
      context.fillStyle = colours[value];
      context.fillRect(x * zoom, y * zoom, zoom, zoom);
    }),
  );
  return canvas;
}
