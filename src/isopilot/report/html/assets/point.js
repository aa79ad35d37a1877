// One point: why it stopped, its traces with the cut, its running precision and its launches.

const STARTS = { empty: "from scratch", full: "from a full pore", warm: "from another point's configuration" };

async function traceAt(row) {
  const id = data.columns.id[row];
  if (!data.columns.cycles[row] && urgencyAt(row) !== "failed") return { fault: "It has no samples yet." };
  if (!data.live) {
    return data.traces[id] ?? { fault: "Its trace is left out to keep this file small. `isopilot report --traces N` holds more, and `isopilot serve` shows them all." };
  }
  const answer = await fetch(`${data.live}&point=${id}`).catch(() => null);
  return answer?.ok ? answer.json() : { fault: "The server did not answer." };
}

// Chains are laid end to end, as the stop rule counts their cycles.
function traceFigure(column, chains, row, scale) {
  let offset = 0;
  const scaled = (values) => values.map((value) => value && value * scale);
  const layers = chains.flatMap(({ start, cut, length }, index) => {
    const { cycle, low, mean, high } = column.chains[index];
    const [from, colour] = [offset, COLOURS[index % COLOURS.length]];
    const [x, y] = [cycle.map((each) => each + from), scaled(mean)];
    const label = chains.length > 1 && `chain ${index + 1}, ${STARTS[start] ?? start}`;
    const text = cut < length ? `cut at ${grouped(cut)}` : "not used";
    const span = { from, to: from + cut, text, avoid: y.at(-1) };
    offset += length;
    return [{ x, low: scaled(low), high: scaled(high), colour }, { x, y, colour, label, weight: 1 }, ...(cut ? [span] : [])];
  });
  const observable = observableNamed(column.name);
  const result = observable && estimateAt(observable, row);
  if (result) layers.push({ x: [chains[0].cut, offset], y: [result.mean, result.mean], colour: INK, dash: "6 3", weight: 1 });
  const marks = [
    "The line is the mean and the band the range of each stretch of cycles",
    chains.some((chain) => chain.cut) && "grey cycles are discarded",
    result && "the dashes mark the result",
  ];
  return {
    layers,
    aspect: 0.55,
    x: { label: "Cycle", zero: true, tight: true },
    y: { label: withUnit(titleOf(column), unitOf(column)) },
    caption: `Trace of ${column.name.replace(":", " ")}. ${marks.filter(Boolean).join("; ")}.`,
  };
}

function precisionFigure(column, scale) {
  const { measure, cycle, error, settled, target } = column.precision;
  const y = error.map((each) => each && each * scale);
  const [colour, goal] = COLOURS;
  const points = cycle.map((x, index) => ({ x, y: y[index], hollow: !settled[index] })).filter((point) => point.y);
  const layers = [{ x: cycle, y, colour }, { points, colour }];
  if (target) layers.push({ x: [cycle[0], cycle.at(-1)], y: [target * scale, target * scale], colour: goal, dash: "6 3" });
  const caveat = points.some((point) => point.hollow) ? " At open symbols the chain had not settled, so the error was not yet trusted." : "";
  return points.length && {
    layers,
    aspect: 0.55,
    x: { label: "Cycles run", log: true },
    y: { label: withUnit(measure, unitOf(column)), log: true },
    caption: `Running precision of ${column.name.replace(":", " ")}, as the stop rule finds it in the cycles so far${target ? "; the dashes mark the target" : ""}.${caveat}`,
  };
}

function pointFigures({ columns = [], chains }, row) {
  return columns.flatMap((stored) => {
    const scale = scaleAt(stored, row);
    const column = scale == null ? { ...stored, kind: "" } : stored; // it keeps its stored unit
    return [traceFigure(column, chains, row, scale ?? 1), column.precision && precisionFigure(column, scale ?? 1)];
  }).filter(Boolean);
}

function facts(row, trace) {
  const { id, cycles, t0, cpu_seconds } = data.columns;
  const results = [null, ...branchesAt(row)].flatMap((branch) =>
    data.observables.map((each) => {
      const estimate = estimateAt(each, row, branch);
      return [[titleOf(each), branch].filter(Boolean).join(", "), estimate && `${interval(estimate)} ${prettyUnit(unitOf(each))}`];
    }),
  );
  const reason = textAt("reason", row);
  const entries = [
    ["Status", [badge(row), reason && `: ${reason}`]],
    ["Flags", flagsAt(row).map(flagInWords).join("; ")],
    ["Second chain", textAt("second_chain", row)],
    ...results,
    ["Stop rule", trace.rule],
    ["Cycles", `${grouped(cycles[row])}, in ${duration(cpu_seconds[row])} of CPU time`],
    ["Transient", t0[row] != null && `ends at cycle ${grouped(t0[row])}`],
    ["Id", html("code", {}, id[row])],
  ];
  return html("dl", {}, entries.filter(([, value]) => value).flatMap(([name, value]) => [html("dt", {}, name), html("dd", {}, value)]));
}

function launches({ segments = [], launches: count }) {
  if (!segments.length) return [];
  const columns = {
    Launch: (each) => each.number,
    Chain: (each) => each.chain + 1,
    Start: (each) => each.start,
    Seed: (each) => each.seed,
    Version: (each) => each.version || "–",
    Samples: (each) => grouped(each.samples),
    CPU: (each) => duration(each.cpu_seconds),
    End: (each) => each.end ?? "it is running",
  };
  const line = (segment) => html("tr", {}, Object.values(columns).map((cell) => html("td", {}, cell(segment))));
  const head = html("thead", {}, html("tr", {}, Object.keys(columns).map((title) => html("th", {}, title))));
  const which = count > segments.length ? `The first ${segments.length} of ${grouped(count)} launches` : "Each launch";
  return [
    html("p", { class: "caption" }, `${which} of the engine at this point.`),
    html("div", { class: "scroll" }, html("table", {}, head, html("tbody", {}, segments.map(line)))),
  ];
}

let pointsAsked = 0;

async function showPoint() {
  const asked = ++pointsAsked;
  const chosen = data.columns.id.indexOf(view.point);
  const row = chosen < 0 ? data.byUrgency[0] : chosen;
  const shown = data;
  const trace = await traceAt(row);
  if (asked !== pointsAsked || shown !== data) return; // something newer is on its way
  const [section, figures] = [find("#point"), html("div", { class: "figures" })];
  section.style.minHeight = `${section.offsetHeight}px`; // or the page would jump
  section.hidden = false;
  section.replaceChildren();
  filled(section, {}, [
    html("h2", {}, "One point in detail"),
    html("h3", {}, pointLabel(row)),
    facts(row, trace),
    data.logs[row] && html("pre", {}, data.logs[row]),
    html("p", { class: "note" }, trace.fault),
    figures,
    launches(trace),
  ]);
  showFigures(figures, pointFigures(trace, row));
  section.style.minHeight = "";
}

async function openPoint(row) {
  view.point = data.columns.id[row];
  await showPoint();
  find("#point").scrollIntoView();
}
