// Runs a shell program in just-bash, over a file system in memory. Its network, Python, JavaScript and SQLite stay off.
import { Bash, type CommandName, getCommandNames } from "just-bash";
import { FOLDER } from "../../files.ts";
import type { Limit } from "../../limits.ts";
import type { Ending } from "../../protocol.ts";
import { commandsFor } from "./commands.ts";
import { date } from "./date.ts";
import { ShellFiles } from "./files.ts";
import { followLines, syntaxFault } from "./lines.ts";
import { TEXT_COMMANDS } from "./text.ts";
import { setClock } from "../clock.ts";
import { loadDecoders, textsOf } from "../file-text.ts";
import type { Host } from "../host.ts";

const COMMANDS = getCommandNames().filter((name) => name !== "sqlite3") as CommandName[];
const MAX_STEPS = 10_000_000;
/** Also how many lines `yes` prints, since a pipe is not a stream here. */
const MAX_LOOP_TURNS = 100_000;
const MAX_MESSAGES_SHOWN = 3;
/** just-bash's advice names settings of its own, which nobody here can change. */
const OWN_ADVICE = /,? increase executionLimits\.\w+/g;
const LIMIT_STATUS = 126;
const ASKS_FOR_A_LOCALE = /\b(?:LC_[A-Z]+|LANG)=(?!["']?(?:C|POSIX)\b)|%[-+ 0]*'[\d.]*[dif]/;
const ASKS_FOR_BYTE_ORDER = /\b(?:LC_ALL|LC_COLLATE|LANG)=["']?(?:C|POSIX)\b[^]*\bsort\b/;
const NO_LOCALES =
  "The shell ignores locales: digits are not grouped, names of months are English, and sort follows English dictionary order. JavaScript has Intl.";

await loadDecoders();

function limitIn(message: string): Limit | undefined {
  if (/output size/i.test(message)) return "output";
  return /string (?:length|size)|live byte|ENOSPC/i.test(message) ? "memory" : undefined;
}

export async function run(host: Host): Promise<Ending> {
  const { script, args = [], limits, asOf } = host.job;
  const code = host.job.code.replaceAll("\r\n", "\n");
  const fault = syntaxFault(code);
  if (fault) return host.fail(fault);

  const room = limits.memoryMb * 2 ** 20;
  const fs = new ShellFiles(host, room, await textsOf(host.job.files));
  const stopped = new AbortController();
  const bash = new Bash({
    fs,
    cwd: FOLDER,
    env: { HOME: FOLDER },
    commands: COMMANDS,
    customCommands: [...commandsFor(host, () => stopped.abort()), ...fs.byteCommands, date, ...TEXT_COMMANDS],
    executionLimits: {
      maxCommandCount: MAX_STEPS,
      maxLoopIterations: MAX_LOOP_TURNS,
      maxAwkIterations: MAX_STEPS,
      maxJqIterations: MAX_STEPS,
      maxWorkUnits: MAX_STEPS,
      maxLiveBytes: room,
      maxStringLength: room / 4,
      // Pipes count too, so the limit on what is printed is checked at the end.
      maxOutputSize: Math.max(room / 4, limits.outputBytes),
    },
  });
  const before = new Set(fs.getAllPaths());
  const placed = followLines(bash, host);
  const positional = Object.fromEntries([script ?? "bash", ...args].map((word, at) => [at, word]));
  const env = { ...positional, "#": String(args.length), "@": args.join(" ") };
  if (ASKS_FOR_A_LOCALE.test(code) || ASKS_FOR_BYTE_ORDER.test(code)) host.notes.add(NO_LOCALES);
  setClock(asOf);
  const { stdout, stderr, exitCode } = await bash.exec(code, { env, rawScript: true, signal: stopped.signal });

  const messages = placed(stderr.replace(OWN_ADVICE, ""));
  host.print(messages.map(({ line, text }) => `${line ? `line ${line}: ` : ""}${text}\n`).join(""));
  if (exitCode === 0) {
    const made = await fs.made(before);
    fs.checkNotGarbled(new Map([...made, ["The result", Buffer.from(stdout)]]));
    return host.finish(JSON.stringify(stdout.toWellFormed()), made);
  }
  const last = messages.filter(({ line = host.line }) => line === host.line).slice(-MAX_MESSAGES_SHOWN);
  const said = last.map(({ text }) => text).join(" ");
  const limit = exitCode === LIMIT_STATUS ? limitIn(said) : undefined;
  // What was printed before a failure often says why.
  if (!limit) host.print(stdout);
  const message = said ? `${said} (exit status ${exitCode})` : `The program ended with exit status ${exitCode}.`;
  return host.fail({ message, line: host.line, limit });
}
