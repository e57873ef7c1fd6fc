// just-bash's text commands, mended or refused where they would give another result than Bash's without a word.
import { isUtf8 } from "node:buffer";
import type { Command } from "just-bash";

const ESCAPED_BYTES = /(?<!\\)(?:\\x[89a-fA-F][\da-fA-F])+/g;
const AWK_SETTING = /^(FS|OFS|RS|ORS|OFMT|CONVFMT|SUBSEP)=(.*)$/s;
/** An `s` command whose replacement has one of GNU's escapes for changing case. */
const CASE_CHANGE = /s([^\w\s\\])(?:\\.|(?!\1)[^\\])*\1(?:\\[^ULul]|(?!\1)[^\\])*\\[ULul]/;

/** @param mend Gives the arguments to run with, or why the command is refused. */
function mended(name: string, mend: (args: string[]) => string[] | string): Command {
  return {
    name,
    trusted: true,
    async execute(given, { origCommand }) {
      if (!origCommand) throw new Error(`just-bash has no command ${name}.`);
      const args = mend(given);
      return typeof args === "string" ? { stdout: "", stderr: `${name}: ${args}\n`, exitCode: 1 } : origCommand(args);
    },
  };
}

function bytesOf(escapes: string): Buffer {
  return Buffer.from(escapes.replaceAll("\\x", ""), "hex");
}

function refusalOfBytes(words: string[]): string | undefined {
  const isText = words.flatMap((word) => word.match(ESCAPED_BYTES) ?? []).every((one) => isUtf8(bytesOf(one)));
  return isText ? undefined : "it cannot write bytes that are not UTF-8. Use base64 -d.";
}

/** `echo -e` takes each escaped byte of a letter for a letter. */
const echo = mended("echo", (args) => {
  if (!/^-n?en?$/.test(args[args[0] === "-n" ? 1 : 0] ?? "")) return args;
  return refusalOfBytes(args) ?? args.map((word) => word.replace(ESCAPED_BYTES, (one) => bytesOf(one).toString()));
});

/** `printf` drops a byte order mark, which Excel needs to read a CSV file as UTF-8. */
const printf = mended("printf", ([format, ...rest]) => {
  if (format === undefined) return [];
  return refusalOfBytes([format]) ?? [format.replace(/^(?:\\xef\\xbb\\xbf|\\357\\273\\277)/i, "\ufeff"), ...rest];
});

/** `awk -v` cannot set awk's own variables, so they are set at the start of the program. */
const awk = mended("awk", (args) => {
  const options: string[] = [];
  const settings: string[] = [];
  const rest = [...args];
  while (rest[0]?.startsWith("-")) {
    const words = rest.splice(0, /^-[vFf]$/.test(rest[0]) ? 2 : 1);
    const [, name, value] = (words[0]?.startsWith("-v") && AWK_SETTING.exec(words.join("").slice(2))) || [];
    if (value === undefined) options.push(...words);
    else
      settings.push(
        `${name}="${value.replace(/\\.|["\\\n]/gs, (one) => (one.length > 1 ? one : JSON.stringify(one).slice(1, -1)))}"`,
      );
  }
  if (settings.length === 0) return args;
  if (options.some((word) => word.startsWith("-f")))
    return "with -f, set FS, OFS and their like in BEGIN, and not with -v.";
  return [...options, `BEGIN{${settings.join(";")}} ${rest.shift() ?? ""}`, ...rest];
});

const sed = mended("sed", (args) =>
  args.some((word) => CASE_CHANGE.test(word))
    ? "\\U, \\L, \\u and \\l are not supported. Use tr, or awk's toupper."
    : args,
);

export const TEXT_COMMANDS: Command[] = [echo, printf, awk, sed];
