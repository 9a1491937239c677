// Parallel coordinates: an axis for each quantity, and a line for each design.

function showParallel() {
  const [lines, highlight, holder] = ["lines", "highlight", "axes"].map(byId);
  const axes = new Map();

  function addAxis(name) {
    if (axes.has(name)) return;
    axes.set(name, parallelAxis(name, () => removeAxis(name)));
    holder.append(axes.get(name).root);
    state.axes = [...axes.keys()];
    redraw();
  }

  function removeAxis(name) {
    if (axes.size <= 2) return;
    axes.get(name).root.remove();
    axes.delete(name);
    state.axes = [...axes.keys()];
    setLimit(name, {});
  }

  // A function from a design to its points on the canvas.
  function geometry() {
    const origin = lines.getBoundingClientRect();
    const boxes = [...axes].map(([name, axis]) => [name, axis.track.getBoundingClientRect()]);
    return (design) =>
      boxes.map(([name, box]) => [
        box.left + box.width / 2 - origin.left,
        box.bottom - origin.top - box.height * Math.min(Math.max(placeOf(design, name), -0.02), 1.02),
      ]);
  }

  function drawLines() {
    const { pen } = cleared(lines);
    const pointsOf = geometry();
    // Lines of one device pixel are many times quicker to draw.
    const width = state.listed.length > 1000 ? 1 / devicePixelRatio : 1;
    pen.globalAlpha = 0.35;
    if (state.matching.length < state.listed.length) {
      for (const design of sample(state.listed, 500)) stroke(pen, pointsOf(design), FAINT, width);
    }
    pen.globalAlpha = Math.min(0.85, Math.max(0.1, 8 / Math.sqrt(state.matching.length)));
    for (const design of mixed(state.matching)) stroke(pen, pointsOf(design), colourOf(design), width);
    drawChosen();
  }

  function drawChosen() {
    const { pen } = cleared(highlight);
    const pointsOf = geometry();
    const looks = [
      ...starts().map((design) => [design, INK, 1.5, [6, 4]]),
      ...state.pinned.map((design) => [design, INK, 1.5]),
      [state.chosen, ACCENT, 2.5],
    ];
    for (const [design, colour, width, dashes] of looks) {
      stroke(pen, pointsOf(design), "white", width + 2.5);
      stroke(pen, pointsOf(design), colour, width, dashes);
    }
    const besideLastAxis = (design) => pointsOf(design).at(-1).map((at, side) => (side ? at : at + 14));
    drawLandmarks(pen, besideLastAxis, 4);
  }

  function chooseNearest(event) {
    if (event.target.closest(".track, input, button")) return;
    const origin = lines.getBoundingClientRect();
    const [x, y] = [event.clientX - origin.left, event.clientY - origin.top];
    const pointsOf = geometry();
    let [nearest, least] = [null, 8];
    for (const design of state.matching) {
      const points = pointsOf(design);
      const after = points.findIndex(([at]) => at > x);
      if (after < 1) return;
      const [[x0, y0], [x1, y1]] = points.slice(after - 1);
      const distance = Math.abs(y0 + ((y1 - y0) * (x - x0)) / (x1 - x0) - y);
      if (distance < least) [nearest, least] = [design, distance];
    }
    if (nearest) choose(nearest);
  }

  const redraw = oncePerFrame(drawLines);
  [...state.axes, ...state.limits.keys()].forEach(addAxis);
  byId("add-axis").onchange = ({ target }) => {
    addAxis(target.value);
    target.value = "";
    emit("view");
  };
  holder.onclick = chooseNearest;
  on("brush filter", () => {
    [...state.limits.keys()].forEach(addAxis);
    for (const axis of axes.values()) axis.showLimit();
  });
  on("brush filter axes", redraw);
  on("choose", drawChosen);
  new ResizeObserver(redraw).observe(holder);
}
