// Runs a shell program in just-bash, over a file system in memory. Its network, Python, JavaScript and SQLite stay off.
import path from "node:path";
import { Bash, type CommandName, getCommandNames, InMemoryFs } from "just-bash";
import { FOLDER } from "../files.ts";
import type { Limit } from "../limits.ts";
import type { Files } from "../program.ts";
import type { Ending } from "../protocol.ts";
import { commandsFor } from "./bash-commands.ts";
import { followLines, syntaxFault } from "./bash-lines.ts";
import type { Host } from "./host.ts";

const COMMANDS = getCommandNames().filter((name) => name !== "sqlite3") as CommandName[];
const SCRATCH = /^\/(?:tmp|dev|proc)\//;
const MAX_STEPS = 10_000_000;
/** Also how many lines `yes` prints, since a pipe is not a stream here. */
const MAX_LOOP_TURNS = 100_000;
const MAX_MESSAGES_SHOWN = 3;
/** just-bash's advice names settings of its own, which nobody here can change. */
const OWN_ADVICE = /,? increase executionLimits\.\w+/g;
const LIMIT_STATUS = 126;

function limitIn(message: string): Limit | undefined {
  if (/output size/i.test(message)) return "output";
  return /string (?:length|size)|live byte|ENOSPC/i.test(message) ? "memory" : undefined;
}

/** The files that are new or changed. Links are left out, since they hold nothing. */
async function filesMade(fs: InMemoryFs, before: Set<string>, given: Files): Promise<Files> {
  const made: Files = new Map();
  for (const place of fs.getAllPaths().sort()) {
    const file = path.posix.relative(FOLDER, place);
    const original = given.get(file);
    if (SCRATCH.test(place) || (before.has(place) && !original) || !(await fs.lstat(place)).isFile) continue;
    const bytes = await fs.readFileBuffer(place);
    if (!original || Buffer.compare(original, bytes) !== 0) made.set(file, new Uint8Array(bytes));
  }
  return made;
}

export async function run(host: Host): Promise<Ending> {
  const { script, args = [], files, limits } = host.job;
  const code = host.job.code.replaceAll("\r\n", "\n");
  const fault = syntaxFault(code);
  if (fault) return host.fail(fault);

  const room = limits.memoryMb * 2 ** 20;
  const fs = new InMemoryFs({}, { maxTotalBytes: room });
  for (const folder of [FOLDER, "/tmp"]) fs.mkdirSync(folder, { recursive: true });
  for (const [file, bytes] of files)
    fs.writeFileSync(`${FOLDER}/${file}`, bytes, undefined, { mode: file.endsWith(".sh") ? 0o755 : 0o644 });
  const stopped = new AbortController();
  const bash = new Bash({
    fs,
    cwd: FOLDER,
    env: { HOME: FOLDER },
    commands: COMMANDS,
    customCommands: commandsFor(host, () => stopped.abort()),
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
  const { stdout, stderr, exitCode } = await bash.exec(code, { env, rawScript: true, signal: stopped.signal });

  const messages = placed(stderr.replace(OWN_ADVICE, ""));
  host.print(messages.map(({ line, text }) => `${line ? `line ${line}: ` : ""}${text}\n`).join(""));
  if (exitCode === 0) return host.finish(JSON.stringify(stdout.toWellFormed()), await filesMade(fs, before, files));
  const last = messages.filter(({ line = host.line }) => line === host.line).slice(-MAX_MESSAGES_SHOWN);
  const said = last.map(({ text }) => text).join(" ");
  const limit = exitCode === LIMIT_STATUS ? limitIn(said) : undefined;
  // What was printed before a failure often says why.
  if (!limit) host.print(stdout);
  const message = said ? `${said} (exit status ${exitCode})` : `The program ended with exit status ${exitCode}.`;
  return host.fail({ message, line: host.line, limit });
}
