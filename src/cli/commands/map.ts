import { existsSync } from "node:fs";
import path from "node:path";
import { isObject } from "../../support/collections.ts";
import type { Config } from "../../support/config/config-schema.ts";
import { loadConfig, loadWritten } from "../../support/config/load-config.ts";
import { Outbound } from "../../support/http/outbound.ts";
import { CommandError } from "../failure.ts";
import { Person } from "../mend/ask-person.ts";
import { Mending } from "../mend/mending.ts";
import { Reading } from "../mend/reading.ts";
import { reportJson, reportText, type Target } from "../mend/report.ts";
import type { GlobalOptions } from "../options.ts";
import { cell, note, printJson } from "../output.ts";
import { screenWidth } from "../results/screen.ts";

const NEW_CONNECTION = "exports";

interface MapOptions extends GlobalOptions {
  model: boolean;
  input: boolean;
}

async function open(
  name: string,
  { connections, baseDir }: Config,
  file: string | undefined,
): Promise<[Target, Reading]> {
  const configured = Object.hasOwn(connections, name) ? connections[name] : undefined;
  if (configured?.connector === "files") {
    const written = loadWritten(file).connections?.[name]?.config;
    const target = { name, isConfigured: true, written: isObject(written) ? written : {} };
    return [target, await Reading.of(name, configured.config, baseDir, configured)];
  }
  if (existsSync(name)) {
    const written = { path: path.isAbsolute(name) ? name : path.relative(baseDir, name) || "." };
    const target = { name: NEW_CONNECTION, isConfigured: false, written };
    while (Object.hasOwn(connections, target.name)) target.name = `more-${target.name}`;
    return [target, await Reading.of(name, written, baseDir)];
  }
  if (configured)
    throw new CommandError("usage", `"${name}" is a ${configured.connector} connection. Only files are mapped.`);
  const known = Object.keys(connections).filter((one) => connections[one]?.connector === "files");
  const hint = known.length > 0 ? ` Files connections: ${known.join(", ")}.` : "";
  throw new CommandError("not_found", `"${name}" is neither a folder nor a connection in the configuration.${hint}`);
}

/** Asks the model, if there is one, about unclear settings. Returns its failures, so that mapping can go on. */
async function consultModel(mending: Mending, { model, outbound: rules }: Config, person?: Person): Promise<string[]> {
  if (!model?.apiKey && !model?.baseUrl) return [];
  const { askModel, consulting } = await import("../mend/ask-model.ts");
  const outbound = new Outbound(rules, "operator");
  try {
    return await askModel(mending, consulting(model, outbound), {
      onRequest: (name) => note(`Sending the headers and a few values of ${cell(name)} to ${model.name}.`),
      approves: person && ((kept) => person.approves(kept)),
    });
  } finally {
    await outbound.close();
  }
}

export async function map(name: string, options: MapOptions): Promise<void> {
  const config = loadConfig(options.config);
  const [target, reading] = await open(name, config, options.config);
  const mending = new Mending(reading);
  const person =
    options.input && process.stdin.isTTY && process.stdout.isTTY && process.stderr.isTTY ? new Person() : undefined;
  try {
    await mending.takeSupported();
    const failures = options.model ? await consultModel(mending, config, person) : [];
    for (const failure of failures) note(`${cell(failure)} The rest goes on without it.`);
    await person?.answerAll(mending);
    if (process.stdout.isTTY) process.stdout.write(`\n${reportText(target, mending, screenWidth())}`);
    else printJson(reportJson(target, mending, failures));
  } finally {
    person?.close();
  }
}
