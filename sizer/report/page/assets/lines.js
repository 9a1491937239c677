// Curves: a design's waveforms and Bode plots, and the convergence of each run.

// Values travel as 16-bit places on a scale. Where there are none, the places are evenly spaced.
function unpacked({ places, length, ...scale }) {
  const steps = places ? Array.from(new Uint16Array(bytesOf(places)), (step) => step / 65535) : Array.from({ length }, (_, at) => at / (length - 1));
  return steps.map((place) => valueAt(scale, place));
}

// Each curve is { label, points, colour, width, dashes }. `paintMore` draws on top of them.
function linePlot(axes, curves, paintMore = () => {}) {
  const pixels = (view, points) => points.map(([x, y]) => [view.x(x), view.y(y)]);

  function paint(view) {
    for (const { points, colour, width, dashes } of curves) stroke(view.pen, pixels(view, points), colour, width, dashes);
    paintMore(view);
  }

  // Of the points of the curves that are straight above or below the pointer, the nearest.
  function probe(view, atX, atY) {
    let found = null;
    for (const { label, points } of curves) {
      const line = pixels(view, points);
      const after = line.findIndex(([x]) => x >= atX);
      if (after < 1) continue;
      const [[x0, y0], [x1, y1]] = line.slice(after - 1);
      const y = y0 + ((y1 - y0) * (atX - x0)) / (x1 - x0);
      if (Math.abs(y - atY) < Math.abs((found?.y ?? atY + 25) - atY)) found = { label, x: atX, y };
    }
    if (!found) return null;
    const across = valueAt(view.xScale, (atX - view.left) / (view.right - view.left));
    const up = valueAt(view.yScale, (view.bottom - found.y) / (view.bottom - view.top));
    const values = `${formatQuantity(up, axes.y.unit, 3)} at ${formatQuantity(across, axes.x.unit, 3)}`;
    return { ...found, text: `${found.label}\n${values}`.trim() };
  }

  return plot({ axes: () => axes, paint, probe }).root;
}

// One panel of a design. `before` is the same panel of the netlist's own sizing, if there is one.
function panelFigure({ title, x, y, lines, marks, levels }, before) {
  const names = [...new Set(lines.map((line) => line.name))];
  const colour = (name) => data.colours[names.indexOf(name) % data.colours.length];
  const curve = (line, look) => {
    const values = unpacked(line.y);
    const label = [line.name, line.corner && `at ${line.corner}`, look.note].filter(Boolean).join(" ");
    return { label, points: unpacked(line.x).map((at, row) => [at, values[row]]), colour: colour(line.name), ...look };
  };
  const earlier = (before?.lines ?? []).filter((line) => line.corner === lines.find(({ isMain }) => isMain).corner && names.includes(line.name));
  const curves = [
    ...earlier.map((line) => curve(line, { width: 1.2, dashes: [5, 4], colour: MUTED, note: "before" })),
    ...lines.filter((line) => !line.isMain).map((line) => curve(line, { width: 1, colour: `${colour(line.name)}66` })),
    ...lines.filter((line) => line.isMain).map((line) => curve(line, { width: 2 })),
  ];

  // The netlist's own waveform is shown whole, unless that would flatten the design's.
  const heights = curves.slice(0, earlier.length).flatMap(({ points }) => points.map(([, up]) => up));
  const [low, high] = [Math.min(y.low, ...heights), Math.max(y.high, ...heights)];
  const isWidened = earlier.length && !levels.length && !y.log && high - low < 4 * (y.high - y.low);

  function paintMarks(view) {
    for (const level of levels) stroke(view.pen, [[view.left, view.y(level)], [view.right, view.y(level)]], MUTED, 1);
    for (const { points } of marks) {
      const pixels = points.map(([across, up]) => [view.x(across), view.y(up)]);
      stroke(view.pen, pixels, ACCENT, 1.5);
      for (const point of pixels) dot(view.pen, ...point, 3.5, ACCENT);
    }
  }

  const key = (name) => {
    const swatch = element("span", { className: "swatch" });
    swatch.style.background = colour(name);
    return element("b", {}, swatch, name);
  };
  const caption = element("figcaption", {}, ...names.map(key), element("span", { className: "note" }, title));
  const measured = element("p", { className: "marks" }, marks.map((mark) => mark.text.replaceAll(" ", "\u00a0")).join(" · "));
  return element("figure", {}, caption, linePlot({ x, y: isWidened ? { ...y, low, high } : y }, curves, paintMarks), measured);
}

function showConvergence({ quantity, scale, designs: tried, curves, isStepped }) {
  const line = ({ label, colour, counts, values }) => {
    const corners = (number, at) => (isStepped && at ? [[number, values[at - 1]]] : []);
    const points = counts.flatMap((number, at) => [...corners(number, at), [number, values[at]]]);
    return { label: isComparison ? label : "", colour, width: 2, points };
  };
  const axes = { x: { ...tried, title: "designs tried" }, y: { ...scale, title: quantity } };
  byId("convergence").append(linePlot(axes, curves.map(line)));
}
