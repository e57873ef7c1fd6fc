import { type Row, textOf, textsOf } from "../../../support/collections.ts";
import { AttacheError } from "../../../support/errors.ts";
import type { ActionDefinition } from "./action-schema.ts";

/** The project or repository that an action reaches, in lower case. Throws if the connection's setting leaves it out. */
export function placeOf({ place }: ActionDefinition, params: Row, config: Row): string | undefined {
  if (!place) return undefined;
  const filled = place.value.replace(/\{(\w+)\}/g, (_, name: string) => textOf(params[name]) ?? "");
  const [named = ""] = place.upTo === undefined ? [filled] : filled.split(place.upTo);
  const allowed = textsOf(config[place.within]).map((one) => one.toLowerCase());
  if (allowed.length === 0 || allowed.includes(named.toLowerCase())) return named.toLowerCase();
  throw new AttacheError("forbidden", `${named} is not among this connection's \`${place.within}\`.`);
}
