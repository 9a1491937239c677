// A plot on a canvas: axes with round ticks and units, a tip under the pointer, and zoom.
// A scale is { low, high, log, unit }, with a `title` where its axis needs one.

// 0 at the low end of a scale and 1 at its high end.
function position({ low, high, log }, value) {
  return log ? Math.log(value / low) / Math.log(high / low) : (value - low) / (high - low);
}

const valueAt = ({ low, high, log }, place) => (log ? low * (high / low) ** place : low + place * (high - low));

// The value at a place, rounded to what a hand on a mouse can mean.
function roundValueAt(scale, place) {
  const power = Math.floor(Math.log10(valueAt(scale, place + 0.005) - valueAt(scale, place)));
  return Number(`${Math.round(valueAt(scale, place) / 10 ** power)}e${power}`);
}

// At most so many round values, each with its label.
function ticksOf({ low, high, log, unit }, most) {
  const span = (first, last) => Array.from({ length: last - first + 1 }, (_, at) => first + at);
  const within = (decimals) => decimals.map(Number).filter((value) => value >= low && value <= high);
  const fitting = (choices) => choices.find((ticks) => ticks.length <= Math.max(most, 2)) ?? [];
  let ticks = [];
  if (log) {
    const powers = span(Math.floor(Math.log10(low)), Math.ceil(Math.log10(high)));
    const dense = [[1, 2, 5], [1, 3]].map((leads) => powers.flatMap((power) => leads.map((lead) => `${lead}e${power}`)));
    const sparse = [1, 2, 3, 6, 12, 48].map((stride) => powers.filter((power) => power % stride === 0).map((power) => `1e${power}`));
    ticks = fitting([...dense, ...sparse].map(within));
  }
  if (!log || (ticks.length < 3 && high < 10 * low)) {
    const power = Math.floor(Math.log10(high - low)) - 1;
    const leads = unit === "°" && power === 1 ? [3, 4.5, 9, 18, 36] : [1, 2, 5, 10, 20, 50, 100];
    const multiples = (lead) =>
      span(Math.floor(low / (lead * 10 ** power)), Math.ceil(high / (lead * 10 ** power))).map((count) => `${count * lead}e${power}`);
    ticks = fitting(leads.map(multiples).map(within));
  }
  return ticks.map((value) => [value, formatQuantity(value, unit, 10)]);
}

// `axes()` gives the scales { x, y }, and `paint(view)` draws. The other options may be left out:
// `probe(view, x, y)` gives what lies at a point as { x, y, text }, which `onClick` then gets;
// `onShiftBox` gets a box that was dragged with Shift held; `zoom` keeps the zoom as its `.box`.
function plot({ axes, paint, probe = () => null, onClick, onShiftBox, zoom = { box: null } }) {
  const canvas = element("canvas");
  const [tip, spot, band] = ["tip", "spot", "band"].map((className) => element("div", { className, hidden: true }));
  const zoomOut = element("button", { className: "zoom-out", hidden: true, onclick: () => setZoom(null) }, "Zoom out");
  const root = element("div", { className: "plot" }, canvas, spot, tip, band, zoomOut);
  let view = null;
  let start = null; // where a drag began

  function draw() {
    if (!canvas.clientWidth) return;
    const whole = axes();
    const [x, y] = ["x", "y"].map((side) => ({ ...whole[side], ...zoom.box?.[side] }));
    view = drawAxes(canvas, x, y);
    const { pen, left, top, right, bottom } = view;
    pen.beginPath();
    pen.rect(left, top, right - left, bottom - top);
    pen.clip();
    paint(view);
    zoomOut.hidden = !zoom.box;
  }

  const redraw = oncePerFrame(draw);

  function setZoom(box) {
    // Below this width, the ticks would run out of digits.
    const isUsable = ({ low, high }) => high - low > 1e-8 * Math.max(Math.abs(low), Math.abs(high));
    if (box && !(isUsable(box.x) && isUsable(box.y))) return;
    zoom.box = box;
    emit("view");
    redraw();
  }

  const pointOf = ({ clientX, clientY }) => {
    const { left, top } = canvas.getBoundingClientRect();
    return [clientX - left, clientY - top];
  };

  function boxBetween([x0, y0], [x1, y1], toValue) {
    const ends = (scale, places) => ({ low: toValue(scale, Math.min(...places)), high: toValue(scale, Math.max(...places)) });
    const { left, right, top, bottom } = view;
    return {
      x: ends(view.xScale, [x0, x1].map((x) => (x - left) / (right - left))),
      y: ends(view.yScale, [y0, y1].map((y) => (bottom - y) / (bottom - top))),
    };
  }

  function showTip(found) {
    tip.hidden = spot.hidden = !found;
    if (!found) return;
    tip.textContent = found.text;
    const isRight = found.x > canvas.clientWidth / 2;
    Object.assign(spot.style, { left: `${found.x}px`, top: `${found.y}px` });
    tip.style.left = `${Math.max(0, isRight ? found.x - 10 - tip.offsetWidth : found.x + 10)}px`;
    tip.style.top = `${Math.max(0, found.y - 6 - tip.offsetHeight)}px`;
  }

  const isDrag = (end) => start && end.every((at, side) => Math.abs(at - start[side]) > 4);

  canvas.onpointerdown = (event) => {
    start = pointOf(event);
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => {
    const end = pointOf(event);
    band.hidden = !isDrag(end);
    showTip(view && band.hidden && probe(view, ...end));
    if (band.hidden) return;
    const [left, top] = end.map((at, side) => `${Math.min(at, start[side])}px`);
    const [width, height] = end.map((at, side) => `${Math.abs(at - start[side])}px`);
    Object.assign(band.style, { left, top, width, height });
  };
  canvas.onpointerup = (event) => {
    const end = pointOf(event);
    if (!view || !start) return;
    if (isDrag(end) && event.shiftKey && onShiftBox) onShiftBox(boxBetween(start, end, roundValueAt));
    else if (isDrag(end)) setZoom(boxBetween(start, end, valueAt));
    else if (onClick && probe(view, ...end)) onClick(probe(view, ...end));
  };
  canvas.onlostpointercapture = () => ([start, band.hidden] = [null, true]);
  canvas.onpointerleave = () => showTip(null);
  canvas.ondblclick = () => setZoom(null);
  new ResizeObserver(draw).observe(canvas);
  return { root, redraw };
}

// Returns the view: the pen, the frame's edges, and `x(value)` and `y(value)` in pixels.
function drawAxes(canvas, xScale, yScale) {
  const { pen, width, height } = cleared(canvas);
  Object.assign(pen, { font: `11px ${FONT}`, textBaseline: "middle" });
  const widest = (ticks) => Math.max(0, ...ticks.map(([, label]) => pen.measureText(label).width));
  const [top, bottom, right] = [6, height - (xScale.title ? 36 : 20), width - 10];
  const yTicks = ticksOf(yScale, (bottom - top) / 24);
  const left = Math.max(widest(yTicks), 40) + (yScale.title ? 26 : 8);
  const xTicks = ticksOf(xScale, Math.min(10, 1 + (right - left) / (widest(ticksOf(xScale, 6)) + 16)));
  const x = (value) => left + (right - left) * position(xScale, value);
  const y = (value) => bottom - (bottom - top) * position(yScale, value);
  const rule = (fillStyle, ...box) => Object.assign(pen, { fillStyle }).fillRect(...box.map(Math.round));
  const write = (textAlign, ...words) => Object.assign(pen, { fillStyle: MUTED, textAlign }).fillText(...words);
  for (const [value, label] of yTicks) {
    rule(RULE, left, y(value), right - left, 1);
    write("right", label, left - 5, y(value));
  }
  for (const [value, label] of xTicks) {
    rule(RULE, x(value), top, 1, bottom - top);
    write("center", label, Math.min(x(value), width - pen.measureText(label).width / 2), bottom + 12);
  }
  rule(MUTED, left, bottom, right - left, 1);
  pen.font = `600 12px ${FONT}`;
  write("center", xScale.title ?? "", (left + right) / 2, height - 8);
  pen.save();
  pen.rotate(-Math.PI / 2);
  write("center", yScale.title ?? "", -(top + bottom) / 2, 8);
  pen.restore();
  pen.font = `11px ${FONT}`;
  return { pen, left, right, top, bottom, x, y, xScale, yScale };
}
