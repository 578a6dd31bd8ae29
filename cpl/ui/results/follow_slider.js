// Streamlit tells the server of a slider's value only when its handle is let go. Until then, show that value's frame.
let observer;

export default function ({ data }) {
  function follow(slider) {
    const frame = data.frames[slider.getAttribute("aria-valuetext")];
    // After another setting has changed, these frames are out of date until new ones arrive.
    const isCurrent = document.querySelector("[data-part]")?.dataset.series === data.series;
    if (frame && isCurrent) showFrame(frame, document.querySelector(".st-key-answer_scatter .js-plotly-plot"));
  }

  observer?.disconnect();
  observer = new MutationObserver((changes) => {
    const moved = changes.findLast(({ target }) => target.matches("[class*=st-key-budget-] input"));
    if (moved) follow(moved.target);
  });
  observer.observe(document.body, { subtree: true, attributeFilter: ["aria-valuetext"] });
  const held = document.querySelector("[class*=st-key-budget-] [data-dragging] input");
  if (held) follow(held);
  document.body.dataset.framesOf = data.series;
  return () => observer.disconnect();
}
