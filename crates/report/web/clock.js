// The time within a layer, for playing it. Several stages may share a clock.

/** At no stated rate, a layer plays for this long. */
const WHOLE_LAYER_MS = 10000;

/** Sends `change` when anything in it does. */
export class Clock extends EventTarget {
  /** Infinite when the whole layer shows. */
  timeUs = Infinity;
  durationUs = 0;
  /** How many times faster than the machine it plays, or 0. */
  rate = 0;
  isPlaying = false;
  #frame = 0;

  /** Stops, and shows all of a layer that lasts so long. @param {number} durationUs */
  reset(durationUs) {
    this.durationUs = durationUs;
    this.seek(Infinity);
  }

  /** @param {number} timeUs */
  seek(timeUs, isPlaying = false) {
    cancelAnimationFrame(this.#frame);
    const hasEnded = timeUs >= this.durationUs;
    this.timeUs = hasEnded ? Infinity : timeUs;
    this.isPlaying = isPlaying && !hasEnded;
    const then = performance.now();
    // Stages ask for their frame first, so that each tick finds them done with the last.
    this.dispatchEvent(new Event("change"));
    if (this.isPlaying) {
      this.#frame = requestAnimationFrame(() => {
        const usPerMs = this.rate * 1e3 || this.durationUs / WHOLE_LAYER_MS;
        this.seek(timeUs + (performance.now() - then) * usPerMs, true);
      });
    }
  }

  /** Plays or pauses. */
  toggle() {
    this.seek(Number.isFinite(this.timeUs) ? this.timeUs : 0, !this.isPlaying);
  }
}
