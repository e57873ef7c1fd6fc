// A shell program's files. just-bash knows only UTF-8, so other text is converted as it is read.
import { isUtf8 } from "node:buffer";
import path from "node:path";
import { type Command, InMemoryFs } from "just-bash";
import { clip, quoted } from "../../../text/wording.ts";
import { FOLDER } from "../../files.ts";
import type { Files } from "../../program.ts";
import { bufferOf, encodingNote, type FileText, textOf } from "../file-text.ts";
import type { Host } from "../host.ts";

/** These work on bytes, and so get a file that they name as it is. `cp` and `mv` do not read it at all. */
const BYTE_COMMANDS = "base64 file gunzip gzip md5sum od sha1sum sha256sum strings tar wc zcat".split(" ");
const PRINTS_BYTES = ["base64", "gunzip", "gzip", "tar", "zcat"];
const SCRATCH = /^\/(?:tmp|dev|proc)\//;
const MAX_NAMES_LENGTH = 500;

type Options = Parameters<InMemoryFs["readFile"]>[1];

function nameOf(place: string): string {
  return path.posix.relative(FOLDER, place).startsWith("../") ? place : path.posix.relative(FOLDER, place);
}

export class ShellFiles extends InMemoryFs {
  readonly #host: Host;
  readonly #texts: Map<Uint8Array, FileText>;
  readonly #appended = new Set<string>();
  readonly #read = new Set<string>();
  readonly #converted = new Map<string, string>();
  #wantsBytes = false;
  #hasPipedBytes = false;
  /** The last file or command that gave bytes which may not be text. */
  #sourceOfBytes: string | undefined;

  constructor(host: Host, maxTotalBytes: number, texts: Map<Uint8Array, FileText>) {
    super({}, { maxTotalBytes });
    this.#host = host;
    this.#texts = texts;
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
        if (PRINTS_BYTES.includes(name)) this.#sourceOfBytes = name;
        return origCommand(args).finally(() => (this.#wantsBytes = false));
      },
    }));
  }

  override async readFileBuffer(place: string): Promise<Uint8Array> {
    const bytes = await super.readFileBuffer(place);
    this.#read.add(await this.realpath(place));
    if (this.#wantsBytes) return bytes;
    const name = nameOf(place);
    const [, given] = [...this.#texts].find(([original]) => bufferOf(original).equals(bytes)) ?? [];
    // A byte order mark or a NUL that the program wrote itself is meant.
    if (!given && isUtf8(bytes)) return bytes;
    const found =
      given ?? (await textOf(name, bytes).catch(() => this.#refuse(`The file ${quoted(name)} is not UTF-8.`)));
    if ("refusal" in found) {
      if (!found.isBinary) this.#refuse(found.refusal);
      this.#sourceOfBytes = `the file ${quoted(name)}`;
      return bytes;
    }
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
    if (!this.#appended.has(place) && (await this.exists(place)) && !isUtf8(await super.readFileBuffer(place)))
      await this.writeFile(place, await this.readFileBuffer(place));
    this.#appended.add(place);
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

  /** Bytes that pass through a loop, a function or a text command become letters, among them controls that no text has. */
  checkNotGarbled(outputs: Files): void {
    if (!this.#sourceOfBytes) return;
    for (const [name, bytes] of outputs) {
      if (!isUtf8(bytes) || !/[\x80-\x9f]/.test(bufferOf(bytes).toString())) continue;
      const advice = "Send such bytes from one command straight to a file.";
      this.#host.abandon(
        `${name} would be garbled, since it has bytes from ${this.#sourceOfBytes} that are not UTF-8. ${advice}`,
      );
    }
  }

  /** Commands report any failure to read as a missing file, so the program is ended with the true reason. */
  #refuse(message: string): never {
    this.#host.abandon(message);
    throw new Error(message);
  }
}
