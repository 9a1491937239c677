// One axis of the parallel coordinates: drag along it, or type at its ends, to set limits.

function parallelAxis(name, onRemove) {
  const unit = unitOf(name);
  const limit = () => state.limits.get(name) ?? {};
  const clamped = (place) => Math.min(Math.max(place, 0), 1);

  function limitInput(side) {
    const input = element("input", { placeholder: side, ariaLabel: `${name} ${side}`, spellcheck: false });
    input.onchange = () => {
      const value = input.value.trim() ? parseQuantity(input.value, unit) : undefined;
      const isBad = value !== undefined && !Number.isFinite(value);
      input.setCustomValidity(isBad ? `Type a value such as ${shown(state.chosen, name)}.` : "");
      if (input.reportValidity()) setLimit(name, { ...limit(), [side]: value });
    };
    input.oninput = () => input.setCustomValidity("");
    return input;
  }

  function brush(down) {
    const box = track.getBoundingClientRect();
    const placeAt = (event) => clamped((box.bottom - event.clientY) / box.height);
    const limitTo = (event) => {
      const [low, high] = [placeAt(down), placeAt(event)].sort((a, b) => a - b);
      if (high - low < 0.01) return {};
      // Dragging past an end leaves that end open.
      return {
        min: low > 0 ? roundValueAt(scaleOf(name), low) : undefined,
        max: high < 1 ? roundValueAt(scaleOf(name), high) : undefined,
      };
    };
    track.setPointerCapture(down.pointerId);
    track.onpointermove = (event) => setLimit(name, limitTo(event), "brush");
    track.onpointerup = (event) => setLimit(name, limitTo(event));
    track.onlostpointercapture = () => (track.onpointermove = track.onpointerup = null);
  }

  function showLimit() {
    for (const [side, input] of Object.entries(inputs)) {
      input.value = limit()[side] === undefined ? "" : formatQuantity(limit()[side], unit, 9);
      input.setCustomValidity("");
    }
    const scale = scaleOf(name);
    const { min = scale.low, max = scale.high } = limit();
    const [low, high] = [min, max].map((end) => clamped(position(scale, end) || 0));
    track.replaceChildren(band, ...ticksOf(scale, 6).map(tick));
    band.hidden = !state.limits.has(name);
    Object.assign(band.style, { bottom: `${100 * low}%`, top: `${100 * (1 - high)}%` });
  }

  function tick([value, label]) {
    const made = element("span", { className: "tick" }, label);
    made.style.bottom = `${100 * position(scaleOf(name), value)}%`;
    return made;
  }

  const goal = data.objectives.find((objective) => objective.name === name)?.goal;
  const arrow = { max: " ↑", min: " ↓" }[goal] ?? "";
  const title = goal ? `${name}: ${goal}imised` : name;
  const remove = element("button", { onclick: onRemove, ariaLabel: `Remove the axis ${name}` }, "×");
  const heading = element("header", {}, element(goal ? "b" : "span", { title }, name + arrow), remove);
  const band = element("div", { className: "band", hidden: true });
  const track = element("div", { className: "track", onpointerdown: brush });
  const inputs = { max: limitInput("max"), min: limitInput("min") };
  const root = element("div", { className: "axis" }, heading, inputs.max, track, inputs.min);
  root.dataset.name = name;
  showLimit();
  return { root, track, showLimit };
}
