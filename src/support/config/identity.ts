import { readFileSync } from "node:fs";
import { z } from "zod";
import { parseOrThrow } from "../errors.ts";
import { packagePath } from "../package-root.ts";

const identitySchema = z.looseObject({
  name: z.string().min(1),
  description: z.string().min(1),
  defaultInputModes: z.array(z.string()).min(1),
  defaultOutputModes: z.array(z.string()).min(1),
});

export type Identity = z.output<typeof identitySchema> & { version: string };

function readPackageJson(file: string): { version: string } {
  return JSON.parse(readFileSync(packagePath(file), "utf8"));
}

/** The fixed part of the agent card. */
export function readIdentity(): Identity {
  const identity = parseOrThrow(
    identitySchema,
    readPackageJson("agent-card.json"),
    "agent-card.json",
    "invalid_config",
  );
  return { version: readPackageJson("package.json").version, ...identity };
}
