const make = (tag, properties) => Object.assign(document.createElement(tag), properties);

function render({ model, el }) {
  el.classList.add("fw-preview");
  el.dataset.lmSuppressShortcuts = "true";

  function heading(sheet, name, column) {
    const menu = make("select", { name: `role${column}` });
    menu.setAttribute("aria-label", `Role of ${name}`);
    for (const role of ["", ...sheet.roles]) {
      menu.append(make("option", { value: role, text: role || "(not used)", selected: role === sheet.chosen[column] }));
    }
    menu.onchange = () => model.send({ column, role: menu.value });
    const cell = make("th", { className: sheet.chosen[column] ? "fw-used" : "" });
    cell.classList.toggle("fw-doubted", column === sheet.column);
    cell.append(menu, make("div", { textContent: name, title: name }));
    return cell;
  }

  function faulty(text, label) {
    const input = make("input", { value: text, name: "cell", title: "Type the right value, then Enter" });
    input.setAttribute("aria-label", label);
    input.setAttribute("aria-invalid", "true");
    input.onchange = () => model.send({ cell: input.value });
    const cell = make("td", { className: "fw-faulty" });
    cell.append(input);
    return cell;
  }

  function grid(sheet) {
    const table = make("table");
    const corner = make("th", { textContent: "Row" });
    table.createTHead().insertRow().append(corner, ...sheet.headers.map((name, at) => heading(sheet, name, at)));
    const body = table.createTBody();
    sheet.cells.forEach((cells, row) => {
      const line = body.insertRow();
      line.append(make("th", { textContent: sheet.numbers[row] }));
      cells.forEach((text, column) => {
        const className = column === sheet.column && sheet.row === null ? "fw-doubted" : "";
        const marked = column === sheet.column && row === sheet.row;
        const label = `${sheet.headers[column]}, row ${sheet.numbers[row]}`;
        line.append(marked ? faulty(text, label) : make("td", { textContent: text, title: text, className }));
      });
    });
    const frame = make("div", { className: "fw-scroll" });
    frame.append(table);
    return frame;
  }

  function steps(sheet) {
    const list = make("ol");
    sheet.steps.forEach((textContent, at) => {
      const item = make("li", { textContent, className: at === sheet.failed ? "fw-failed" : "" });
      const remove = make("button", { className: "fw-button", textContent: "Remove", name: `step${at}` });
      remove.setAttribute("aria-label", `Remove the step: ${textContent}`);
      remove.onclick = () => model.send({ remove: at });
      item.append(remove);
      list.append(item);
    });
    return list;
  }

  function showDoubted() {
    const doubted = el.querySelector("th.fw-doubted");
    if (doubted) el.firstChild.scrollLeft = doubted.offsetLeft - el.firstChild.clientWidth / 2;
  }

  function show() {
    const sheet = model.get("sheet");
    if (!sheet.headers) return el.replaceChildren();
    const focused = el.contains(document.activeElement) && document.activeElement.name;
    const scrolled = el.firstChild?.scrollLeft ?? 0;
    const notes = sheet.notes.map((textContent) => make("p", { className: "fw-remark", textContent }));
    el.replaceChildren(grid(sheet), ...notes, steps(sheet));
    el.firstChild.scrollLeft = scrolled;
    if (!focused) showDoubted();
    if (focused) el.querySelector(`[name="${focused}"]`)?.focus({ preventScroll: true });
  }

  show();
  model.on("change:sheet", show);
  // It has no width to scroll within until it is on the page.
  const watcher = new ResizeObserver(showDoubted);
  watcher.observe(el);
  return () => watcher.disconnect();
}

export default { render };
