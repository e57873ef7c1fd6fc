// A shell program's files. just-bash knows only UTF-8, so other text is converted as it is read.
import { isUtf8 } from "node:buffer";
import path from "node:path";
import { type Command, InMemoryFs } from "just-bash";
import { clip, quoted } from "../../text/wording.ts";
import { FOLDER } from "../files.ts";
import type { Files } from "../program.ts";
import { encodingNote, isPlain, textOf } from "./file-text.ts";
import type { Host } from "./host.ts";

/** These work on bytes, and so get a file that they name as it is. `cp` and `mv` do not read it at all. */
const BYTE_COMMANDS = "base64 file gunzip gzip md5sum od sha1sum sha256sum strings tar wc zcat".split(" ");
const SCRATCH = /^\/(?:tmp|dev|proc)\//;
const MAX_NAMES_LENGTH = 500;

type Options = Parameters<InMemoryFs["readFile"]>[1];

function nameOf(place: string): string {
  return path.posix.relative(FOLDER, place).startsWith("../") ? place : path.posix.relative(FOLDER, place);
}

export class ShellFiles extends InMemoryFs {
  readonly #host: Host;
  readonly #read = new Set<string>();
  readonly #converted = new Map<string, string>();
  #wantsBytes = false;
  #hasPipedBytes = false;

  constructor(host: Host, maxTotalBytes: number) {
    super({}, { maxTotalBytes });
    this.#host = host;
    for (const folder of [FOLDER, "/tmp"]) this.mkdirSync(folder, { recursive: true });
    for (const [file, bytes] of host.job.files)
      this.writeFileSync(`${FOLDER}/${file}`, bytes, undefined, { mode: file.endsWith(".sh") ? 0o755 : 0o644 });
  }

  get byteCommands(): Command[] {
    return BYTE_COMMANDS.map((name) => ({
      name,
      trusted: true,
      execute: async (args, { origCommand, stdin }) => {
        if (!origCommand) throw new Error(`just-bash has no command ${name}.`);
        const countsText = name === "wc" && args.some((word) => /^-(?:[lwm]+|-lines|-words|-chars)$/.test(word));
        this.#hasPipedBytes ||= !countsText && Boolean(stdin);
        this.#wantsBytes = !countsText;
        return origCommand(args).finally(() => (this.#wantsBytes = false));
      },
    }));
  }

  override async readFileBuffer(place: string): Promise<Uint8Array> {
    const bytes = await super.readFileBuffer(place);
    this.#read.add(await this.realpath(place));
    if (this.#wantsBytes || isPlain(bytes)) return bytes;
    const name = nameOf(place);
    const found = await textOf(name, bytes);
    if ("refusal" in found) return found.isBinary ? bytes : this.#refuse(found.refusal);
    this.#converted.set(name, found.encoding);
    return Buffer.from(found.text);
  }

  override async readFile(place: string, options?: Options): Promise<string> {
    const encoding = (typeof options === "string" ? options : options?.encoding) ?? "utf8";
    const text = await super.readFile(place, options);
    if (encoding.startsWith("utf") && text.includes("\ufffd") && !isUtf8(await this.readFileBuffer(place)))
      this.#refuse(`The file ${quoted(nameOf(place))} is not text, and this command would garble it.`);
    return text;
  }

  /** What is added is UTF-8, so a file in another encoding is converted first. */
  override async appendFile(...[place, ...rest]: Parameters<InMemoryFs["appendFile"]>): Promise<void> {
    const original = this.#host.job.files.get(nameOf(place));
    if (original && !isUtf8(original) && (await this.exists(place)))
      await this.writeFile(place, await this.readFileBuffer(place));
    return super.appendFile(place, ...rest);
  }

  override async cp(...[from, ...rest]: Parameters<InMemoryFs["cp"]>): Promise<void> {
    await super.cp(from, ...rest);
    for (const place of this.getAllPaths()) if (`${place}/`.startsWith(`${from}/`)) this.#read.add(place);
  }

  /**
   * The files that are new or changed, with notes on what else the caller should know of the files.
   * @param before The paths that were there when the program began.
   */
  async made(before: Set<string>): Promise<Files> {
    const { notes, job } = this.#host;
    const made: Files = new Map();
    const lost: string[] = [];
    for (const place of this.getAllPaths().sort()) {
      const file = path.posix.relative(FOLDER, place);
      const original = job.files.get(file);
      if (before.has(place) && !original) continue;
      const { isFile, isSymbolicLink, size } = await this.lstat(place);
      if (isSymbolicLink && !SCRATCH.test(place))
        notes.add(`${quoted(nameOf(place))} is a link, which is not sent. Copy the file instead.`);
      if (!isFile) continue;
      if (SCRATCH.test(place)) {
        // A file that was read again has served as scratch. One that was not may have been meant for the caller.
        if (size > 0 && !this.#read.has(place)) lost.push(place);
        continue;
      }
      const bytes = await super.readFileBuffer(place);
      if (!original || Buffer.compare(original, bytes) !== 0) made.set(file, new Uint8Array(bytes));
    }
    if (lost.length > 0)
      notes.add(`Not sent: ${clip(lost.join(", "), MAX_NAMES_LENGTH)}. Write files in the working folder to get them.`);
    for (const [name, encoding] of this.#converted) {
      const piped = `The file ${quoted(name)} was converted to plain UTF-8 as it was read. For its own bytes, name it to the command.`;
      const note = encodingNote(name, encoding);
      if (note) notes.add(note);
      if (this.#hasPipedBytes) notes.add(piped);
    }
    return made;
  }

  /** Commands report any failure to read as a missing file, so the program is ended with the true reason. */
  #refuse(message: string): never {
    this.#host.abandon(message);
    throw new Error(message);
  }
}
