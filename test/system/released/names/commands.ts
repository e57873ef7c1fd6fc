// The commands, arguments and flags that `--help` lists.
import type { Installation } from "../checkout.ts";
import type { Names } from "./names.ts";

function readHelp(help: string) {
  const sections = help.split(/\n\n(?=\S)/);
  const terms = (section: string) => [...section.matchAll(/^ {2}(\S.*?)(?: {2}|$)/gm)].map(([, term]) => term!);
  const listed = sections.filter((section) => !/^(Arguments|Global Options):/.test(section)).flatMap(terms);
  const positional = /^Usage: .*/.exec(help)![0].match(/<[^>]+>|\[(?!options|command)[^\]]+\]/g) ?? [];
  const flags = listed
    .filter((term) => term.startsWith("-"))
    .flatMap((term) => term.replace(/ [<[].*/, "").split(", "));
  return {
    names: [...positional.map((word, place) => `(${place})${word.startsWith("<") ? "!" : ""}`), ...flags],
    commands: listed.map((term) => term.split(/[ |]/)[0]!).filter((word) => /^(?!help$)[a-z]/.test(word)),
  };
}

export async function commandNames(installation: Installation, words: string[] = []): Promise<Names> {
  const { names, commands } = readHelp(await installation.attache(...words, "--help"));
  const found: Names = { [["command attache", ...words].join(" ")]: names };
  for (let at = 0; at < commands.length; at += 2) {
    const pair = commands.slice(at, at + 2).map((word) => commandNames(installation, [...words, word]));
    Object.assign(found, ...(await Promise.all(pair)));
  }
  return found;
}
