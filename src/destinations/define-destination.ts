import { z } from "zod";
import { parseOrThrow } from "../support/errors.ts";
import type { Destination } from "./destination.ts";

/**
 * A destination that `defineDestination` made, ready for the `destinations` option.
 * @example
 * ```ts
 * import { createServer, type DefinedDestination } from "attache-agent";
 * const serveWith = (destination: DefinedDestination) => createServer({ destinations: [destination] });
 * ```
 */
export interface DefinedDestination<Config = unknown> extends Destination<Config> {
  /** What `type` says in a destination's settings. */
  type: string;
  /** Lets workspaces add one through the API. Set it only if `target.fetch` and `target.localPath` are its only reach. */
  workspaces?: boolean | undefined;
}

const method = <Method>(): z.ZodType<Method> =>
  z.custom<Method>((value) => typeof value === "function", "must be a function");

export const definedDestinationSchema = z.strictObject({
  type: z.string().regex(/^[a-z][a-z\d-]{0,63}$/, "must be lower-case letters, digits and hyphens"),
  config: z.custom<z.ZodType>((value) => value instanceof z.ZodType, "must be a zod 4 schema"),
  deletes: z.boolean().optional(),
  workspaces: z.boolean().optional(),
  check: method<DefinedDestination["check"]>(),
  write: method<DefinedDestination["write"]>(),
});

/**
 * Defines a type of destination, for the `destinations` option or as a module's default export.
 * @example
 * ```ts
 * import { defineDestination } from "attache-agent";
 * import { z } from "zod";
 * export default defineDestination({
 *   type: "printer",
 *   config: z.object({ prefix: z.string() }),
 *   async check() {},
 *   async write({ config }, { table, batches }) {
 *     for await (const { rows } of batches) console.log(config.prefix, table, rows.length);
 *   },
 * });
 * ```
 */
export function defineDestination<Config>(definition: DefinedDestination<Config>): DefinedDestination {
  return parseOrThrow(definedDestinationSchema, definition, "defineDestination", "invalid_config");
}
