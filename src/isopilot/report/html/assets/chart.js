// Draws layers on two axes as SVG. It knows nothing of campaigns.
//   dots {points: [{x, y, dx, dy, hollow, bound, title, onclick}], shape}
//   line {x, y, dash}     band {x, low, high}     span {from, to, text, avoid: a y}
// Each has a colour, and a label if it belongs in the legend.

// page.py puts COLOURS, INK and GREY, from plot/palette.py, before this script.
const SHAPES = {
  circle: "M-3.4 0a3.4 3.4 0 1 0 6.8 0a3.4 3.4 0 1 0-6.8 0",
  square: "M-3-3h6v6h-6z",
  triangle: "M0-4l4 7h-8z",
  diamond: "M0-4.2l4.2 4.2-4.2 4.2-4.2-4.2z",
  bound: "M-4-3h8l-4 7z",
  cross: "M-3-3l6 6M3-3l-6 6",
  plus: "M-4 0h8M0-4v8",
  star: "M0-6.5l1.6 4.3 4.6.2-3.6 2.8 1.2 4.5-3.8-2.6-3.8 2.6 1.2-4.5-3.6-2.8 4.6-.2z",
};
const MARKERS = ["circle", "square", "triangle", "diamond"];

function extent(layers, side) {
  const values = layers.flatMap((layer) => {
    if (layer.points) {
      const error = (point) => point[`d${side}`] ?? 0;
      return layer.points.flatMap((p) => [p[side], p[side] - error(p), p[side] + error(p)]);
    }
    return (side === "x" ? layer.x : (layer.y ?? layer.low?.concat(layer.high))) ?? [];
  });
  return values.filter(Number.isFinite);
}

function linearTicks(low, high, count) {
  const rough = (high - low) / count;
  const step = [1, 2, 5, 10].map((m) => m * 10 ** decade(rough)).find((each) => each >= rough);
  const [first, last] = [Math.ceil(low / step - 1e-9), Math.floor(high / step + 1e-9)];
  const values = Array.from({ length: last - first + 1 }, (_, index) => (first + index) * step);
  const places = Math.max(-decade(step), 0);
  const plain = places < 6 && Math.max(-low, high) < 1e7;
  const digits = { minimumFractionDigits: places, maximumFractionDigits: places };
  const text = (value) =>
    plain ? minus((value + 0).toLocaleString("en-US", { ...digits, useGrouping: "min2" })) : short(value, 12);
  return values.map((value) => ({ value, text: text(value) }));
}

const plainly = (value) => (value >= 1e4 && value < 1e7 ? grouped(Math.round(value)) : short(value));

function logTicks(low, high, count) {
  const decades = Math.log10(high / low);
  if (decades < 0.6) return linearTicks(low, high, count);
  const named = decades * 3 <= count + 1 ? [1, 2, 5] : decades < 2 ? [1, 3] : [1];
  const stride = Math.ceil(decades / count);
  const ticks = [];
  for (let exponent = decade(low); exponent <= decade(high); exponent++) {
    for (let digit = 1; digit <= (decades > 8 ? 1 : 9); digit++) {
      const value = digit * 10 ** exponent;
      const shown = named.includes(digit) && exponent % stride === 0;
      if (value >= low && value <= high) ticks.push({ value, text: shown ? plainly(value) : "" });
    }
  }
  return ticks;
}

// `axis` is {label, log, zero, tight, names}; `count` is about how many labels there is room for.
function domain(axis, values, count) {
  if (axis.names) {
    const stride = Math.ceil(axis.names.length / (count + 1));
    const text = (name, at) => (at % stride ? "" : name.length > 13 ? `${name.slice(0, 12)}…` : name);
    const ticks = axis.names.map((name, value) => ({ value, text: text(name, value) }));
    return { ticks: ticks.length > 60 ? ticks.filter((t) => t.text) : ticks, share: (at) => (at + 0.5) / axis.names.length };
  }
  const warp = axis.log ? Math.log10 : (value) => value;
  const warped = values.map(warp).filter(Number.isFinite);
  const fromZero = axis.zero && !axis.log;
  let low = warped.reduce((a, b) => Math.min(a, b), fromZero ? 0 : (warped[0] ?? 0));
  let high = warped.reduce((a, b) => Math.max(a, b), low);
  const isFlat = high - low <= 1e-12 * Math.abs(high);
  const margin = isFlat ? (axis.log ? 0.5 : Math.abs(high) * 0.1 || 1) : (high - low) * (axis.tight ? 0 : 0.05);
  if (!fromZero || low) low -= margin;
  high += margin;
  return {
    ticks: axis.log ? logTicks(10 ** low, 10 ** high, count) : linearTicks(low, high, count),
    share: (value) => (axis.log && value <= 0 ? -Infinity : (warp(value) - low) / (high - low)),
  };
}

// The stretches of a series in which every coordinate can be drawn.
function stretches(...coordinates) {
  const found = [[]];
  coordinates[0].forEach((_, index) => {
    const place = coordinates.map((each) => each[index]);
    if (place.every(Number.isFinite)) found.at(-1).push(place.map((each) => each.toFixed(1)));
    else found.push([]);
  });
  return found.filter((stretch) => stretch.length);
}

function marker(shape, colour, hollow, transform) {
  const fill = shape === "bound" || hollow ? "#fff" : colour;
  return svg("path", { d: SHAPES[shape ?? "circle"], transform, fill, stroke: colour, "stroke-width": 1.2 });
}

function drawDot(point, { colour, shape }, { x, y, box }) {
  const [cx, cy] = [x(point.x), y(point.y)];
  if (!Number.isFinite(cx + cy)) return null;
  let bars = "";
  if (point.dy) {
    const [top, bottom] = [y(point.y + point.dy), Math.min(y(point.y - point.dy), box.bottom)];
    bars += `M${cx} ${top}V${bottom}m-3 0h6M${cx - 3} ${top}h6`;
  }
  if (point.dx) {
    const [left, right] = [Math.max(x(point.x - point.dx), box.left), x(point.x + point.dx)];
    bars += `M${left} ${cy}H${right}m0-3v6M${left} ${cy - 3}v6`;
  }
  return svg(
    "g",
    { class: point.onclick && "dot", onclick: point.onclick },
    point.title && svg("title", {}, point.title),
    point.onclick && svg("circle", { cx, cy, r: 10, fill: "transparent" }),
    bars && svg("path", { d: bars, stroke: colour, fill: "none" }),
    marker(point.bound ? "bound" : shape, colour, point.hollow, `translate(${cx} ${cy})`),
  );
}

function drawLayer(layer, scales) {
  const { x, y, box } = scales;
  if (layer.points) return layer.points.map((point) => drawDot(point, layer, scales));
  if (layer.low) {
    const outline = (s) => `M${[...s.map(([a, b]) => [a, b]), ...s.toReversed().map(([a, , c]) => [a, c])].join("L")}z`;
    const d = stretches(layer.x.map(x), layer.low.map(y), layer.high.map(y)).map(outline).join("");
    return svg("path", { d, fill: layer.colour, opacity: 0.2, class: "band" });
  }
  if (layer.y) {
    const d = stretches(layer.x.map(x), layer.y.map(y)).map((each) => `M${each.join("L")}`).join("");
    const style = { stroke: layer.colour, "stroke-width": layer.weight ?? 1.2, "stroke-dasharray": layer.dash };
    return svg("path", { d, fill: "none", "stroke-linejoin": "round", ...style });
  }
  const [left, right] = [x(layer.from), x(layer.to)];
  const flipped = right > box.right - 110;
  const beneath = y(layer.avoid) < (box.top + box.bottom) / 2;
  const place = { x: right + (flipped ? -5 : 5), y: beneath ? box.bottom - 9 : box.top + 17, "text-anchor": flipped && "end" };
  return [
    svg("rect", { x: left, y: box.top, width: right - left, height: box.bottom - box.top, opacity: 0.1, class: "cut" }),
    svg("path", { d: `M${right} ${box.top}V${box.bottom}`, stroke: INK, "stroke-dasharray": "3 3" }),
    svg("text", { class: "remark", ...place }, layer.text),
  ];
}

function drawAxes({ x, y, box }, across, up) {
  const length = (tick) => (tick.text ? 5 : 2.5);
  const marks = [
    ...across.map((t) => `M${x(t.value)} ${box.bottom}v${-length(t)}M${x(t.value)} ${box.top}v${length(t)}`),
    ...up.map((t) => `M${box.left} ${y(t.value)}h${length(t)}M${box.right} ${y(t.value)}h${-length(t)}`),
  ];
  const labels = (ticks, place) => ticks.filter((t) => t.text).map((t) => svg("text", place(t.value), t.text));
  return [
    svg("path", { class: "frame", d: `M${box.left} ${box.top}H${box.right}V${box.bottom}H${box.left}z${marks.join("")}` }),
    ...labels(across, (value) => ({ x: x(value), y: box.bottom + 16, "text-anchor": "middle" })),
    ...labels(up, (value) => ({ x: box.left - 6, y: y(value) + 4, "text-anchor": "end" })),
  ];
}

function legend(layers) {
  const sample = (layer) =>
    layer.points
      ? marker(layer.shape, layer.colour, layer.hollow)
      : svg("path", { d: "M-9 0h18", stroke: layer.colour, "stroke-width": 1.5, "stroke-dasharray": layer.dash });
  const entry = (layer) =>
    html("span", {}, svg("svg", { width: 18, height: 14, viewBox: "-9 -7 18 14" }, sample(layer)), layer.label);
  return html("div", { class: "legend" }, layers.filter((layer) => layer.label).map(entry));
}

function chart({ layers, x: across, y: up, aspect = 0.72 }, width) {
  const height = Math.round(Math.max(width * aspect, 210));
  const vertical = domain(up, extent(layers, "y"), Math.round((height - 50) / 38));
  const longest = Math.max(4, ...vertical.ticks.map((tick) => tick.text.length));
  const box = { left: Math.round(28 + 6.8 * longest) + 0.5, right: width - 18.5, top: 8.5, bottom: height - 42.5 };
  const horizontal = domain(across, extent(layers, "x"), Math.round((box.right - box.left) / 58));
  const placed = (scale, from, to) => (value) => (value == null ? NaN : from + (to - from) * scale.share(value));
  const scales = { x: placed(horizontal, box.left, box.right), y: placed(vertical, box.bottom, box.top), box };
  const title = (text, place) => svg("text", { class: "title", "text-anchor": "middle", ...place }, text);
  const depth = (layer) => (layer.points ? 3 : layer.y ? 2 : layer.low ? 1 : 0);
  const picture = svg(
    "svg",
    { class: "chart", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": `${up.label} against ${across.label}` },
    drawAxes(scales, horizontal.ticks, vertical.ticks),
    layers.toSorted((a, b) => depth(a) - depth(b)).flatMap((layer) => drawLayer(layer, scales)),
    title(across.label, { x: (box.left + box.right) / 2, y: height - 7 }),
    title(up.label, { transform: `translate(13 ${(box.top + box.bottom) / 2}) rotate(-90)` }),
  );
  return [picture, legend(layers)];
}

// Each figure is drawn at the width that the page gives it, so that its text keeps its size.
function showFigures(container, figures) {
  const frames = figures.map(({ caption }) => html("figure", {}, html("figcaption", {}, caption)));
  container.style.minHeight = `${container.offsetHeight}px`; // or the page would jump
  container.replaceChildren(...frames);
  const widths = frames.map((frame) => Math.max(frame.clientWidth, 260));
  frames.forEach((frame, index) => frame.prepend(...chart(figures[index], widths[index])));
  container.style.minHeight = "";
}
