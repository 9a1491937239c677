// The designs, and what the reader has set: limits, the chosen design, pins and axes. Every view follows them.

const data = JSON.parse(document.getElementById("data").textContent);
const isComparison = data.runs.length > 1;
const PIN_LETTERS = "ABC";

// A design's kind is "front", "dominated" or "infeasible". The netlist's own sizing is of the kind
// "start" if it is none of the run's designs; it then has the ID 0.
const designs = data.runs.flatMap((run) => {
  for (const key of ["values", "sizes", "ranges", "rangeColumns", "worst", "limits", "bounds", "roles", "failures", "inspections", "reviews", "deviceRoles", "dieColumns", "yields"]) {
    run[key] = new Map(run[key]);
  }
  const own = run.ids.map((id, row) => ({ run, id, row, kind: run.kinds[row], role: run.roles.get(id) ?? "" }));
  run.start = own.find((design) => design.id === run.startId);
  return own;
});

const state = {
  limits: new Map(), // by column: { min, max }, either of which may be missing
  hiddenRuns: new Set(),
  kinds: new Set(["front"]),
  listed: [], // the designs of those runs and kinds
  matching: [], // those of them that are within the limits
  chosen: designs.find((design) => design.id === design.run.firstId),
  pinned: [],
  axes: [...data.axes],
  x: data.axes[0],
  y: data.axes[1] ?? data.axes[0],
  shade: data.objectives[2]?.name ?? data.axes[2] ?? data.axes[0],
  zoom: { box: null }, // of the scatter plot
};

// Events: "brush" while a limit is being dragged, "filter" once it is set, "choose" for the chosen
// or a pinned design, "axes" for the scatter plot's quantities, and "view" for a zoom or a new axis.
const events = new EventTarget();
const emit = (name) => events.dispatchEvent(new Event(name));
function on(names, listener) {
  for (const name of names.split(" ")) events.addEventListener(name, listener);
}

const columns = new Map(data.columns.map((column) => [column.name, column]));
const unitOf = (name) => columns.get(name).front.unit;
const scaleOf = (name) => columns.get(name)[state.kinds.size > 1 ? "all" : "front"];
const valueOf = (design, name) => design.run.values.get(name)?.[design.row] ?? NaN;
const placeOf = (design, name) => position(scaleOf(name), valueOf(design, name));
const yieldOf = ({ run, row }) => run.yields.get(row); // only a design that was tested on fresh dies has one
const nameOf = ({ id, run }) => (id ? `Design ${id}` : "The netlist") + (isComparison ? ` of ${run.label}` : "");
const letterOf = (design) => PIN_LETTERS[state.pinned.indexOf(design)];
const starts = () => data.runs.filter((run) => run.start && !state.hiddenRuns.has(run)).map((run) => run.start);

// The lowest and the highest value over the corners.
function rangeOf(design, name) {
  const ends = design.run.ranges.get(name);
  return ends ? ends.map((end) => end[design.row] ?? NaN) : [valueOf(design, name), valueOf(design, name)];
}

// A size with all its digits. A measurement at its worst corner, or its range if it has none.
function shown(design, name) {
  const { run, row } = design;
  if (!run.values.has(name)) return "";
  if (run.sizes.has(name)) return unitOf(name) ? formatQuantity(valueOf(design, name), unitOf(name), 15) : run.sizes.get(name)[row];
  const values = run.rangeColumns.has(name) ? rangeOf(design, name) : [valueOf(design, name)];
  return [...new Set(values.map((value) => formatQuantity(value, unitOf(name))))].join(" to ");
}

// Whether it breaks one of the spec's limits at any of that limit's corners, or has no value for it.
function misses({ run, row }, name) {
  const holds = ({ min, max, ends }) => ends.every((end) => (end[row] ?? NaN) >= (min ?? -Infinity) && end[row] <= (max ?? Infinity));
  return !(run.limits.get(name)?.each ?? []).every(holds);
}

function setLimit(name, limit, event = "filter") {
  if (limit.min === undefined && limit.max === undefined) state.limits.delete(name);
  else state.limits.set(name, limit);
  refilter(event);
}

function findMatching() {
  const limits = [...state.limits];
  const meets = (design, [name, { min = -Infinity, max = Infinity }]) =>
    rangeOf(design, name).every((end) => end >= min && end <= max);
  state.listed = designs.filter((design) => state.kinds.has(design.kind) && !state.hiddenRuns.has(design.run));
  state.matching = state.listed.filter((design) => limits.every((limit) => meets(design, limit)));
}

function refilter(event = "filter") {
  findMatching();
  emit(event);
  if (event === "filter" && state.matching.length && !state.matching.includes(state.chosen)) choose(knee());
}

function choose(design) {
  state.chosen = design;
  emit("choose");
}

// One pin too many takes the place of the oldest.
function togglePin(design) {
  const others = state.pinned.filter((each) => each !== design);
  state.pinned = others.length < state.pinned.length ? others : [...others, design].slice(-PIN_LETTERS.length);
  emit("choose");
}

// The matching designs on the front or, if there are none, all that match.
function candidates() {
  const front = state.matching.filter((design) => design.kind === "front");
  return front.length ? front : state.matching;
}

// Nearest to the ideal point of the candidates, as in `sizer pick`.
function knee() {
  const among = candidates();
  if (!data.isFeasible) return among[0];
  const distances = among.map(() => 0);
  for (const { name, goal, log, enough } of data.objectives) {
    const sign = goal === "max" ? -1 : 1;
    const counted = (value) => (enough !== null && sign * value < sign * enough ? enough : value);
    const f = among.map((design) => sign * (log ? Math.log : Number)(counted(valueOf(design, name))));
    const best = Math.min(...f);
    const extent = Math.max(...f) - best || 1;
    f.forEach((value, row) => (distances[row] += ((value - best) / extent) ** 2));
  }
  return among[distances.indexOf(Math.min(...distances))] ?? among[0];
}

const bytesOf = (base64) => Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0)).buffer;

// For each corner that was simulated, its name and the measurements there, in single precision.
function cornersOf({ run, row }) {
  const numbers = new Float32Array(bytesOf(run.cornerValues[row]));
  const width = run.measurements.length;
  return run.corners
    .map((name, corner) => ({
      name,
      values: new Map(run.measurements.map((each, at) => [each, numbers[corner * width + at]])),
    }))
    .filter(({ values }) => !Array.from(values.values()).includes(Infinity));
}
