// Steps through traces. Every page is complete without this script; it adds only the stepping.
"use strict";

(() => {
  /** @typedef {Record<string, [text: string, tone: string]>} Cells */
  /** @typedef {"first" | "back" | "next" | "last"} Direction */

  /** @type {Record<string, Direction | undefined>} */
  const KEYS = {
    Home: "first",
    ArrowLeft: "back",
    ArrowUp: "back",
    ArrowRight: "next",
    ArrowDown: "next",
    End: "last",
  };

  /**
   * @param {ParentNode} parent
   * @param {string} selector
   * @returns {HTMLElement[]}
   */
  function all(parent, selector) {
    return [...parent.querySelectorAll(selector)].filter((found) => found instanceof HTMLElement);
  }

  /**
   * Scrolls `box`, and never the page, until `element` is in view.
   * @param {HTMLElement | undefined} box
   * @param {Element | null | undefined} element
   */
  function reveal(box, element) {
    if (!box || !element) return;
    const outer = box.getBoundingClientRect();
    const inner = element.getBoundingClientRect();
    const margin = 44;
    box.scrollTop += Math.max(0, inner.bottom + margin - outer.bottom);
    box.scrollTop -= Math.max(0, outer.top + margin - element.getBoundingClientRect().top);
    if (inner.width < outer.width) {
      box.scrollLeft += Math.max(0, inner.right - outer.right) - Math.max(0, outer.left - inner.left);
    }
  }

  /**
   * @param {KeyboardEvent} event
   * @returns {boolean}
   */
  function isBrowserShortcut(event) {
    return event.altKey || event.ctrlKey || event.metaKey;
  }

  class Viewer {
    /** @param {HTMLElement} root */
    constructor(root) {
      this.root = root;
      this.rows = all(root, "tr[data-changes]");
      /** @type {Cells[]} */
      this.changes = this.rows.map((row) => JSON.parse(row.dataset.changes ?? "{}"));
      this.loopStart = this.rows.findIndex((row) => row.classList.contains("looping"));
      this.current = 0;

      for (const button of all(root, "[data-go]")) {
        button.addEventListener("click", () => this.go(/** @type {Direction} */ (button.dataset.go)));
      }
      this.rows.forEach((row, index) => row.addEventListener("click", () => this.show(index)));
      for (const link of all(root, "tr a")) link.tabIndex = -1;
      root.addEventListener("keydown", (event) => this.onKey(event));
      for (const stepper of all(root, ".stepper")) stepper.hidden = false;
      this.show(root.dataset.viewer === "end" ? this.rows.length - 1 : 0);
      for (const output of all(root, "output")) output.setAttribute("aria-live", "polite");
    }

    /** @param {KeyboardEvent} event */
    onKey(event) {
      const direction = KEYS[event.key];
      const scrollsSource = event.target instanceof Element && event.target.closest(".source");
      if (!direction || scrollsSource || isBrowserShortcut(event)) return;
      event.preventDefault();
      this.go(direction);
    }

    /** @param {Direction} direction */
    go(direction) {
      const last = this.rows.length - 1;
      const afterLast = this.loopStart < 0 ? last : this.loopStart;
      const targets = {
        first: 0,
        back: Math.max(0, this.current - 1),
        next: this.current < last ? this.current + 1 : afterLast,
        last,
      };
      this.show(targets[direction]);
    }

    /** @param {number} index The row after which the state is shown. */
    show(index) {
      const row = this.rows[index];
      if (!row) return;
      this.rows[this.current].removeAttribute("aria-current");
      this.current = index;
      row.setAttribute("aria-current", "step");
      reveal(all(this.root, ".steps")[0], row.querySelector(".act") ?? row);
      this.showState();
      this.showSource(row);
      this.announce(row);
    }

    showState() {
      /** @type {Cells} */
      const cells = Object.assign({}, ...this.changes.slice(0, this.current + 1));
      for (const cell of all(this.root, "[data-cell]")) {
        const { cell: key = "", initial = "", initialTone = "" } = cell.dataset;
        const [text, tone] = cells[key] ?? [initial, initialTone];
        cell.textContent = text;
        cell.dataset.tone = tone;
        cell.classList.toggle("changed", key in this.changes[this.current]);
      }
    }

    /**
     * Tags the line that each thread ran last, and highlights the one that `row` ran.
     * @param {HTMLElement} row
     */
    showSource(row) {
      /** @type {Map<string, string>} */
      const lastLines = new Map();
      for (const { dataset } of this.rows.slice(0, this.current + 1)) {
        if (dataset.thread === undefined) lastLines.clear();
        else if (dataset.line) lastLines.set(dataset.thread, dataset.line);
      }
      const thread = row.dataset.thread ?? "";
      for (const line of all(this.root, ".source .line")) {
        const here = [...lastLines].filter(([, place]) => place === line.dataset.line);
        const running = here.some(([owner]) => owner === thread);
        line.dataset.threads = here.map(([owner]) => `T${owner}`).sort().join(" ");
        line.classList.remove(...[...line.classList].filter((name) => /^t\d$/.test(name)));
        line.classList.toggle("running", running);
        if (running) {
          line.classList.add(`t${thread}`);
          reveal(all(this.root, ".source")[0], line);
        }
      }
    }

    /** @param {HTMLElement} row */
    announce(row) {
      const number = (/** @type {HTMLElement | undefined} */ of) => of?.querySelector("th")?.textContent ?? "";
      const total = number(this.rows.at(-1)).split("–").at(-1);
      const spoken = document.createElement("span");
      spoken.className = "visually-hidden";
      const who = row.dataset.thread === undefined ? "" : `T${row.dataset.thread} `;
      spoken.textContent = `: ${who}${row.querySelector(".act, .stretch")?.textContent}`;
      all(this.root, "output")[0]?.replaceChildren(`Step ${number(row)} of ${total}`, spoken);
      const branch = row.querySelector("a")?.getAttribute("href");
      if (branch) all(this.root, "[data-branch]")[0]?.setAttribute("href", branch);
    }
  }

  /** @param {HTMLElement} scheduler */
  function addShortcuts(scheduler) {
    scheduler.addEventListener("keydown", (event) => {
      const choice = all(scheduler, "[data-key]").find((link) => link.dataset.key === event.key.toLowerCase());
      if (!isBrowserShortcut(event)) choice?.click();
    });
    for (const hint of all(scheduler, "[data-needs-script]")) hint.hidden = false;
    scheduler.focus({ preventScroll: true });
  }

  /**
   * @param {string} selector
   * @param {(element: HTMLElement) => void} enhance Runs once for each element.
   */
  function once(selector, enhance) {
    for (const element of all(document, `${selector}:not([data-ready])`)) {
      element.dataset.ready = "";
      enhance(element);
    }
  }

  function start() {
    once("[data-viewer]", (root) => new Viewer(root));
    once(".scheduler", addShortcuts);
    once("details[data-fold]", (table) => table.removeAttribute("open"));
  }

  start();
  // The submission page swaps the report in when grading ends.
  document.addEventListener("lockgrade:updated", start);
})();
