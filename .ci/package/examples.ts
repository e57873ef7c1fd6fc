import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import path from "node:path";

const RE_EXPORT = /^export (?:type )?\{([^}]+)\} from "(.+)\.[jt]s";$/gm;
const EXAMPLE = /@example\n```ts\n(.+?)\n```/s;

function exampleOf(name: string, declarations: string): string {
  const documented = new RegExp(String.raw`/\*\*((?:(?!\*/).)*)\*/\s*export (?:declare )?\w+ ${name}\b`, "s");
  const comment = documented.exec(declarations)?.[1]?.replace(/^ \* ?/gm, "") ?? "";
  const code = EXAMPLE.exec(comment)?.[1];
  assert(code?.includes(name), `The export ${name} needs an @example that uses it, in a \`\`\`ts block.`);
  return code;
}

/** The `@example` of each public export, by the export's name, as an editor would find it in the built types. */
export function examplesIn(dist: string): Map<string, string> {
  const read = (module: string): string => readFileSync(path.join(dist, `${module}.d.ts`), "utf8");
  const index = read("index");
  const lists = [...index.matchAll(RE_EXPORT)];
  assert.equal(lists.length, index.match(/^export /gm)?.length, "index.ts may only re-export names from other files.");
  return new Map(
    lists.flatMap(([, list = "", module = ""]) =>
      (list.match(/\b(?!type\b)\w+/g) ?? []).map((name) => [name, exampleOf(name, read(module))] as const),
    ),
  );
}
