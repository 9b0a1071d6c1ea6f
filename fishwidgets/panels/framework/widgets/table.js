const make = (tag, properties) => Object.assign(document.createElement(tag), properties);

function render({ model, el }) {
  el.classList.add("fw-table");
  el.dataset.lmSuppressShortcuts = "true";

  function button(key, text, message, className = "") {
    const made = make("button", { textContent: text, className, onclick: () => model.send(message) });
    made.dataset.key = key;
    return made;
  }

  function header(page, name, column) {
    const sorted = page.sort?.[0] === column;
    const arrow = sorted ? (page.sort[1] ? " ▲" : " ▼") : "";
    const cell = make("th", { className: page.numeric[column] ? "fw-number" : "", title: "Sort" });
    cell.classList.toggle("fw-long", name.length > 16);
    if (sorted) cell.setAttribute("aria-sort", page.sort[1] ? "ascending" : "descending");
    cell.append(button(`sort${column}`, name + arrow, { sort: column }));
    return cell;
  }

  function line(page, row) {
    const made = make("tr");
    made.classList.toggle("fw-flagged", row.flagged);
    made.setAttribute("aria-selected", row.selected);
    row.cells.forEach((text, column) => {
      const className = page.numeric[column] ? "fw-number" : "";
      made.append(make("td", { textContent: text, title: text, className }));
    });
    if (!page.pickable) return made;
    made.tabIndex = 0;
    made.dataset.key = `row${row.position}`;
    made.onclick = () => model.send({ pick: row.position });
    made.onkeydown = (event) => {
      if (event.key === "Enter" || event.key === " ") made.onclick();
      else if (event.key === "ArrowDown") made.nextSibling?.focus();
      else if (event.key === "ArrowUp") made.previousSibling?.focus();
      else return;
      event.preventDefault();
    };
    return made;
  }

  function pager(page) {
    const previous = button("previous", "Previous", { turn: -1 }, "fw-button");
    const next = button("next", "Next", { turn: 1 }, "fw-button");
    previous.disabled = page.number === 0;
    next.disabled = page.number === page.pages - 1;
    const where = `Page ${page.number + 1} of ${page.pages}, ${page.total.toLocaleString("en")} rows`;
    const made = make("div", { className: "fw-pager" });
    made.append(previous, next, make("span", { className: "fw-remark", textContent: where }));
    return made;
  }

  const filter = make("input", { type: "search", placeholder: "Filter rows", className: "fw-filter" });
  filter.setAttribute("aria-label", "Filter rows");
  filter.oninput = () => model.send({ find: filter.value });
  const body = make("div");
  el.append(filter, body);

  function show() {
    const page = model.get("page");
    filter.hidden = page.filter === null;
    if (document.activeElement !== filter) filter.value = page.filter ?? "";
    const focused = el.contains(document.activeElement) && document.activeElement.dataset.key;
    const scrolled = body.firstChild?.scrollLeft ?? 0;
    const table = make("table");
    table.createTHead().insertRow().append(...page.headers.map((name, at) => header(page, name, at)));
    table.createTBody().append(...page.rows.map((row) => line(page, row)));
    const frame = make("div", { className: "fw-scroll" });
    frame.append(table);
    body.replaceChildren(frame, ...(page.pages > 1 ? [pager(page)] : []));
    frame.scrollLeft = scrolled;
    if (focused) el.querySelector(`[data-key="${focused}"]`)?.focus({ preventScroll: true });
  }

  show();
  model.on("change:page", show);
}

export default { render };
