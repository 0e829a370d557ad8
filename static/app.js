// Conveniences. Every page works without them.
"use strict";

const FIRST_POLL_MS = 400;
const SLOWEST_POLL_MS = 4000;

/**
 * Fetches the `[data-refresh]` part of this page again, leaving anything half typed outside it.
 * @returns {Promise<void>}
 */
async function refreshContent() {
  const old = document.querySelector("[data-refresh]");
  if (!(old instanceof HTMLElement)) return;
  const response = await fetch(old.dataset.refresh ?? "");
  if (!response.ok) throw new Error(`the page answered ${response.status}`);
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  const fresh = page.getElementById(old.id);
  if (fresh) old.replaceChildren(...fresh.childNodes);
  document.dispatchEvent(new Event("lockgrade:updated"));
}

/**
 * Shows how the work behind `[data-status]` is getting on, and its result once there is one.
 * @param {number} delay
 * @returns {Promise<void>}
 */
async function follow(delay) {
  const line = document.querySelector("[data-status]");
  if (!(line instanceof HTMLElement)) return;
  await new Promise((resolve) => setTimeout(resolve, delay));
  try {
    const response = await fetch(line.dataset.status ?? "");
    // The login has ended.
    if (response.redirected) return location.reload();
    /** @type {{pending: boolean, message: string}} */
    const status = await response.json();
    if (status.pending) line.textContent = status.message;
    else await refreshContent();
  } catch {
    line.textContent = "Cannot reach the server. Nothing is lost; still trying.";
  }
  void follow(Math.min(delay * 1.3, SLOWEST_POLL_MS));
}

/** Offers the browser's own time zone for a new course. */
function suggestTimeZone() {
  const field = document.querySelector("input[data-suggest-zone]");
  if (field instanceof HTMLInputElement && !field.value) {
    field.value = Intl.DateTimeFormat().resolvedOptions().timeZone;
  }
}

/** Says that files are too large before they are sent, since the server hangs up on those. */
function checkFileSizes() {
  const field = document.querySelector("input[data-byte-limit]");
  if (!(field instanceof HTMLInputElement)) return;
  const limit = Number(field.dataset.byteLimit);
  field.addEventListener("change", () => {
    const bytes = [...(field.files ?? [])].reduce((sum, file) => sum + file.size, 0);
    const advice = `The files come to more than ${limit / 2 ** 20} MiB. Hand in only the lock.`;
    field.setCustomValidity(bytes > limit ? advice : "");
    field.reportValidity();
  });
}

checkFileSizes();
suggestTimeZone();
void follow(FIRST_POLL_MS);
