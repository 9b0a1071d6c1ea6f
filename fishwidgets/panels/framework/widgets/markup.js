// A long answer, such as one for each species, reads best with a line to each sentence.
function inLines(answer) {
  const text = answer.lastChild;
  if (text?.nodeType !== Node.TEXT_NODE || text.length < 130) return;
  const lines = text.data.split(/(?<=[\d)%]\. |limit\. |catch\. )/).map((words) =>
    Object.assign(document.createElement("span"), { textContent: words }),
  );
  text.replaceWith(...lines);
  answer.classList.add("fw-lines");
}

// A shorter answer would pull a plot or a slider from under the pointer that is moving it.
function keepHeight(answer) {
  const moving = answer.closest(".fw-panel")?.querySelector(":is(.bqplot, .widget-slider):hover");
  answer.style.minHeight = moving ? `${answer.getBoundingClientRect().height}px` : "";
}

function render({ model, el }) {
  el.dataset.lmSuppressShortcuts = "true";
  el.onclick = (event) => {
    const key = event.target.closest("button")?.dataset.key;
    if (key) model.send({ key });
  };
  function show() {
    const keyed = () => [...el.querySelectorAll("[data-key]")];
    const open = keyed().filter((one) => one.open).map((one) => one.dataset.key);
    const focused = el.contains(document.activeElement) && document.activeElement.dataset.key;
    if (el.matches(".fw-answer")) keepHeight(el);
    el.innerHTML = model.get("value");
    el.querySelectorAll(".fw-sentence").forEach(inLines);
    for (const one of keyed()) if (open.includes(one.dataset.key)) one.open = true;
    if (!focused) return;
    // The keyboard stays in the panel when the button that it pressed has gone.
    const usable = [...el.querySelectorAll("button:enabled")];
    (usable.find((one) => one.dataset.key === focused) ?? usable[0])?.focus({ preventScroll: true });
  }
  show();
  model.on("change:value", show);
}

export default { render };
