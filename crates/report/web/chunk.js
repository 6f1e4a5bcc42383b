// Reads the bulk data that `src/page/chunk.rs` writes.

export class Chunk {
  #bytes;
  #at = 0;

  /** @param {Uint8Array} bytes */
  constructor(bytes) {
    this.#bytes = bytes;
    const length = this.#number();
    this.header = JSON.parse(new TextDecoder().decode(bytes.subarray(this.#at, this.#at + length)));
    this.#at += length;
  }

  /** Multiplies, because shifts end at 32 bits. */
  #number() {
    for (let number = 0, worth = 1; ; worth *= 128) {
      const byte = this.#bytes[this.#at++] ?? 0;
      number += (byte & 127) * worth;
      if (byte < 128) return number;
    }
  }

  /** The next column. */
  column() {
    const values = new Float64Array(this.#number());
    const lag = this.#number();
    for (let index = 0; index < values.length; index++) {
      const number = this.#number();
      if (number === 0) index += this.#number();
      else values[index] = number % 2 ? -(number + 1) / 2 : number / 2;
    }
    for (let index = lag; lag > 0 && index < values.length; index++) values[index] += values[index - lag];
    return values;
  }
}

/** @param {string} id */
export function hasChunk(id) {
  return document.getElementById(id) !== null;
}

/** Null if the page does not hold it. @param {string} id */
export async function openChunk(id) {
  const text = document.getElementById(id)?.textContent;
  if (!text) return null;
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = letters.charCodeAt(index);
  const inflated = new Response(bytes).body?.pipeThrough(new DecompressionStream("deflate"));
  return new Chunk(new Uint8Array(await new Response(inflated).arrayBuffer()));
}
