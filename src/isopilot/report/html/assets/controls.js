// The reader's choices: what they are at first, and the menus that change them.

const FIRST_LINES = 6;
const MOST_OPTIONS = 500;

// `options` are [value, text] pairs. A menu with nothing to choose from is left out.
function menu(label, options, chosen, choose) {
  if (options.length < 2) return null;
  const onchange = (event) => choose(options[event.target.selectedIndex][0]);
  const items = options.map(([value, text]) => html("option", { selected: value === chosen }, text));
  return html("label", {}, label, html("select", { onchange, "aria-label": label }, items));
}

function searchBox(label, value, search) {
  const oninput = (event) => search(event.target.value);
  return html("label", {}, label, html("input", { type: "search", value, oninput, "aria-label": label }));
}

function valueOptions(axis) {
  const stride = Math.ceil(axis.sorted.length / MOST_OPTIONS);
  const values = axis.sorted.filter((_, index) => (axis.sorted.length - 1 - index) % stride === 0);
  return values.map((value) => [value, `${valueText(axis, value)} ${axisUnit(axis)}`.trim()]);
}

// Lays `name` along x, and shows as many values of the other axes as make a clear figure.
function chooseX(name) {
  view.x = name;
  const least = leastOf(xAxis());
  view.log = least > 0 && xAxis().sorted.at(-1) > 100 * least;
  let lines = Math.max(view.frameworks.size, 1);
  for (const axis of otherAxes().filter((each) => each !== ranked()).toReversed()) {
    const fits = lines * axis.values.length <= FIRST_LINES;
    const [first] = valueOptions(axis).find(([value]) => value || axis.unit !== "Pa") ?? [0];
    view.picks.set(axis.name, fits ? ALL : (rankedAt(axis) ?? first));
    if (fits) lines *= axis.values.length;
  }
}

const xCandidates = () => varying().filter((axis) => axis !== ranked());

// A live page may have no results at first, so each choice is made when it first can be.
function chooseDefaults() {
  view.unit ??= ofKind("loading")[0]?.unit;
  const isExcess = ofKind("excess").length && data.measured.some((each) => each.kind === "excess");
  view.kind ??= isExcess ? "excess" : "loading";
  if (ranked() && !view.ticked) tickTheBest(FIRST_LINES - 1);
  const axis = xCandidates().findLast((each) => each.numeric) ?? xCandidates().at(-1) ?? data.axes.at(-1);
  if (axis && !xAxis()) chooseX(axis.name);
}

function showControls() {
  const setting = (name) => (value) => {
    view[name] = value;
    if (name === "pressureUnit") showAllControls();
    draw();
  };
  const named = (values) => values.map((value) => [value, prettyUnit(value)]);
  const axis = xAxis();
  const hasUnit = (_, index) => data.scales.some((gases) => Object.values(gases)[0][index]);
  const picks = otherAxes().filter((each) => each !== ranked()).map((each) =>
    menu(axisTitle(each), [[ALL, "all"], ...valueOptions(each)], view.picks.get(each.name), (value) => {
      view.picks.set(each.name, value);
      showResults();
    }),
  );
  const menus = [
    menu("Plot against", named(xCandidates().map((each) => each.name)), view.x, (name) => {
      chooseX(name);
      showControls();
      showResults();
    }),
    ...picks,
    axis?.numeric && leastOf(axis) > 0 && !data.coexistence.length &&
      menu("Scale", [[false, "linear"], [true, "log"]], view.log, setting("log")),
    axisNamed("pressure")?.unit &&
      menu("Pressure in", named(Object.keys(PASCALS)), view.pressureUnit, setting("pressureUnit")),
    ofKind("loading").length && menu("Loading in", named(data.units.filter(hasUnit)), view.unit, setting("unit")),
    ofKind("excess").length &&
      menu("Loading", [["loading", "absolute"], ["excess", "excess"]], view.kind, setting("kind")),
  ];
  find("#results .controls").replaceChildren(...menus.filter(Boolean));
}
