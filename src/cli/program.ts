// The command's tree: local commands, and one command for each of the API's operations.
import { readFileSync } from "node:fs";
import { Command, Option } from "commander";
import { packagePath } from "../support/package-root.ts";
import { addApiCommands } from "./api/register.ts";
import { DEFAULT_DATA, serverOptions } from "./options.ts";

type Handler = (...input: never[]) => Promise<void>;

/** Loads a command's code only when it runs, which keeps --help quick. It gets its arguments, then every option. */
function lazily(load: () => Promise<Handler>): (this: Command) => Promise<void> {
  return async function run() {
    await (await load())(...([...this.processedArgs, this.optsWithGlobals()] as never[]));
  };
}

export const program = new Command("attache")
  .description("An A2A agent that researches accounts and cites a record for every claim.")
  .option("--config <file>", "the configuration (default: attache.yaml, if there is one)")
  .option("--data <dir>", "the data folder", DEFAULT_DATA)
  .version((JSON.parse(readFileSync(packagePath("package.json"), "utf8")) as { version: string }).version)
  .configureHelp({
    showGlobalOptions: true,
    subcommandTerm: (command) =>
      `${command.name()} ${command.usage().replace(/ ?\[(options|command)]/g, "")}`.replace(/ +/g, " "),
  })
  .configureOutput({ outputError: () => {} })
  .exitOverride();

program
  .command("init")
  .description("write a commented configuration and make a first key")
  .action(lazily(async () => (await import("./commands/init.ts")).init));

program
  .command("serve")
  .description("run the server")
  .option("--port <n>", "the port (default: 4100)")
  .option("--host <host>", "the address to listen on (default: 127.0.0.1)")
  .addOption(
    new Option("--role <role>", "this node's part in a cluster (default: both)").choices(["api", "worker", "both"]),
  )
  .action(lazily(async () => (await import("./commands/serve.ts")).serve));

program
  .command("sign-in")
  .description("print a link that signs you in to the console as an operator, once")
  .option("--workspace <name>", "the workspace (default: default)")
  .option("--url <url>", "where browsers reach the server (default: the configured address)")
  .action(lazily(async () => (await import("./commands/access.ts")).signIn));

const ask = program.command("ask [text]").description("delegate a request to any A2A agent, and answer its questions");
for (const option of serverOptions()) ask.addOption(option);
ask
  .option("--skill <name>", "the skill to use")
  .option("--task <id>", "follow an earlier task or, with text, answer it")
  .option("--context <id>", "continue an earlier conversation")
  .option("--no-input", "stop at a question, instead of reading the answer from standard input")
  .option("--no-wait", "print the task's id as soon as it has one")
  .option("--json", "print the task as JSON instead of Markdown")
  .action(lazily(async () => (await import("./commands/ask.ts")).ask));

program
  .command("mcp")
  .description("serve MCP on standard input and output, for an agent host")
  .option("--url <url>", "the server (default: ATTACHE_URL, the configured one, or one in this process)")
  .option("--key <key>", "an API key (default: ATTACHE_KEY, for your own server only)")
  .action(lazily(async () => (await import("./commands/mcp.ts")).mcp));

program
  .command("demo")
  .description("run the server on the sample workspace, and an agent that delegates to it")
  .option("--open", "keep running, and print a signed-in link to the console")
  .action(lazily(async () => (await import("./commands/demo.ts")).demo));

const secrets = program.command("secrets").description("the key that encrypts stored secrets");
secrets
  .command("rotate")
  .description("move to a new secret key: ATTACHE_NEW_SECRET_KEY, or a new file in the data folder")
  .action(lazily(async () => (await import("./commands/access.ts")).rotateSecretKeyCommand));
secrets
  .command("reset")
  .description("go on without a lost secret key: drop the stored secrets, and keep everything else")
  .option("-y, --yes", "drop them; without it, only say what would go")
  .action(lazily(async () => (await import("./commands/reset-secrets.ts")).resetSecretsCommand));

const connectors = program.command("connectors").helpGroup("Resources:");
connectors
  .command("import <file>")
  .description("draft a connector file from an OpenAPI 3 document")
  .option("-o, --output <file>", "where to write it (default: standard output)")
  .option("--force", "replace that file if it exists")
  .option("--name <name>", "the connector's name (default: from the document's title)")
  .option("--only <prefix...>", "import only the paths that start with these")
  .action(lazily(async () => (await import("./commands/import.ts")).importConnector));
connectors
  .command("map <name>")
  .description("find the settings that a files connection or a folder needs, and print them")
  .option("--no-model", "send nothing to the configured model")
  .option("--no-input", "ask nothing, even in a terminal")
  .action(lazily(async () => (await import("./commands/map.ts")).map));
connectors
  .command("validate <file>")
  .description("check a connector file, and list every fault with its line")
  .action(lazily(async () => (await import("./commands/validate.ts")).validate));

program
  .command("backup <folder>")
  .description("copy the data folder consistently, while the server runs")
  .action(lazily(async () => (await import("./commands/backup.ts")).backup));

program
  .command("move [postgres-url]")
  .description("copy a stopped SQLite installation to PostgreSQL (default: the configured database)")
  .action(lazily(async () => (await import("./commands/move.ts")).move));

program
  .command("doctor")
  .description("check the config, secret key, database, skills, model and connections, and say how to fix each")
  .action(lazily(async () => (await import("./commands/doctor.ts")).doctor));

addApiCommands(program);
