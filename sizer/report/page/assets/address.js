// What the reader has set is kept in the page's address, so it survives a reload and can be bookmarked.

function saveState() {
  const key = ({ run, id }) => [data.runs.indexOf(run), id];
  const { x, y, shade, axes } = state;
  const saved = {
    chosen: key(state.chosen),
    pinned: state.pinned.map(key),
    limits: [...state.limits],
    kinds: [...state.kinds],
    hidden: [...state.hiddenRuns].map((run) => data.runs.indexOf(run)),
    zoom: state.zoom.box,
    ...{ x, y, shade, axes },
  };
  history.replaceState(null, "", `#${encodeURIComponent(JSON.stringify(saved))}`);
}

// The page may have been written again since, for a longer run or another one. What is gone is left out.
function restoreState() {
  const find = ([run, id]) => designs.find((design) => design.run === data.runs[run] && design.id === id);
  const isKnown = (name) => columns.has(name);
  const isRange = ({ low, high }) => Number.isFinite(high - low) && low < high;
  try {
    const saved = JSON.parse(decodeURIComponent(location.hash.slice(1)));
    const hasSameAxes = [saved.x, saved.y, saved.shade].every(isKnown);
    Object.assign(state, {
      chosen: find(saved.chosen) ?? state.chosen,
      pinned: saved.pinned.map(find).filter(Boolean),
      limits: new Map(saved.limits.filter(([name]) => isKnown(name))),
      kinds: new Set(["front", ...saved.kinds]),
      hiddenRuns: new Set(isComparison ? saved.hidden.map((at) => data.runs[at]) : []),
      axes: saved.axes.every(isKnown) ? saved.axes : state.axes,
      ...(hasSameAxes && { x: saved.x, y: saved.y, shade: saved.shade }),
    });
    if (hasSameAxes && saved.zoom && isRange(saved.zoom.x) && isRange(saved.zoom.y)) state.zoom.box = saved.zoom;
  } catch {
    // The address holds nothing of ours.
  }
}
