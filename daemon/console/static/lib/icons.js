// The icons: outlines on a 24-unit grid. Each verdict has its own shape, for those who cannot tell colours.

import { svg } from "./dom.js";

const CIRCLE = "M12 2a10 10 0 1 0 0 20 10 10 0 0 0 0-20z";
const PATHS = {
  pass: `${CIRCLE}M7.2 12.4l3.3 3.3 6.3-6.9`,
  fail: "M8 2h8l6 6v8l-6 6H8l-6-6V8zM8.5 8.5l7 7M15.5 8.5l-7 7",
  review: "M12 2.5 22.5 21h-21zM12 9.5v5M12 17.7v.1",
  invalid: "M3 3h18v18H3zM17 7 7 17",
  info: `${CIRCLE}M12 11v6M12 7.3v.1`,
  clock: `${CIRCLE}M12 6.5V12l3.5 2.5`,
  warehouse: "M5 5.5c0-3.3 14-3.3 14 0s-14 3.3-14 0v13c0 3.3 14 3.3 14 0v-13M5 12c0 3.3 14 3.3 14 0",
  line: "M3 3v18h18M7 14l3.5-5 4 6L20 7",
  kiosk: "M10.5 3a7.5 7.5 0 1 0 0 15 7.5 7.5 0 0 0 0-15zM16 16l5.5 5.5M7.5 13.5l6-6",
  instruments: "M4 19a10 10 0 1 1 16 0zM12 14l4.5-5.5",
  records: "M5 2.5h9l5 5v14H5zM14 2.5v5h5M9 12.5h6M9 16.5h6",
  methods: "M8.5 2.5h7M10 2.5V9L4 19.5c-.4 1 .2 2 1.3 2h13.4c1.1 0 1.7-1 1.3-2L14 9V2.5M6.7 15h10.6",
  audit: "M12 2 4 5v7c0 5 3.5 8.3 8 10 4.5-1.7 8-5 8-10V5zM8.5 11.8l2.5 2.5 4.5-5",
  users: "M12 3a4.3 4.3 0 1 0 0 8.6A4.3 4.3 0 0 0 12 3zM4 21c0-8.5 16-8.5 16 0",
  barcode: "M3 5v14M7 5v14M10 5v14M14.5 5v14M17 5v14M21 5v14",
  measure: "M2 17c3 0 3-5 5-5s1.5 4 3.5 4S13 4 15 4s2.5 13 7 13",
  print: "M7 8V3h10v5M7 17H3V8h18v9h-4M7 13h10v8H7z",
  download: "M12 3v12M7 10.5l5 5 5-5M4 20.5h16",
  upload: "M12 16V4M7 8.5l5-5 5 5M4 20.5h16",
  sign: "M4 20l1-4.5L16.5 4 20 7.5 8.5 19zM14 6.5l3.5 3.5M13 20.5h8",
  add: "M12 5v14M5 12h14",
  back: "M14.5 5l-7 7 7 7",
  unplugged: "M2 22l4-4M22 2l-4 4M5 12l7 7c-5 4-11-2-7-7zM12 5l7 7c4-5-2-11-7-7zM7.5 14l2-2M10 16.5l2-2",
};

/** The SVG icon of this name. */
export const icon = (name) =>
  svg(
    "svg.icon",
    {
      viewBox: "0 0 24 24",
      fill: "none",
      stroke: "currentColor",
      "stroke-width": 2,
      "stroke-linecap": "round",
      "stroke-linejoin": "round",
      "aria-hidden": "true",
      "data-shape": name,
    },
    svg("path", { d: PATHS[name] }),
  );
