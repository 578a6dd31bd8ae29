// Shows one frame of frames.py: fills each part of the page, and redraws the scatter in the element `plot`.
function showFrame({ parts, scatter }, plot) {
  for (const part of document.querySelectorAll("[data-part]")) part.innerHTML = parts[part.dataset.part];
  const { annotations } = scatter.layout;
  if (plot?.layout) Plotly.react(plot, structuredClone(scatter.data), { ...plot.layout, annotations });
}
