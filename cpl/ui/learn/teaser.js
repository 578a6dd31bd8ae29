// Draws the first page's picture. Every number in it comes from teaser.py.
const SVG = "http://www.w3.org/2000/svg";

function scale(values, from, to) {
  const low = Math.min(...values);
  const high = Math.max(...values);
  return (value) => from + ((to - from) * (value - low)) / (high - low);
}

export default function ({ data, parentElement }) {
  const find = (selector) => parentElement.querySelector(selector);
  const x = scale(data.marks.map(([harm]) => harm), 32, 470);
  const y = scale(data.marks.map(([, benefit]) => benefit), 236, 22);
  const circles = data.marks.map(([harm, benefit]) => {
    const circle = document.createElementNS(SVG, "circle");
    circle.setAttribute("cx", x(harm));
    circle.setAttribute("cy", y(benefit));
    circle.setAttribute("r", 3.5);
    return circle;
  });
  find("g").replaceChildren(...circles);

  const slider = find("input");
  slider.max = data.stops.length - 1;
  slider.value = data.start;
  slider.oninput = () => {
    const stop = data.stops[slider.value];
    find("output").textContent = stop.label;
    find("p").textContent = stop.sentence;
    slider.setAttribute("aria-valuetext", stop.label);
    data.marks.forEach(([, , leastAlpha], index) => circles[index].classList.toggle("treated", leastAlpha <= stop.alpha));
  };
  slider.oninput();
}
