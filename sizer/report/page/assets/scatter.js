// Any quantity against any other. A click chooses a design, and a dragged box zooms or sets limits.

function showScatter() {
  const pointIn = (view) => (design) => [view.x(valueOf(design, state.x)), view.y(valueOf(design, state.y))];

  function paint(view) {
    const { pen } = view;
    const pointOf = pointIn(view);
    const radius = state.zoom.box || state.listed.length <= 100 ? 4 : state.listed.length > 1500 ? 2.3 : 3.3;
    const isMatching = new Set(state.matching);
    for (const design of state.listed) if (!isMatching.has(design)) dot(pen, ...pointOf(design), radius - 0.5, RULE);
    pen.globalAlpha = 0.85;
    for (const design of mixed(state.matching)) dot(pen, ...pointOf(design), radius, colourOf(design));
    pen.globalAlpha = 1;
    drawLandmarks(pen, pointOf, 6);
  }

  function probe(view, atX, atY) {
    let [found, least] = [null, 9];
    for (const design of [...starts(), ...state.pinned, ...state.matching]) {
      const [x, y] = pointIn(view)(design);
      if (Math.hypot(x - atX, y - atY) < least) [found, least] = [{ design, x, y }, Math.hypot(x - atX, y - atY)];
    }
    if (!found) return null;
    const values = [...new Set([state.x, state.y, state.shade])].map((name) => `${name}: ${shown(found.design, name)}`);
    return { ...found, text: [nameOf(found.design), ...values].join("\n") };
  }

  function limitToBox(box) {
    for (const side of ["x", "y"]) state.limits.set(state[side], { min: box[side].low, max: box[side].high });
    refilter();
  }

  function showShades() {
    const scale = columns.get(state.shade).front;
    const [low, high] = [0, 1].map((end) => formatQuantity(roundValueAt(scale, end), scale.unit, 3));
    const ramp = element("i");
    ramp.style.background = `linear-gradient(to right, ${data.shades})`;
    byId("shades").replaceChildren(low, ramp, high);
  }

  const axis = (name) => ({ ...scaleOf(name), title: name });
  const axes = () => ({ x: axis(state.x), y: axis(state.y) });
  const { root, redraw } = plot({ axes, paint, probe, zoom: state.zoom, onClick: ({ design }) => choose(design), onShiftBox: limitToBox });
  byId("scatter").append(root);
  for (const role of ["x", "y", "shade"]) {
    const select = byId(`select-${role}`);
    select.value = state[role];
    select.onchange = () => {
      state[role] = select.value;
      if (role !== "shade") state.zoom.box = null;
      emit("axes");
    };
  }
  showShades();
  on("axes", showShades);
  on("brush filter axes choose", redraw);
}
