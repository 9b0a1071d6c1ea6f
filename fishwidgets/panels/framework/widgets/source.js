const CHUNK = 1 << 20;

const make = (tag, properties) => Object.assign(document.createElement(tag), properties);

function render({ model, el }) {
  el.classList.add("fw-source");
  el.dataset.lmSuppressShortcuts = "true";
  const label = model.get("label");
  const picker = make("input", { type: "file", hidden: true });
  const upload = make("button", {
    className: "fw-button",
    textContent: "Upload",
    title: "A CSV, TSV, XLSX, XLS or ODS file",
    onclick: () => picker.click(),
  });
  const paste = make("input", {
    placeholder: "or paste here",
    title: "Copy the cells with their headers in your spreadsheet, then paste here",
  });
  paste.setAttribute("aria-label", `Paste: ${label}`);
  const remove = make("button", {
    className: "fw-button",
    textContent: "Remove",
    onclick: () => model.send({ remove: true }),
  });
  const status = make("span", { className: "fw-remark" });
  const line = make("div");
  line.append(upload, paste, remove, picker);
  const reading = make("section", { className: "fw-reading" });
  el.append(make("span", { className: "fw-label", textContent: label }), line, status, reading);

  function menu({ option, label, answers, chosen }) {
    const select = make("select", { name: option });
    if (chosen === null) select.append(make("option", { text: "Choose…", disabled: true, selected: true }));
    answers.forEach((text, at) => select.append(make("option", { text, value: at, selected: at === chosen })));
    select.onchange = () => model.send({ option, answer: Number(select.value) });
    const made = make("label", { className: chosen === null ? "fw-unanswered" : "" });
    made.append(make("span", { className: "fw-label", textContent: label }), select);
    return made;
  }
  function showReading() {
    const focused = reading.contains(document.activeElement) && document.activeElement.name;
    const notes = model.get("notes").map((textContent) => make("p", { className: "fw-remark", textContent }));
    reading.replaceChildren(...notes, ...model.get("menus").map(menu));
    if (focused) reading.querySelector(`[name="${focused}"]`)?.focus();
  }

  let sending = null;
  async function sendChunk() {
    const { blob, offset, token } = sending;
    const last = offset + CHUNK >= blob.size;
    status.textContent = last ? "Reading…" : `Sending, ${Math.round((100 * offset) / blob.size)}%`;
    const chunk = await blob.slice(offset, offset + CHUNK).arrayBuffer();
    model.send({ token, offset, size: blob.size, name: blob.name ?? "" }, undefined, [chunk]);
  }
  function send(blob) {
    if (!blob) return;
    sending = { blob, offset: 0, token: Math.random().toString(36).slice(2) };
    sendChunk();
  }
  function show() {
    status.textContent = model.get("status");
    remove.hidden = !model.get("removable");
  }
  // Each chunk waits for the kernel's word on the one before.
  const heard = ({ token, more }) => {
    if (token !== sending?.token) return;
    sending.offset += CHUNK;
    if (more) return sendChunk();
    sending = null;
    picker.value = "";
    show();
  };

  picker.onchange = () => send(picker.files[0]);
  paste.onpaste = (event) => {
    event.preventDefault();
    send(new Blob([event.clipboardData.getData("text/plain")]));
  };
  el.ondragover = (event) => event.preventDefault();
  el.ondrop = (event) => {
    event.preventDefault();
    event.stopPropagation();
    send(event.dataTransfer.files[0]);
  };
  show();
  showReading();
  model.on("change:notes", showReading);
  model.on("change:menus", showReading);
  model.on("change:status", show);
  model.on("change:removable", show);
  model.on("msg:custom", heard);
  return () => model.off("msg:custom", heard);
}

export default { render };
