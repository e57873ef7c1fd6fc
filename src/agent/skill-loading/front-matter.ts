import { readYamlDocument } from "../../support/config/yaml-document.ts";
import { AttacheError, messageOf, shortened } from "../../support/errors.ts";

const FRONT_MATTER = /^\s*---[ \t]*\r?\n([\s\S]*?)\r?\n---[ \t]*(?:\r?\n|$)/;
/** A top-level key with text on its own line, and the indented lines that continue it. */
const PLAIN_ENTRY = /^([\w-]+): +([^>|\s].*(?:\n[ \t]+\S.*)*)/gm;

function readYaml(text: string): unknown {
  return readYamlDocument(text).toData();
}

/** Quotes values that are invalid YAML, such as "Use when: …", since published skills have them. */
function withQuotes(yaml: string): string {
  return yaml.replace(PLAIN_ENTRY, (entry, key: string, text: string) => {
    try {
      readYaml(entry);
      return entry;
    } catch {
      return `${key}: ${JSON.stringify(text.replace(/\s+/g, " ").trim())}${entry.replace(/[^\n]/g, "")}`;
    }
  });
}

/** Splits a SKILL.md into its YAML fields and its body. */
export function readFrontMatter(source: string, file: string): { fields: unknown; body: string } {
  const [whole, yaml] = FRONT_MATTER.exec(source) ?? [];
  if (whole === undefined || yaml === undefined) {
    throw new AttacheError(
      "invalid_config",
      `${file}: line 1: it must start with a name and a description between two "---" lines.`,
    );
  }
  try {
    // Line breaks stand for all up to the opening "---", so that a fault's line is the file's.
    const before = whole.slice(0, whole.indexOf("---")).replace(/[^\n]/g, "");
    return {
      fields: readYaml(`${before}\n${withQuotes(yaml.replaceAll("\r", ""))}`),
      body: source.slice(whole.length).trim(),
    };
  } catch (cause) {
    throw new AttacheError("invalid_config", `${file}: ${shortened(messageOf(cause))}`);
  }
}
