// Shows one frame of frames.py: fills each part of the page, and redraws the scatter in the element `plot`.
const MARKS_ONLY = { mode: "immediate", transition: { duration: 0 }, frame: { duration: 0, redraw: false } };

function showFrame({ parts, scatter }, plot) {
  if (plot?.layout) {
    const data = structuredClone(scatter.data), { annotations } = scatter.layout;
    const labels = (layout) => (layout.annotations ?? []).map(({ text }) => text).join();
    // Moving only the marks is quicker than a full redraw. A later frame may cancel it.
    const isAlike = data.length === plot.data.length && labels(scatter.layout) === labels(plot.layout);
    if (isAlike) Plotly.animate(plot, { data }, MARKS_ONLY).catch(() => {});
    else Plotly.react(plot, data, { ...plot.layout, annotations });
  }
  for (const part of document.querySelectorAll("[data-part]")) part.innerHTML = parts[part.dataset.part];
}
