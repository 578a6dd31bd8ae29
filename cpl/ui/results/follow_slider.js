// Streamlit tells the server of a slider's value only when its handle is let go. Until then, show that value's frame.
// Follow only a handle that is in use. When the server adds a stop, an idle handle passes over other values.
const IN_USE = "[class*=st-key-budget-] :is(input:focus, [data-dragging] input)";
let observer;

export default function ({ data }) {
  function follow(handle) {
    const frame = data.frames[handle.getAttribute("aria-valuetext")];
    // After another setting has changed, these frames are out of date until new ones arrive.
    const isCurrent = document.querySelector("[data-part]")?.dataset.series === data.series;
    if (frame && isCurrent) showFrame(frame, document.querySelector(".st-key-answer_scatter .js-plotly-plot"));
  }

  observer?.disconnect();
  observer = new MutationObserver((changes) => {
    const moved = changes.findLast(({ target }) => target.matches(IN_USE));
    if (moved) follow(moved.target);
  });
  observer.observe(document.body, { subtree: true, attributeFilter: ["aria-valuetext"] });
  const handle = document.querySelector(IN_USE);
  if (handle) follow(handle);
  document.body.dataset.framesOf = data.series;
  return () => observer.disconnect();
}
