// A chart that fits its box. Tones are the classes of components.css, such as "fail" or "plain".

import { fill, h, svg } from "./dom.js";

const MARGIN = { left: 56, right: 14, top: 10, bottom: 38 };

/**
 * A chart element, with `show({series, rules, xLabel, yLabel, xFalls, yRange})`.
 * A series has `x` and either `low` and `high` for a band, or `y` for a line; `dots` draws points instead, with
 * `tones` for each. A null breaks a line. A rule is `{y, label, tone}`, or has `x` and is upright. `yRange` is
 * always in view.
 */
export function chart(label, height = 240) {
  const box = h(".chart", { role: "img", "aria-label": label, style: { "--height": `${height}px` } });
  let shown;
  const draw = () => shown && box.clientWidth && fill(box, plot(shown, box.clientWidth, box.clientHeight));
  new ResizeObserver(draw).observe(box);
  box.show = (content) => {
    shown = content;
    draw();
    return box;
  };
  return box;
}

function plot({ series, rules = [], xLabel, yLabel, xFalls, yRange }, width, height) {
  const [left, right] = [MARGIN.left, width - MARGIN.right];
  const [top, bottom] = [MARGIN.top, height - MARGIN.bottom];
  const levels = series.flatMap((s) => [s.y, s.low, s.high]).concat([rules.map((r) => r.y), yRange]);
  const x = scale(series.map((s) => s.x), 0, xFalls ? [right, left] : [left, right]);
  const y = scale(levels, 0.07, [bottom, top]);
  const text = (at, anchor, content) => svg("text", { ...at, "text-anchor": anchor }, content);
  const level = (classes, value) => svg(`line.${classes}`, { x1: left, x2: right, y1: y(value), y2: y(value) });
  const upright = (classes, value) => svg(`line.${classes}`, { x1: x(value), x2: x(value), y1: top, y2: bottom });
  const ruled = ({ label, tone = "plain", ...at }) =>
    "x" in at
      ? [upright(`rule.${tone}`, at.x), text({ x: x(at.x) + 4, y: bottom - 18 }, "start", label)]
      : [level(`rule.${tone}`, at.y), text({ x: left + 4, y: y(at.y) - 4 }, "start", label)];
  return svg(
    "svg",
    y.ticks(height / 55).map((v) => [level("grid", v), text({ x: left - 7, y: y(v) + 4 }, "end", v)]),
    x.ticks(width / 110).map((v) => text({ x: x(v), y: bottom + 16 }, "middle", v)),
    text({ x: (left + right) / 2, y: height - 4 }, "middle", xLabel),
    text({ transform: `translate(12 ${(top + bottom) / 2}) rotate(-90)` }, "middle", yLabel),
    rules.map(ruled),
    series.map((each) => mark(each, x, y)),
  );
}

function mark({ x: xs, y: ys, low, high, dots, tone, tones }, x, y) {
  const toned = (tag, own = tone) => (own ? `${tag}.${own}` : tag);
  const point = (i, values) => `${x(xs[i]).toFixed(1)} ${y(values[i]).toFixed(1)}`;
  if (low) {
    const edge = (values) => xs.flatMap((_, i) => (values[i] === null ? [] : [point(i, values)]));
    return svg(toned("polygon.band"), { points: [...edge(low), ...edge(high).reverse()].join(" ") });
  }
  if (dots) {
    const dot = (v, i) => svg(toned("circle.dot", tones?.[i]), { cx: x(xs[i]), cy: y(v), r: 3.2 });
    return ys.map((value, i) => value !== null && dot(value, i));
  }
  const step = (value, i) => (value === null ? "" : (i && ys[i - 1] !== null ? "L" : "M") + point(i, ys));
  return svg(toned("path.line"), { d: ys.map(step).join("") });
}

function scale(lists, padding, [from, to]) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of lists.flat().filter(Number.isFinite)) {
    [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  if (low > high) [low, high] = [0, 1];
  const room = (high - low) * padding + (low === high ? Math.abs(low) / 100 || 1 : 0);
  [low, high] = [low - room, high + room];
  const place = (value) => from + ((value - low) / (high - low)) * (to - from);
  place.ticks = (about) => {
    const rough = (high - low) / Math.max(about, 2);
    const decade = 10 ** Math.floor(Math.log10(rough));
    const step = decade * [1, 2, 5, 10].find((factor) => factor * decade * 1.4 >= rough);
    const first = Math.ceil(low / step);
    const count = Math.floor(high / step) - first + 1;
    return Array.from({ length: count }, (_, i) => Number(((first + i) * step).toPrecision(12)));
  };
  return place;
}
