const STEPS = { Enter: 1, ArrowDown: 1, ArrowUp: -1 };

function render({ model, el }) {
  el.classList.add("fw-grid");
  // Keeps JupyterLab from taking the arrow keys and Enter.
  el.dataset.lmSuppressShortcuts = "true";
  const table = el.appendChild(document.createElement("table"));
  const head = table.createTHead().insertRow();
  const body = table.createTBody();
  const heading = (text) => Object.assign(document.createElement("th"), { textContent: text });
  const inputAt = (row, column) => body.rows[row]?.cells[column + 1]?.firstChild;

  function commit(row, column, text) {
    const cells = model.get("value").map((cells) => [...cells]);
    while (cells.length <= row) cells.push(model.get("headers").map(() => ""));
    if (cells[row][column] === text) return;
    cells[row][column] = text;
    while (cells.length && cells.at(-1).every((cell) => cell === "")) cells.pop();
    model.set("value", cells);
    model.save_changes();
  }

  function makeInput(row, column, header) {
    const input = document.createElement("input");
    input.inputMode = "decimal";
    input.setAttribute("aria-label", `${header}, ${model.get("row_label").toLowerCase()} ${row + 1}`);
    input.onfocus = () => input.select();
    input.onchange = () => commit(row, column, input.value);
    input.onkeydown = (event) => {
      if (!(event.key in STEPS)) return;
      event.preventDefault();
      commit(row, column, input.value);
      inputAt(row + STEPS[event.key], column)?.focus();
    };
    input.onpaste = (event) => {
      const text = event.clipboardData.getData("text/plain");
      if (!/[\s;]|,.*,/.test(text.trim())) return;
      event.preventDefault();
      model.send({ text, row, column });
    };
    return input;
  }

  function showCells() {
    const cells = model.get("value");
    const rows = Math.max(cells.length + 1, 3);
    while (body.rows.length > rows) body.deleteRow(-1);
    while (body.rows.length < rows) {
      const row = body.rows.length;
      const line = body.insertRow();
      line.append(heading(row + 1));
      model.get("headers").forEach((header, column) => {
        line.insertCell().append(makeInput(row, column, header));
      });
    }
    for (let row = 0; row < rows; row++) {
      model.get("headers").forEach((_, column) => {
        // Only cells that changed are written, so that typing elsewhere is not wiped.
        const input = inputAt(row, column);
        const text = cells[row]?.[column] ?? "";
        if (input.dataset.shown !== text) input.value = input.dataset.shown = text;
      });
    }
  }

  let drawn;
  function showAll() {
    drawn = JSON.stringify(model.get("headers"));
    head.replaceChildren(...[model.get("row_label"), ...model.get("headers")].map(heading));
    body.replaceChildren();
    showCells();
  }

  showAll();
  // Both may arrive in one message, and the cells can only be filled once the columns are right.
  const follow = () => (drawn === JSON.stringify(model.get("headers")) ? showCells() : showAll());
  model.on("change:value", follow);
  model.on("change:headers", follow);
}

export default { render };
