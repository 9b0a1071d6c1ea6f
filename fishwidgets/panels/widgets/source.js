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
  el.append(make("span", { className: "fw-label", textContent: label }), line, status);

  let sending = null;
  async function sendChunk() {
    const { blob, offset, token } = sending;
    status.textContent = `Sending, ${Math.round((100 * offset) / (blob.size || 1))}%`;
    const chunk = await blob.slice(offset, offset + CHUNK).arrayBuffer();
    model.send({ token, offset, size: blob.size }, undefined, [chunk]);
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
  model.on("change:status", show);
  model.on("change:removable", show);
  model.on("msg:custom", heard);
  return () => model.off("msg:custom", heard);
}

export default { render };
