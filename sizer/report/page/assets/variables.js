// Each variable over its whole range, against the scatter plot's horizontal axis.

function showVariables() {
  const holder = byId("variables");
  // Runs may give a variable different ranges, so the panels are those of the chosen design's run.
  let run;

  function draw() {
    if (run !== state.chosen.run) {
      run = state.chosen.run;
      const panel = (name) => element("figure", {}, element("figcaption", { title: name }, name), element("canvas"));
      holder.replaceChildren(...run.variables.map(panel));
    }
    byId("along").textContent = state.x + (isComparison ? `, in ${run.label}` : "");
    const list = mixed(sample(state.matching.filter((design) => design.run === run), 600));
    holder.querySelectorAll("canvas").forEach((canvas, at) => drawPanel(canvas, run.variables[at], list));
  }

  function drawPanel(canvas, name, list) {
    const { pen, width, height } = cleared(canvas);
    const [along, range] = [columns.get(state.x), run.bounds.get(name)];
    const [left, right, bottom] = [56, width - 14, height - 20];
    const x = (value) => left + (right - left) * position(along, value);
    const y = (value) => bottom * (1 - position(range, value));
    const rule = (colour, ...box) => Object.assign(pen, { fillStyle: colour }).fillRect(...box);
    const write = (textAlign, ...words) => Object.assign(pen, { fillStyle: MUTED, textAlign }).fillText(...words);
    const dot = (design, fillStyle, radius) => {
      pen.beginPath();
      pen.arc(x(valueOf(design, state.x)), y(valueOf(design, name)), radius, 0, 2 * Math.PI);
      Object.assign(pen, { fillStyle }).fill();
    };
    Object.assign(pen, { font: `11px ${FONT}`, textBaseline: "middle" });
    range.ticks.forEach(([value, label], at) => {
      rule(at % (range.ticks.length - 1) ? RULE : MUTED, left, Math.round(y(value)), right - left, 1);
      write("right", label, left - 5, y(value));
    });
    let taken = 0;
    for (const [value, label] of along.ticks) {
      const half = pen.measureText(label).width / 2;
      if (x(value) - half < taken || x(value) + half > width) continue;
      rule(RULE, Math.round(x(value)), 0, 1, bottom);
      write("center", label, x(value), height - 9);
      taken = x(value) + half + 10;
    }
    for (const design of list) dot(design, colourOf(design), 1.9);
    dot(state.chosen, "white", 6);
    dot(state.chosen, ACCENT, 4.5);
  }

  const redraw = oncePerFrame(draw);
  on("filter axes choose", redraw);
  new ResizeObserver(redraw).observe(holder);
}
