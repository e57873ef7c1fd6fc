import { mkdirSync, writeFileSync } from "node:fs";
import path from "node:path";
import { hasKeys } from "../../access/credentials/api-keys.ts";
import { AttacheError, messageOf } from "../../support/errors.ts";
import { type GlobalOptions, locationFlags, ownCommand } from "../options.ts";
import { note, print } from "../output.ts";
import { withStorage } from "../with-storage.ts";
import { createKeyLocally } from "./access.ts";

const TEMPLATE = `## Attaché's configuration. Every key is optional, and relative paths start at this file.
## \${NAME} is taken from the environment, which is where secrets belong.
## To turn a setting on, remove the "# " before it. \`attache doctor\` checks the result.

host: 127.0.0.1
port: 4100

## Every caller needs a key. "none" is accepted only when the host is loopback.
auth: keys

## The address that the agent card gives to callers. Set it behind a proxy.
# publicUrl: https://agent.example.com

## By default, SQLite in the data folder. PostgreSQL also needs ATTACHE_SECRET_KEY.
# database: \${DATABASE_URL}

## Where records come from. \`attache connectors list\` names the connectors,
## and \`attache connectors describe NAME\` shows the settings of one.
# connections:
#   crm:
#     connector: files
#     config: { path: ./exports }
#   hub:
#     connector: hubspot
#     auth: { accessToken: "\${HUBSPOT_TOKEN}" }

## Research works without a model. OPENAI_API_KEY alone turns one on.
# model:
#   name: gpt-6.1-sol
#   apiKey: \${OPENAI_API_KEY}

## Folders of your own skills, beside the built-in ones.
# skills: [./skills]

## Private hosts that callers and workspaces may name, such as a receiver of push notifications.
# outbound:
#   allow: [127.0.0.1]
`;

/** Writes a first configuration. Gives false when the file is already there. */
function writeConfig(file: string): boolean {
  try {
    mkdirSync(path.dirname(file), { recursive: true });
    writeFileSync(file, TEMPLATE, { flag: "wx" });
    return true;
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    if (code === "EEXIST" && syscall === "open") return false;
    throw new AttacheError("invalid_config", `Could not write ${file}: ${messageOf(error)}`);
  }
}

/** Makes the configuration file and the first key, each only if it is missing. */
export async function init(options: GlobalOptions): Promise<void> {
  const config = options.config ?? "attache.yaml";
  const configWritten = writeConfig(config);
  const hadKeys = await withStorage(options, ({ db }) => hasKeys(db));
  const flags = locationFlags(options);
  if (hadKeys && !configWritten) {
    const remedy = `For another key: ${ownCommand()} keys create NAME${flags}`;
    throw new AttacheError("conflict", `${config} and a key exist already, so nothing was changed. ${remedy}`);
  }
  const key = hadKeys ? {} : await createKeyLocally({ name: "admin", role: "operator" }, options);
  print({ config, configWritten, ...key });
  if (!process.stderr.isTTY) return;
  note(
    hadKeys ? "\nThe data folder has keys, so none was made." : "\nThe key is an operator's, and is shown only now.",
  );
  note(`Next:\n  ${ownCommand()} serve${flags}\nand, in another terminal with the key in ATTACHE_KEY:`);
  note(`  ${ownCommand()} ask "what can you do?"${flags}`);
}
