import { createHmac, timingSafeEqual } from "node:crypto";
import type { Row } from "../../support/collections.ts";
import { AttacheError } from "../../support/errors.ts";
import type { Position } from "./paging.ts";

interface Resumption {
  params: Row;
  at: Position;
}

/** Whether a value looks like one of our cursors, which all start with `{"params"`, rather than a vendor's. */
export function looksSigned(cursor: unknown): boolean {
  return typeof cursor === "string" && /^eyJwYXJhbXMi[\w-]*\.[\w-]{22}$/.test(cursor);
}

/** Cursors are signed, because one can hold a URL that will be fetched with the connection's credentials. */
export class Cursors {
  readonly #key: string;

  constructor(key: string) {
    this.#key = key;
  }

  write(operation: string, resumption: Resumption): string {
    const payload = Buffer.from(JSON.stringify(resumption)).toString("base64url");
    return `${payload}.${this.#sign(operation, payload)}`;
  }

  read(operation: string, cursor: unknown): Resumption {
    const [payload = "", signature = ""] = typeof cursor === "string" ? cursor.split(".") : [];
    const [given, expected] = [Buffer.from(signature), Buffer.from(this.#sign(operation, payload))];
    if (given.length === expected.length && timingSafeEqual(given, expected)) {
      return JSON.parse(Buffer.from(payload, "base64url").toString()) as Resumption;
    }
    const remedy = "Pass meta.cursor unchanged, or leave it out to start again.";
    throw new AttacheError("invalid_input", `${operation}: this cursor is not from this action. ${remedy}`);
  }

  #sign(operation: string, payload: string): string {
    return createHmac("sha256", this.#key).update(`${operation}\n${payload}`).digest("base64url").slice(0, 22);
  }
}
