import { existsSync, readdirSync } from "node:fs";
import path from "node:path";
import { describeA2aConnector } from "../../connectors/a2a/settings.ts";
import type { Description } from "../../connectors/connection.ts";
import { describeFilesConnector } from "../../connectors/files/description.ts";
import { describeDefinition } from "../../connectors/http/definition/describe.ts";
import { loadDefinition } from "../../connectors/http/definition/load.ts";
import type { Definition } from "../../connectors/http/definition/schema.ts";
import { describeMcpConnector } from "../../connectors/mcp/settings.ts";
import { describePostgresConnector } from "../../connectors/postgres/settings.ts";
import { describeWebConnector } from "../../connectors/web/settings.ts";
import { AttacheError } from "../../support/errors.ts";
import { packagePath } from "../../support/package-root.ts";

const FOLDER = packagePath("connectors");
const shipped = new Map<string, Definition>();

function shippedNames(): string[] {
  return readdirSync(FOLDER).flatMap((file) => (file.endsWith(".yaml") ? [path.basename(file, ".yaml")] : []));
}

export function catalogNames(): string[] {
  return ["a2a", "files", "mcp", "postgres", "web", ...shippedNames()].sort();
}

/** Loads a connector's definition by its catalog name, or by the path of its file relative to `baseDir`. */
export function findDefinition(nameOrFile: string, baseDir = process.cwd()): Definition {
  if (shippedNames().includes(nameOrFile)) {
    const definition = shipped.get(nameOrFile) ?? loadDefinition(path.join(FOLDER, `${nameOrFile}.yaml`));
    shipped.set(nameOrFile, definition);
    return definition;
  }
  const file = path.resolve(baseDir, nameOrFile);
  if (existsSync(file)) return loadDefinition(file);
  const catalog = catalogNames().join(", ");
  throw new AttacheError(
    "invalid_config",
    `"${nameOrFile}" is not in the catalog (${catalog}), and ${file} does not exist.`,
  );
}

/** Describes a connector without opening it, so it needs no credentials and makes no request. */
export function describeConnector(nameOrFile: string): Description {
  if (nameOrFile === "postgres") return describePostgresConnector();
  if (nameOrFile === "a2a") return describeA2aConnector();
  if (nameOrFile === "web") return describeWebConnector();
  if (nameOrFile === "mcp") return describeMcpConnector();
  return nameOrFile === "files" ? describeFilesConnector() : describeDefinition(findDefinition(nameOrFile));
}
