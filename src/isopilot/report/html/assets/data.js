// The campaign's columns (see points.py), read in the units that the reader has chosen.

const PASCALS = { bar: 1e5, kPa: 1e3, MPa: 1e6, Pa: 1, atm: 101325 };
const TROUBLES = 3; // the first so many urgencies need attention

let data;
// What the reader has chosen. It holds values, never rows, so it outlives a live page's data.
const view = { pressureUnit: "bar", picks: new Map(), frameworks: new Set(), point: null };

async function load(packed) {
  const text = atob(packed);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  data = await new Response(stream).json();
  data.rows = data.columns.id.map((_, row) => row);
  data.byUrgency = data.rows.toSorted((a, b) => data.columns.urgency[a] - data.columns.urgency[b]);
  for (const axis of data.axes) {
    axis.numeric = axis.values.every((value) => typeof value === "number");
    axis.sorted = axis.numeric ? axis.values.toSorted((a, b) => a - b) : axis.values;
  }
}

const axisNamed = (name) => data.axes.find((axis) => axis.name === name);
const observableNamed = (name) => data.observables.find((each) => each.name === name);
const ofKind = (kind) => data.observables.filter((each) => each.kind === kind);
const varying = () => data.axes.filter((axis) => axis.values.length > 1);
const valueAt = (axis, row) => axis.values[axis.at[row]];
const textAt = (column, row) => data.texts[data.columns[column][row]];
const flagsAt = (row) => textAt("flags", row).split(" ").filter(Boolean);
const flagInWords = (flag) => data.meanings[flag];
const urgencyAt = (row) => data.urgencies[data.columns.urgency[row]];
const needsAttention = (row) => data.columns.urgency[row] < TROUBLES;
const isLoading = ({ kind }) => kind === "loading" || kind === "excess";
const gasOf = ({ name }) => name.split(":").slice(1).join(":");
const unitOf = (observable) => (isLoading(observable) ? view.unit : observable.unit);
const axisUnit = (axis) => (axis.unit === "Pa" ? view.pressureUnit : axis.unit);
// A pressure of 0 is a Henry point's, which no figure lays along x.
const leastOf = (axis) => (axis.unit === "Pa" ? (axis.sorted.find(Boolean) ?? 0) : axis.sorted[0]);
const inUnit = (axis, value) => (axis.unit === "Pa" ? value / PASCALS[view.pressureUnit] : value);
const axisTitle = (axis) => (axis.unit || isNamed(axis) ? capital(axis.name) : axis.name);
const isNamed = (axis) => !axis.numeric && (axis.name === "framework" || axis.name === "gas");

function titleOf(observable) {
  if (!observable.kind) return observable.name === "energy" ? "Energy" : observable.name;
  return capital(`${observable.kind} ${gasOf(observable)}`.trim());
}

function valueText(axis, value) {
  return typeof value === "number" ? short(inUnit(axis, value), axis.unit === "Pa" ? 4 : 6) : `${value}`;
}

function valueLabel(axis, value) {
  if (axis.unit) return `${valueText(axis, value)} ${axisUnit(axis)}`;
  return isNamed(axis) ? value : `${axis.name} = ${valueText(axis, value)}`;
}

const labelAt = (row, axes = data.axes) =>
  axes.map((axis) => valueLabel(axis, valueAt(axis, row))).join(", ");
const pointLabel = (row) => labelAt(row) || data.columns.id[row];

// What turns a stored value into the chosen unit; null if an empty box has no such unit.
function scaleAt(observable, row) {
  if (!isLoading(observable)) return 1;
  const gases = data.scales[data.columns.box[row]];
  const factors = gases && (gases[gasOf(observable)] ?? Object.values(gases)[0]);
  return factors ? factors[data.units.indexOf(view.unit)] : null;
}

function estimateAt(observable, row, branch = null) {
  const [mean, width, bound] = branch
    ? (data.branches[row]?.[branch]?.[observable.name] ?? [])
    : [observable.mean[row], observable.width[row], observable.bound[row]];
  const scale = mean == null ? null : scaleAt(observable, row);
  if (scale == null) return null;
  return { mean: mean * scale, width: width && width * scale, bound: bound && bound * scale };
}

const branchesAt = (row) => Object.keys(data.branches[row] ?? {});

// The rows whose value on each axis passes that axis's test; an axis with no test passes all.
function rowsWhere(testOf) {
  let rows = data.rows;
  for (const axis of data.axes) {
    const test = testOf(axis);
    const passes = test && axis.values.map(test);
    if (passes) rows = rows.filter((row) => passes[axis.at[row]]);
  }
  return rows;
}
