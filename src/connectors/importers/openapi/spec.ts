import { isObject, type Row, textOf } from "../../../support/collections.ts";
import { checkBounds, InvalidFile, parseYaml, readText } from "../../http/definition/document.ts";
import { pointedAt } from "../json-schema.ts";

const MAX_SPEC_BYTES = 32 * 1024 * 1024;
const MAX_YAML_TOKENS = 6_000_000;
const MAX_REF_HOPS = 32;
const MAX_STEPS = 5_000_000;

export function rowOf(value: unknown): Row {
  return isObject(value) ? value : {};
}

function parse(file: string, text: string): unknown {
  let data: unknown;
  try {
    data = JSON.parse(text);
  } catch {
    // YAML reads JSON too, far more slowly, and says on which line it is broken.
    return parseYaml(file, text, MAX_YAML_TOKENS).data;
  }
  checkBounds(file, data);
  return data;
}

function versionFault({ openapi, swagger }: Row): string | undefined {
  if (swagger !== undefined) return "this is Swagger 2. Convert it to OpenAPI 3 first, as swagger2openapi does";
  if (openapi === undefined) return "this is not an OpenAPI document: it has no `openapi` field";
  return /^3(\.|$)/.test(textOf(openapi)?.trim() ?? "") ? undefined : "only OpenAPI 3 can be imported";
}

/** An OpenAPI document. It is read loosely, since few published ones keep to the standard. */
export class Spec {
  readonly file: string;
  readonly root: Row;
  /** References that lead to another file, to nothing, or only to each other. */
  readonly unresolved = new Set<string>();
  #steps = MAX_STEPS;

  constructor(file: string) {
    this.file = file;
    this.root = rowOf(parse(file, readText(file, MAX_SPEC_BYTES)));
    const fault = versionFault(this.root);
    if (fault) throw new InvalidFile(file, fault);
  }

  /** References can make a small document stand for a huge one. */
  spend(steps: number): void {
    this.#steps -= steps;
    if (this.#steps < 0)
      throw new InvalidFile(this.file, "its schemas expand too far. Import a part of it with --only");
  }

  /** Follows `$ref` within the document, and never out of it. What cannot be followed is an empty object. */
  resolve(value: unknown): Row {
    let row = rowOf(value);
    for (let hops = 0; typeof row.$ref === "string"; hops++) {
      const target = hops < MAX_REF_HOPS ? pointedAt(this.root, unescaped(row.$ref)) : undefined;
      if (target === undefined) this.unresolved.add(row.$ref);
      row = rowOf(target);
    }
    return row;
  }
}

function unescaped(ref: string): string {
  try {
    return ref.startsWith("#/") ? decodeURIComponent(ref) : ref;
  } catch {
    return ref;
  }
}
