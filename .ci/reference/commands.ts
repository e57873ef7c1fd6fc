import type { Command, Option } from "commander";
import { operationSpecs } from "#attache/cli/api/manifest";
import { inputOptions, outputOptions, serverOptions } from "#attache/cli/options";
import { program } from "#attache/cli/program";
import { code, page, table } from "./markdown.ts";

const SHARED = [...serverOptions(), ...inputOptions(), ...outputOptions()];

function optionsTable(options: readonly Option[]): string {
  return options.length > 0
    ? table(
        ["Option", "Meaning"],
        options.map(({ flags, description }) => [code(flags), description]),
      )
    : "";
}

function sectionsOf(command: Command, words: string[]): [string, ...string[]][] {
  if (command.commands.length > 0) return command.commands.flatMap((one) => sectionsOf(one, [...words, one.name()]));
  const spec = operationSpecs().find((one) => one.command.join() === words.join());
  const usage = [
    "attache",
    ...words,
    command
      .usage()
      .replace(/ ?\[options]/, "")
      .trim(),
  ]
    .filter(Boolean)
    .join(" ");
  const about = command
    .description()
    .replace(/^./, (first) => first.toUpperCase())
    .replace(/\.?$/, ".");
  const scopes = spec?.scopes.length ? `, with the scope ${spec.scopes.map(code).join(" or ")}` : "";
  const own = command.options.filter(
    ({ flags, hidden }) => !hidden && !(spec && SHARED.some((one) => one.flags === flags)),
  );
  const route = spec ? `API: ${code(`${spec.method} /api/v1${spec.path}`)}${scopes}.` : "";
  return [[words.join(" "), `${code(usage)}\n\n${about} ${route}`, optionsTable(own)]];
}

export function commandsPage(): string {
  return page(
    "Commands reference",
    "Every command, with its API route. [The command line](../cli.md) says how to give input.",
    [
      [
        "Shared options",
        "Every command takes the first two. Those with an API route take the rest.",
        optionsTable([...program.options.slice(0, 2), ...SHARED]),
      ],
      ...sectionsOf(program, []),
    ],
  );
}
