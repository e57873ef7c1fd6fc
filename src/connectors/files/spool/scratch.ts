import { randomUUID } from "node:crypto";
import { closeSync, openSync, readSync, unlinkSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { AttacheError } from "../../../support/errors.ts";
import { systemCode } from "../scan.ts";

const unused = new FinalizationRegistry<number>(closeSync);

/**
 * A temporary file, made on first use. Its name is removed at once, so no other process finds it, and nothing is left
 * of it however this one ends. Its space is freed when nothing refers to it any more, or its thread ends.
 */
export class Scratch {
  #descriptor: number | undefined;
  #size = 0;

  /** Gives the position of the bytes. */
  append(bytes: Buffer): number {
    const position = this.#size;
    try {
      this.#descriptor ??= this.#open();
      for (let done = 0; done < bytes.length; )
        done += writeSync(this.#descriptor, bytes, done, bytes.length - done, position + done);
    } catch (error) {
      const message = `Large files are read through the temporary folder, which cannot be written (${systemCode(error)}). Free some space there, or set TMPDIR.`;
      throw new AttacheError("unavailable", message, { cause: error });
    }
    this.#size += bytes.length;
    return position;
  }

  read(position: number, length: number): Buffer {
    const bytes = Buffer.allocUnsafe(length);
    readSync(this.#descriptor as number, bytes, 0, length, position);
    return bytes;
  }

  #open(): number {
    const file = path.join(tmpdir(), `attache-${randomUUID()}`);
    const descriptor = openSync(file, "wx+", 0o600);
    unlinkSync(file);
    unused.register(this, descriptor);
    return descriptor;
  }
}
