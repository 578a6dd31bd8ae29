// Streamlit tells the server of a slider's value only when its handle is let go. Until then, show that value's frame.
const SLIDER = "[class*=st-key-budget-]", HELD = `${SLIDER} [data-dragging]`;
let observer;

export default function ({ data }) {
  function follow(slider) {
    const frame = data.frames[slider.querySelector("input").getAttribute("aria-valuetext")];
    // After another setting has changed, these frames are out of date until new ones arrive.
    const isCurrent = document.querySelector("[data-part]")?.dataset.series === data.series;
    if (frame && isCurrent) showFrame(frame, document.querySelector(".st-key-answer_scatter .js-plotly-plot"));
  }

  observer?.disconnect();
  // Follow only a held handle, up to its release. When the server adds a stop, the handle passes over other values.
  observer = new MutationObserver((changes) => {
    for (const { target, attributeName } of changes) {
      const slider = target.closest(SLIDER);
      if (slider && (attributeName === "data-dragging" || document.querySelector(HELD))) return follow(slider);
    }
  });
  observer.observe(document.body, { subtree: true, attributeFilter: ["aria-valuetext", "data-dragging"] });
  const held = document.querySelector(HELD);
  if (held) follow(held.closest(SLIDER));
  document.body.dataset.framesOf = data.series;
  return () => observer.disconnect();
}
