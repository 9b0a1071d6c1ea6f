function save(name, buffer) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([buffer]));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

function render({ model, el }) {
  // Every view of the panel hears the answer; the token tells which one asked.
  const waiting = new Map();
  el.classList.add("fw-downloads");
  el.append(Object.assign(document.createElement("span"), { textContent: "Download" }));
  for (const [kind, label, tooltip] of model.get("buttons")) {
    const button = Object.assign(document.createElement("button"), {
      className: "fw-button",
      textContent: label,
      title: tooltip,
    });
    button.onclick = () => {
      const token = Math.random().toString(36).slice(2);
      waiting.set(token, button);
      button.setAttribute("aria-busy", "true");
      model.send({ kind, token });
    };
    el.append(button);
  }
  const answered = ({ token, name }, buffers) => {
    if (!waiting.has(token)) return;
    waiting.get(token).removeAttribute("aria-busy");
    waiting.delete(token);
    if (name) save(name, buffers[0]);
  };
  model.on("msg:custom", answered);
  return () => model.off("msg:custom", answered);
}

export default { render };
