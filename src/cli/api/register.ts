import { type Command, Option } from "commander";
import { collect, inputOptions, type OperationOptions, outputOptions, serverOptions } from "../options.ts";
import { type Field, type Given, LOCAL_COMMANDS, type OperationSpec, operationSpecs, specOf } from "./manifest.ts";

const STRUCTURED_HELP = `
An <object> is JSON, @file, or key=text and key:=json, which can be repeated.
A <list> is JSON, @file, or values with commas between.`;

function placeholderOf({ types }: Field): string {
  const words: Record<string, string> = {
    string: "text",
    integer: "n",
    number: "n",
    array: "list",
    boolean: "true|false",
  };
  return types.map((type) => words[type] ?? type).join("|") || "json";
}

function optionsOf(field: Field, { input }: OperationSpec): Option[] {
  const { name, flag, types, help } = field;
  if (!flag) return [];
  if (types.join() !== "boolean") return [new Option(`--${flag} <${placeholderOf(field)}>`, help).argParser(collect)];
  const isOn = (input.properties?.[name] as { default?: boolean } | undefined)?.default === true;
  return [
    new Option(`--${flag}`, help).hideHelp(isOn),
    new Option(`--no-${flag}`, `Turn this off: ${help}`).hideHelp(!isOn),
  ];
}

function groupFor(parent: Command, name: string): Command {
  return parent.commands.find((command) => command.name() === name) ?? parent.command(name).helpGroup("Resources:");
}

function addCommand(program: Command, spec: OperationSpec): void {
  const group = spec.command.slice(0, -1).reduce(groupFor, program);
  const command = group.command(spec.command.at(-1) ?? "", { isDefault: spec.id === "audit.list" });
  const local = LOCAL_COMMANDS.find((name) => name === spec.command.join(" "));
  const add = (heading: string, options: Option[]): void => {
    for (const option of options) command.addOption(option.helpGroup(heading));
  };
  command
    .summary(spec.summary)
    .description(`${spec.summary}.${local ? " It needs no server unless --url is given." : ""}`);
  command.usage([...spec.arguments.map((name) => `<${name}>`), "[options]"].join(" "));
  // Every argument is declared optional, since --json may supply it and --describe needs none.
  for (const name of spec.arguments) {
    command.argument(`[${name}]`, spec.fields.find((field) => field.name === name)?.help.replace(/ ?\(required\)/, ""));
  }
  const own = spec.fields.map((field) => ({ field, options: optionsOf(field, spec) }));
  add(
    "Fields:",
    own.flatMap(({ options }) => options),
  );
  add("Input:", inputOptions());
  add("Output:", outputOptions());
  if (spec.cursor) add("Output:", [new Option("--all-pages", "follow the cursor to the last page")]);
  add("Server:", serverOptions());
  const mayDestroy = spec.destructive || spec.id === "connections.execute";
  command.addOption(new Option("-y, --yes", "do not ask for confirmation").hideHelp(!mayDestroy));
  if (spec.id === "connections.sync" || spec.id === "destinations.run")
    command.option("--no-wait", "print the job as soon as it is queued");
  if (spec.fields.some(({ types }) => types.includes("object") || types.includes("array"))) {
    command.addHelpText("after", STRUCTURED_HELP);
  }
  command.action(async () => {
    const given: Given = new Map();
    for (const { field, options } of own) {
      const value = options[0] && command.getOptionValue(options[0].attributeName());
      if (value !== undefined) given.set(field, value);
    }
    const { runOperation } = await import("./run-operation.ts");
    await runOperation(spec, { words: command.args, given, local }, command.optsWithGlobals<OperationOptions>());
  });
}

/** Adds `attache <resource> <operation>` for each operation of the API. */
export function addApiCommands(program: Command): void {
  const connectors = [
    { ...specOf("catalog.list"), command: ["connectors", "list"] },
    {
      ...specOf("catalog.describe"),
      command: ["connectors", "describe"],
      summary: "Show a connector's entities or, for a folder or a files connection, how each file is read",
    },
  ];
  for (const spec of [...operationSpecs(), ...connectors]) addCommand(program, spec);
  for (const group of program.commands.filter((command) => !command.description())) {
    group.summary(group.commands.map((command) => command.name()).join(", "));
  }
  groupFor(program, "audit").description("Read the audit. With no command it lists, and takes the options of list.");
}
