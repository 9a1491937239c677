// Start the views, and wire the controls that belong to none of them.

function showCount() {
  const [matching, all] = [state.matching.length, state.listed.length];
  byId("count").textContent = matching < all ? `${count(matching)} of ${count(all)}` : count(all);
  byId("subject").textContent = state.kinds.size > 1 ? "designs" : data.subject;
  byId("no-match").hidden = matching > 0;
  byId("reset").disabled = !state.limits.size;
  byId("save").disabled = !matching;
}

function showShortcuts() {
  const best = ({ name, goal }) => () => {
    const badness = (design) => (goal === "max" ? -1 : 1) * valueOf(design, name);
    return candidates().reduce((a, b) => (badness(b) < badness(a) ? b : a));
  };
  const finders = data.isFeasible ? data.objectives.map((objective) => [`best ${objective.name}`, best(objective)]) : [];
  if (finders.length !== 1) finders.unshift([!data.isFeasible ? "nearest" : finders.length ? "knee" : "widest margin", knee]);
  if (starts().length) finders.push(["◇ netlist's own", () => state.chosen.run.start ?? state.chosen]);
  const button = ([label, find]) => element("button", { onclick: () => state.matching.length && choose(find()) }, label);
  byId("shortcuts").append(...finders.map(button));
}

// A check box that says whether an item is in a set or, if `isInverse`, that it is not.
function wireBox(box, set, item, isInverse) {
  box.checked = set.has(item) !== isInverse;
  box.onchange = () => {
    set[box.checked === isInverse ? "delete" : "add"](item);
    refilter();
  };
}

if (state.chosen) {
  restoreState();
  findMatching();
  for (const show of [showParallel, showScatter, showTable, showVariables, showCount, showShortcuts]) show();
  for (const show of [showDesign, showPinned, showReview, showBehaviour]) {
    show();
    on("choose", show);
  }
  on("brush filter", showCount);
  on("filter choose axes view", saveState);
  byId("copy").onclick = copyParameters;
  byId("pin").onclick = () => togglePin(state.chosen);
  byId("reset").onclick = () => {
    state.limits.clear();
    refilter();
  };
  document.querySelectorAll("#runs input").forEach((box, at) => wireBox(box, state.hiddenRuns, data.runs[at], true));
  document.querySelectorAll("#kinds input").forEach((box) => wireBox(box, state.kinds, box.name, false));
}
if (data.progress) showConvergence(data.progress);
