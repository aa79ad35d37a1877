// The figures of results: which points make a line, and what each figure shows of them.

const MOST_LINES = 12;
const MOST_DOTS = 400; // on a line
const MOST_FIGURES = 12;
const DESORPTION = "4 3"; // its dashes
const ALL = Symbol("all");

const xAxis = () => axisNamed(view.x);
const ranked = () => varying().find((axis) => axis.name === "framework");
const otherAxes = () => varying().filter((axis) => axis !== xAxis());
const xOf = (row) => (xAxis().numeric ? inUnit(xAxis(), valueAt(xAxis(), row)) : xAxis().at[row]);
const isLog = () => view.log && xAxis().numeric && leastOf(xAxis()) > 0;

// The chosen points, as lists of rows that differ only along the x axis.
function chosenLines() {
  const others = otherAxes();
  const rows = rowsWhere((axis) => {
    if (!others.includes(axis)) return null;
    if (axis === ranked()) return (value) => view.frameworks.has(value);
    const pick = view.picks.get(axis.name);
    return pick === ALL ? null : (value) => value === pick;
  });
  const lines = new Map();
  for (const row of rows) {
    const key = others.map((axis) => axis.at[row]).join();
    (lines.get(key) ?? lines.set(key, []).get(key)).push(row);
  }
  return [...lines.values()].map((line) => line.sort((a, b) => xOf(a) - xOf(b)));
}

function thinned(rows) {
  const stride = Math.ceil(rows.length / MOST_DOTS);
  return rows.filter((_, index) => index % stride === 0);
}

function dotAt(observable, row, branch, place) {
  const estimate = estimateAt(observable, row, branch);
  const across = estimate && place(row, branch);
  if (!across) return null;
  const bound = !estimate.mean && estimate.bound != null;
  const state = branch ? `${branch} branch` : textAt("status", row);
  return {
    ...across,
    y: bound ? estimate.bound : estimate.mean,
    dy: bound ? 0 : estimate.width,
    bound,
    branch,
    hollow: textAt("status", row) !== "converged",
    title: `${pointLabel(row)}\n${interval(estimate)} ${prettyUnit(unitOf(observable))} (${state})`,
    onclick: () => openPoint(row),
  };
}

const joining = (dots, colour, dash) =>
  ({ x: dots.map((dot) => dot.x), y: dots.map((dot) => dot.y), colour, dash, weight: 0.8 });

// A line through each branch. Where the chains agree, both pass through the one point.
function guides(dots, colour) {
  const sound = dots.filter((dot) => !dot.bound && (dot.branch || !dot.hollow));
  const isBack = (dot) => dot?.branch?.startsWith("desorption");
  const back = sound.filter((dot) => !dot.branch || isBack(dot));
  const loop = back.map((dot, at) => (back.slice(Math.max(at - 1, 0), at + 2).some(isBack) ? dot : {}));
  return [joining(sound.filter((dot) => !isBack(dot)), colour), joining(loop, colour, DESORPTION)];
}

function bandOf(observable, row, colour) {
  const isOfRow = ({ parameters, temperature }) =>
    Object.entries({ ...parameters, temperature }).every(([name, value]) => valueAt(axisNamed(name), row) === value);
  const band = xAxis().unit === "Pa" && data.bands.find(isOfRow);
  const found = band ? band.observables[observable.name] : null;
  if (!found?.mean.some(Number.isFinite)) return [];
  const [x, scale] = [band.pressures.map((each) => inUnit(xAxis(), each)), scaleAt(observable, row)];
  const edge = (sign) => found.mean.map((mean, at) => mean && (mean + sign * found.half_width[at]) * scale);
  return [{ x, low: edge(-1), high: edge(1), colour, notes: band.notes.map((note) => `${labelAt(row, otherAxes()) || "The band"}: ${note}.`) }, { x, y: edge(0), colour }];
}

// The band, with straight lines across its gaps. One band would hide hysteresis, so that has none.
function curves(dots, observable, row, colour) {
  const band = dots.some((dot) => dot.branch) ? [] : bandOf(observable, row, colour);
  if (!band.length) return guides(dots, colour);
  const gaps = band[0].x.filter((_, at) => band[0].low[at] == null);
  const sound = dots.filter((dot) => !dot.hollow && !dot.bound);
  const bridges = sound.slice(1).map((dot, at) => [sound[at], dot]).filter(([a, b]) => gaps.some((x) => a.x <= x && x <= b.x));
  return [...band, ...bridges.map((ends) => joining(ends, colour, "1.5 2.5"))];
}

// The dots, and the band or guide, of each observable on each line.
function series(lines, observables, { place = (row) => ({ x: xOf(row) }), joined = xAxis().numeric } = {}) {
  const differing = otherAxes().filter((axis) => lines.some((line) => axis.at[line[0]] !== axis.at[lines[0][0]]));
  const drawn = lines.flatMap((line, index) =>
    observables.map((observable) => {
      const dots = thinned(line).flatMap((row) =>
        [null, ...branchesAt(row)].map((branch) => dotAt(observable, row, branch, (...at) => place(...at, observable))),
      );
      const row = line.find((each) => estimateAt(observable, each)) ?? line[0];
      return { index, observable, row, points: dots.filter(Boolean) };
    }),
  );
  return drawn.filter(({ points }) => points.length).flatMap(({ index, observable, row, points }, order) => {
    const part = observable.kind ? gasOf(observable) : "";
    const colour = COLOURS[(part ? order : index) % COLOURS.length];
    const label = [labelAt(row, differing), part].filter(Boolean).join(": ");
    const between = joined ? curves(points, observable, row, colour) : [];
    const shape = MARKERS[(index + Math.floor(index / COLOURS.length)) % MARKERS.length];
    return [...between, { points, colour, shape, label }];
  });
}

function measuredLayers(lines) {
  const holds = (name, value) => value == null || lines.some((line) => valueAt(axisNamed(name), line[0]) === value);
  const shown = data.measured.filter((each) => holds("gas", each.gas) && holds("framework", each.framework));
  return shown.filter((each) => xAxis().unit === "Pa" && each.loadings[view.unit]).map((each, index) => ({
    label: each.label,
    measured: each,
    colour: index % 4 < 2 ? INK : GREY,
    shape: index % 2 ? "plus" : "cross",
    points: each.pressures.map((pressure, at) => ({
      x: inUnit(xAxis(), pressure),
      y: each.loadings[view.unit][at],
      dy: each.uncertainties[view.unit][at],
    })),
  }));
}

// What a reader must know of the marks that this figure happens to hold.
function key(layers) {
  const dots = layers.flatMap((layer) => layer.points ?? []);
  const measured = layers.flatMap((layer) => layer.measured ?? []);
  const words = [
    "Bars are 95% intervals; some may be smaller than the symbols.",
    layers.some((layer) => layer.low) && "The curve and its 95% band are reweighted from the same samples.",
    layers.some((layer) => layer.weight && layer.x.filter(Number.isFinite).length > 1) && "Straight lines guide the eye.",
    dots.some((dot) => dot.hollow) && "Open symbols have not converged.",
    dots.some((dot) => dot.branch) && "Where two chains stayed apart, both are shown.",
    layers.some((layer) => layer.dash === DESORPTION && layer.x.some(Number.isFinite)) && "Dashes follow desorption.",
    dots.some((dot) => dot.bound) && "Triangles that point down are upper bounds.",
    measured.length && `Measurements: ${[...new Set(measured.map((each) => each.source))].join(", ")}.`,
    measured.some((each) => !each.kind) && "The file does not say whether they are absolute or excess.",
    measured.some((each) => each.kind && each.kind !== (view.kind === "excess" ? "excess" : "absolute")) &&
      "Absolute and excess loadings are shown together; they part as the pressure rises.",
  ];
  return words.filter(Boolean).join(" ");
}

function alongX(lines, observables, name, { more = [], ...y } = {}) {
  const axis = xAxis();
  const layers = [...series(lines, observables), ...more];
  if (more.length) layers.find((layer) => layer.points).label ||= "simulated";
  const names = !axis.numeric && axis.values.map(String);
  return {
    layers,
    x: { label: withUnit(axisTitle(axis), axisUnit(axis)), log: isLog(), zero: axis.unit === "Pa", names },
    y: { label: withUnit(name, unitOf(observables[0])), ...y },
    subject: `${name} against ${axis.name}`,
  };
}

function isothermFigure(lines) {
  const name = view.kind === "excess" ? "Excess loading" : "Absolute loading";
  return alongX(lines, ofKind(view.kind), name, { zero: true, more: measuredLayers(lines) });
}

const isHenry = (row) => ofKind("henry").some((each) => estimateAt(each, row));

// Henry points against temperature if that varies, or else by gas. Zeros have no place on its scale.
function henryFigure(lines, observable, name) {
  const axis = axisNamed(axisNamed("temperature").values.length > 1 ? "temperature" : "gas");
  const others = varying().filter((each) => each !== axis && each.name !== "pressure");
  const drawn = new Set(lines.map(([row]) => labelAt(row, others)));
  const rows = data.rows.filter((row) => isHenry(row) && estimateAt(observable, row)?.mean && drawn.has(labelAt(row, others)));
  const names = axis.numeric ? null : [...new Set(rows.map((row) => valueAt(axis, row)))];
  const place = (row) => ({ x: names ? names.indexOf(valueAt(axis, row)) : valueAt(axis, row) });
  const layers = [...drawn].flatMap((label, index) => {
    const own = rows.filter((row) => labelAt(row, others) === label);
    const points = own.map((row) => dotAt(observable, row, null, place)).sort((a, b) => a.x - b.x);
    const [colour, shape] = [COLOURS[index % COLOURS.length], MARKERS[index % MARKERS.length]];
    return points.length ? [...(names ? [] : guides(points, colour)), { points, colour, shape, label }] : [];
  });
  const values = rows.map((row) => estimateAt(observable, row).mean);
  const log = Math.min(...values) > 0 && Math.max(...values) > 10 * Math.min(...values);
  return {
    layers,
    x: { label: withUnit(axisTitle(axis), axis.unit), names },
    y: { label: withUnit(name, observable.unit), log },
    subject: `${name} against ${axis.name}`,
  };
}

function enthalpyFigure(lines) {
  const place = (row, branch, { name }) => {
    if (isHenry(row)) return ofKind("loading").length ? { x: 0 } : null;
    const loading = observableNamed(name.replace("enthalpy", "loading"));
    const found = loading && estimateAt(loading, row, branch);
    return found && { x: found.mean, dx: found.width };
  };
  return {
    layers: series(lines, ofKind("enthalpy"), { place, joined: false }),
    x: { label: withUnit("Absolute loading", view.unit), zero: true },
    y: { label: "Enthalpy of adsorption (kJ/mol)" },
    subject: "Enthalpy of adsorption against loading",
  };
}

function selectivityFigure(lines) {
  const figure = alongX(lines, ofKind("selectivity"), "Selectivity");
  const values = figure.layers.flatMap((layer) => layer.points ?? []).map((dot) => dot.y);
  figure.y.log = Math.min(...values) > 0 && Math.max(...values) > 30 * Math.min(...values);
  return figure;
}

function coexistenceFigure() {
  const estimate = ({ mean, half_width }) => ({ mean, width: half_width });
  const layers = data.coexistence.slice(0, MOST_LINES).flatMap(({ parameters, points, curve, critical }, index) => {
    const colour = COLOURS[index % COLOURS.length];
    const dots = points.filter((point) => point.status !== "merged").flatMap((point) =>
      [point.liquid, point.vapour].map(({ mean, half_width }) =>
        ({ x: mean, dx: half_width, y: point.temperature, hollow: point.status !== "converged" })),
    );
    const label = Object.entries(parameters).map(([name, value]) => valueLabel(axisNamed(name), value)).join(", ");
    const own = { points: dots.filter((dot) => dot.x != null), colour, label };
    if (!curve) return [own];
    const { density, temperature } = critical;
    const top = { x: density.mean, dx: density.half_width, y: temperature.mean, dy: temperature.half_width };
    const words = `critical point: ${interval(estimate(temperature))} K, ${interval(estimate(density))} g/mL`;
    const sides = [curve.liquid, curve.vapour].map((x) => ({ x, y: curve.temperatures, colour }));
    return [...sides, own, { points: [top], colour, shape: "star", label: words }];
  });
  const fitted = data.coexistence.some(({ curve }) => curve) ? ", with the fitted scaling law" : "";
  const axes = { x: { label: "Density (g/mL)", zero: true }, y: { label: "Temperature (K)" } };
  return { layers, ...axes, subject: `Coexisting densities of liquid and vapour${fitted}` };
}

function resultFigures(lines) {
  const isDrawn = ({ name }) => data.coexistence.length && name.startsWith("density:");
  const plain = ofKind("").filter((each) => !isDrawn(each));
  const shared = data.axes.filter((axis) => axis !== xAxis() && lines.every((line) => axis.at[line[0]] === axis.at[lines[0][0]]));
  const where = lines.length && shared.length ? `: ${labelAt(lines[0][0], shared)}` : "";
  const figures = [
    data.coexistence.length && coexistenceFigure(),
    ofKind(view.kind).length && isothermFigure(lines),
    ofKind("enthalpy").length && enthalpyFigure(lines),
    ofKind("henry").length && henryFigure(lines, ofKind("henry")[0], "Henry coefficient"),
    ofKind("enthalpy").length && ofKind("henry").length && !ofKind("loading").length &&
      henryFigure(lines, ofKind("enthalpy")[0], "Enthalpy at zero loading"),
    ofKind("selectivity").length && selectivityFigure(lines),
    ...plain.slice(0, MOST_FIGURES).map((each) => alongX(lines, [each], titleOf(each))),
  ];
  return figures
    .filter((figure) => figure && figure.layers.some((layer) => layer.points?.length))
    .map((figure) => ({ ...figure, caption: `${figure.subject}${where}. ${key(figure.layers)}` }));
}

function showResults() {
  find("#results").hidden = !(xAxis() && data.observables.length);
  if (find("#results").hidden) return;
  const lines = chosenLines();
  const figures = resultFigures(lines.slice(0, MOST_LINES));
  showFigures(find("#results .figures"), figures);
  find("#results > .note").textContent = [
    ...[...new Set(figures.flatMap((figure) => figure.layers).flatMap((layer) => layer.notes ?? []))].slice(0, 4),
    !figures.length && "There is nothing to draw for this choice.",
    lines.length > MOST_LINES && `Only the first ${MOST_LINES} of ${grouped(lines.length)} lines are drawn.`,
    lines.some((line) => line.length > MOST_DOTS) && `Long lines are thinned to ${MOST_DOTS} points.`,
    ranked()?.values.length > view.frameworks.size && "The ticks in the ranking choose which frameworks are drawn.",
  ].filter(Boolean).join(" ");
}
