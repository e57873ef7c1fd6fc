import type { z } from "zod";
import { isObject, type Row } from "../../../support/collections.ts";
import { expressionFaults, type Fault, faultsOf } from "./faults.ts";
import { type Definition, definitionSchema } from "./schema.ts";

const MAX_ROUNDS = 10;
/** Stand-ins for required top-level fields that are broken, since the file itself cannot be set aside. */
const STAND_INS = { name: "x", version: "0.0.0", description: "", access: { summary: "" }, entities: {} };

function valueAt(data: unknown, path: PropertyKey[]): unknown {
  return path.reduce((value, key) => (value as Record<PropertyKey, unknown> | null | undefined)?.[key], data);
}

function schemaFaults(error: z.ZodError, data: unknown): Fault[] {
  return error.issues.flatMap((issue): Fault[] => {
    const { path } = issue;
    if (issue.code === "unrecognized_keys") {
      return issue.keys.map((key) => ({ path: [...path, key], message: "is not a known field" }));
    }
    if (issue.code === "invalid_key") return issue.issues.map(({ message }) => ({ path, message }));
    return [{ path, message: valueAt(data, path) === undefined ? "is missing" : issue.message }];
  });
}

/** The field itself, or what holds it when it is missing or is an item of a list. */
function removable(data: Row, path: PropertyKey[]): PropertyKey[] {
  const holder = valueAt(data, path.slice(0, -1));
  const own = isObject(holder) && Object.hasOwn(holder, path.at(-1) ?? "");
  return own || path.length === 0 ? path : removable(data, path.slice(0, -1));
}

/** The rest of a file, once each part that breaks the schema is set aside. */
function salvage(data: Row): { definition: Definition; removed: PropertyKey[][] } | undefined {
  const rest = JSON.parse(JSON.stringify(data)) as Row;
  const removed: PropertyKey[][] = [];
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const candidate = { ...STAND_INS, ...rest };
    const result = definitionSchema.safeParse(candidate);
    if (result.success) return { definition: result.data, removed };
    for (const path of schemaFaults(result.error, candidate).map((fault) => removable(rest, fault.path))) {
      delete (valueAt(rest, path.slice(0, -1)) as Row | undefined)?.[String(path.at(-1))];
      removed.push(path);
    }
  }
  return undefined;
}

/** How a later fault would name a part that is gone. */
function mentionsOf(path: PropertyKey[]): string[] {
  const [top, entity, part, action, field] = path.map(String);
  const last = String(path.at(-1));
  if (top !== "entities") return [`"${last}"`];
  if (path.length === 1) return [" is not a list", " is not one of"];
  if (path.length === 2 || (path.length === 3 && part === "actions")) return [`${entity}.`, `"${entity}"`];
  if (path.length === 4 && part === "actions") return [`${entity}.${action} `];
  return field === "params" && path.length === 5 ? [" is not one of"] : [`"${last}"`, `\`${last}\``];
}

/**
 * Every fault of a file that breaks the schema: those that the schema finds, and those in the rest of the file.
 * One that may only follow from a part that was set aside is not reported.
 */
export function faultsBeside(error: z.ZodError, data: unknown): Fault[] {
  const first = schemaFaults(error, data);
  if (!isObject(data))
    return [{ path: [], message: "must be a map with name, version, description, access and entities" }];
  const expressions = [...expressionFaults({ ...data, shared: undefined }, [])];
  const rest = salvage(data);
  if (!rest) return [...first, ...expressions];
  const mentions = [...new Set(rest.removed.flatMap(mentionsOf))];
  const holders = new Set(rest.removed.map((path) => path.slice(0, -1).join(".")));
  const later = faultsOf(rest.definition).filter(
    ({ path, message }) =>
      !mentions.some((mention) => message.includes(mention)) &&
      !(message.includes("needs") && (holders.has(path.join(".")) || holders.has(path.slice(0, -1).join(".")))),
  );
  return [...first, ...expressions, ...later];
}
