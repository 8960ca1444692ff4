// The controls of a method's form: when each applies, what it holds, and its choice of columns.
const MANY_COLUMNS = 12;

// Numbers as people type or paste them: a list, a column, or the rows of a matrix.
// A comma inside a number may be a decimal mark or mark thousands, so that is left for the server to judge.
function numbers(text) {
  if (text.startsWith("[") || !/[\s;]/.test(text)) return text;
  const rows = text
    .split(/[\n;]/)
    .map((row) => row.trim().split(/^\S*\.\S*$/.test(row.trim()) ? "," : /,?\s+|,$/).filter(Boolean))
    .filter((row) => row.length);
  return JSON.stringify(rows.length === 1 || rows.every((row) => row.length === 1) ? rows.flat() : rows);
}

export class Control {
  constructor(element) {
    const { name, widget, label, shownWith = "{}", required = "false" } = element.dataset;
    Object.assign(this, { element, name, widget, label, chosen: [] });
    this.shownWith = JSON.parse(shownWith);
    this.required = JSON.parse(required);
    this.input = element.querySelector("fieldset, input, select, textarea");
    this.note = element.querySelector("output, [role=status]");
    this.parts = [...element.querySelectorAll(".control")].map((part) => new Control(part));
    if (widget === "column") this.blank = this.input.options[0].text;
    if (widget === "columns") this.#watchBoxes();
  }

  // What to send, or nothing if it is empty or at its default.
  get value() {
    const { input, widget } = this;
    if (widget === "file") return input.files[0];
    if (widget === "flag") return input.checked === input.defaultChecked ? "" : String(input.checked);
    if (widget === "columns") return this.chosen.length ? JSON.stringify(this.chosen) : "";
    if (widget === "column") return input.value;
    if (widget === "menu") return input.selectedOptions[0].defaultSelected ? "" : input.value;
    if (widget === "group") {
      const given = this.parts.filter((part) => part.value).map((part) => [part.name.split(".").pop(), part.value]);
      return given.length ? JSON.stringify(Object.fromEntries(given)) : "";
    }
    const text = input.value.trim();
    if (widget === "lines" && text.includes("\n")) return JSON.stringify(text.split(/\s*\n\s*/));
    return widget === "numbers" ? numbers(text) : text;
  }

  // `choice` gives another control's value by its name.
  update(choice) {
    this.element.hidden = Object.entries(this.shownWith).some(([name, values]) => !values.includes(choice(name)));
    const required = this.isRequired(choice("form"));
    this.element.classList.toggle("required", required);
    if (this.widget !== "columns") this.input.setAttribute("aria-required", required);
    if (this.widget === "menu") this.note.textContent = this.input.selectedOptions[0].dataset.about ?? "";
  }

  isRequired(form) {
    return this.required === true || (this.required || []).includes(form);
  }

  // Offer these columns. What was chosen stays chosen if the new file has it too.
  offer(columns) {
    const label = (column) => column.label + (column.is_text ? " (text)" : "");
    if (this.widget === "column") {
      const before = this.input.value;
      const options = columns.map((column) => new Option(label(column), column.value, false, column.value === before));
      this.input.replaceChildren(new Option(columns.length ? this.blank : "Choose a file first", ""), ...options);
      if (!columns.some((column) => column.value === before)) this.input.value = "";
      return;
    }
    this.chosen = this.chosen.filter((value) => columns.some((column) => column.value === value));
    const boxes = columns.map((column) => {
      const { value } = column;
      const box = Object.assign(document.createElement("input"), { type: "checkbox", value, checked: this.chosen.includes(value) });
      const line = document.createElement("label");
      line.append(box, ` ${label(column)}`);
      return line;
    });
    this.input.querySelector(".boxes").replaceChildren(...boxes);
    Object.assign(this.input.querySelector("[type=search]"), { value: "", hidden: columns.length <= MANY_COLUMNS });
    this.#listChosen();
  }

  // Columns are sent in the order in which they were ticked, as a ratio needs.
  #watchBoxes() {
    this.input.addEventListener("input", ({ target }) => {
      if (target.type === "search") {
        const sought = target.value.trim().toLowerCase();
        for (const line of this.input.querySelectorAll("label")) line.hidden = !line.textContent.toLowerCase().includes(sought);
        return;
      }
      this.chosen = this.chosen.filter((value) => value !== target.value).concat(target.checked ? [target.value] : []);
      this.#listChosen();
    });
    this.input.addEventListener("keydown", (event) => event.target.type === "search" && event.key === "Enter" && event.preventDefault());
  }

  #listChosen() {
    this.note.textContent = this.chosen.length ? `Chosen: ${this.chosen.join(", ")}` : "";
  }
}
