// Saves scores one at a time and in order, whatever the connection does.
//
// An entry is one student: `saved` is the server's state as last seen, `typed` is what is not
// saved yet, `sent` is a save with no answer so far, and `theirs` or `problem` stops the saving.

import { retryDelay, send } from "./answering.js";

const PAUSE = 600;

export class SaveQueue {
  failures = 0;
  #timer;
  #flight = null;

  /** `extra` goes with each save, and `changed` is called after each. */
  constructor(entries, { extra, changed, words }) {
    Object.assign(this, { entries, extra, changed, words });
    addEventListener("online", () => this.flush());
    document.addEventListener("visibilitychange", () => this.flush());
    this.#restore();
  }

  get unsaved() {
    return this.entries.filter((entry) => entry.typed);
  }

  get stuck() {
    return this.unsaved.filter((entry) => entry.theirs || entry.problem);
  }

  edit(entry, typed, problem = null) {
    Object.assign(entry, { typed, problem });
    this.#store(entry);
    this.#flushIn(PAUSE);
  }

  /** End a conflict, with the colleague's score or with what was typed here. */
  resolve(entry, useMine) {
    Object.assign(entry, { saved: entry.theirs, theirs: null });
    if (!useMine) Object.assign(entry, { typed: null, problem: null });
    this.#store(entry);
    return this.flush();
  }

  /** Pick up what a colleague has saved since the page was loaded. */
  async refresh(entry) {
    const { status, data } = await send(entry.url);
    const newer = status === 200 && !entry.typed && data.version > entry.saved.version;
    if (newer) entry.saved = data;
    return { reached: status > 0, newer };
  }

  /** Resolves when nothing more can be saved for now. */
  flush() {
    clearTimeout(this.#timer);
    return (this.#flight ??= this.#saveAll().finally(() => (this.#flight = null)));
  }

  #flushIn(delay) {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.flush(), delay);
  }

  async #saveAll() {
    let entry;
    while ((entry = this.unsaved.find((each) => !each.theirs && !each.problem))) {
      const reached = await this.#save(entry);
      this.failures = reached ? 0 : this.failures + 1;
      this.#store(entry);
      this.changed();
      if (!reached) return this.#flushIn(retryDelay(this.failures));
    }
  }

  async #save(entry) {
    // A save that may have arrived is repeated as it was, which the server takes as no conflict.
    const sent = (entry.sent ??= entry.typed);
    this.#store(entry);
    const body = new URLSearchParams({ ...this.extra, ...sent, version: entry.saved.version });
    const { status, data } = await send(entry.url, body);
    if (!status) return false;
    entry.sent = null;
    if (status === 200) {
      entry.saved = data;
      if (entry.typed === sent) entry.typed = null;
    } else if (status === 409) {
      entry.theirs = data;
    } else if (entry.typed === sent) {
      entry.problem = data.error ?? this.words.lost;
    }
    return true;
  }

  // The tab's own storage carries unsaved work over a reload, and goes when the tab is closed.
  #store({ url, typed, sent, saved }) {
    try {
      const kept = { typed, sent, saved, scale: this.extra.scale };
      if (typed) sessionStorage.setItem(url, JSON.stringify(kept));
      else sessionStorage.removeItem(url);
    } catch {
      // Without storage there is still the warning on leaving the page.
    }
  }

  #restore() {
    for (const entry of this.entries) {
      try {
        const { scale, ...kept } = JSON.parse(sessionStorage.getItem(entry.url)) ?? {};
        Object.assign(entry, kept);
        if (scale && scale !== this.extra.scale) {
          Object.assign(entry, { sent: null, problem: this.words.rescaled });
        }
      } catch {
        // As above.
      }
    }
  }
}
