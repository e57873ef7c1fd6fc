// Runs JavaScript in QuickJS.
import { isUtf8 } from "node:buffer";
import path from "node:path";
import type { QuickJSContext, QuickJSHandle } from "quickjs-emscripten-core";
import { z } from "zod";
import type { QueryResult } from "../../query/result.ts";
import { describeIssues, messageOf } from "../../support/errors.ts";
import { clip, count } from "../../text/wording.ts";
import { FOLDER } from "../files.ts";
import type { Fault, Files } from "../program.ts";
import type { Ending, Job, Reply } from "../protocol.ts";
import { setClock } from "./clock.ts";
import { bufferOf, encodingNote, type FileText, notText, textsOf } from "./file-text.ts";
import type { Host } from "./host.ts";
import { Locales } from "./intl.ts";
import { Decimals } from "./joined-decimals.ts";
import { PRELUDE } from "./prelude.ts";
import { type Engine, newEngine } from "./quickjs.ts";

const MAX_CHANGES_NOTED = 10;
const FILE = "program.js";
const PLACE = /program\.js:(\d+)/;
const THROWS_A_VALUE = /\b(?:throw\b|reject\()(?!\s*new \w*Error)/;
const NEVER_SETTLES = "The program waits for a promise that nothing will ever settle.";
const NO_MODULES = "A program is the body of an async function, and cannot import or export.";

const text = z.string();
const changesSchema = z.array(z.object({ what: text, path: text, becomes: text, times: z.int() }));

/** What a script's closing `main();` gives is the program's result. */
function bodyOf({ code }: Job): string {
  return code.replace(/^#!/, "//").replace(/(?<=[;}]\s*\n)(?=main\(\);?\s*$)/, "return ");
}

function pathOf(name: unknown): string {
  return path.posix.relative(FOLDER, path.posix.resolve(FOLDER, z.string().min(1).max(1000).parse(name)));
}

/** A thrown value that is no Error has no stack, so its line is known only if one line alone can have thrown it. */
function thrownAt(lines: string[], message: string): number | undefined {
  const value = /^Uncaught (.*)/.exec(message)?.[1];
  if (value === undefined) return undefined;
  const throwing = lines.flatMap((line, at) => (THROWS_A_VALUE.test(line) ? [{ line, at }] : []));
  const [only, other] = throwing.length > 1 ? throwing.filter(({ line }) => line.includes(value)) : throwing;
  return only && !other ? only.at + 1 : undefined;
}

class Run {
  readonly #host: Host;
  readonly #vm: QuickJSContext;
  readonly #engine: Engine;
  /** The text of each given file that is not plain UTF-8. */
  readonly #texts: Map<Uint8Array, FileText>;
  readonly #made: Files = new Map();
  readonly #replies: [id: number, Reply][] = [];
  /** The line of each read that is under way, by its id. */
  readonly #pending = new Map<number, string | undefined>();
  readonly #locales = new Locales();
  readonly #decimals = new Decimals();
  #calls = 0;
  #wake: (() => void) | undefined;
  #returned: { json: string | undefined } | undefined;
  #ending: Ending | undefined;

  constructor(host: Host, engine: Engine, texts: Map<Uint8Array, FileText>) {
    this.#host = host;
    this.#engine = engine;
    this.#vm = engine.vm;
    this.#texts = texts;
  }

  async toEnd(): Promise<Ending> {
    const vm = this.#vm;
    const door = vm.newFunction("host", (name, json) =>
      vm.newString(this.#serve(vm.getString(name), vm.getString(json))),
    );
    const compare = vm.newFunction("compare", (setting, one, other) =>
      vm.newNumber(
        Number(this.#locales.format(vm.getString(setting)).compare?.(vm.getString(one), vm.getString(other))),
      ),
    );
    const prelude = vm.unwrapResult(vm.evalCode(PRELUDE, "prelude.js"));
    const guest = vm.unwrapResult(vm.callFunction(prelude, vm.undefined, door, compare));
    // The program starts on the wrapper's own line, so that its lines keep their numbers.
    const program = vm.evalCode(`(async function () {${bodyOf(this.#host.job)}\n})`, FILE);
    if (program.error) return this.#thrown(program.error);
    let { error } = vm.callMethod(guest, "start", [program.value]);
    for (;;) {
      while (!error && !this.#ending && !this.#host.mustStop && vm.runtime.hasPendingJob())
        ({ error } = vm.runtime.executePendingJobs(1));
      if (this.#ending) return this.#ending;
      if (error) return this.#thrown(error);
      // As in Node, work that was started and not awaited still runs to its end.
      if (this.#host.mustStop || this.#pending.size === 0) return this.#end(guest);
      if (this.#replies.length === 0) await new Promise<void>((resolve) => (this.#wake = resolve));
      for (const [id, reply] of this.#replies.splice(0)) {
        this.#pending.delete(id);
        const json = vm.newString("json" in reply ? `{"value":${reply.json}}` : JSON.stringify(reply));
        error ??= vm.callMethod(guest, "settle", [vm.newNumber(id), json]).error;
        json.dispose();
      }
    }
  }

  /** A rejection may be handled late, so it counts only once nothing is left to run. */
  #end(guest: QuickJSHandle): Ending {
    const reason = this.#engine.unhandled();
    const { error } = reason ? this.#vm.callMethod(guest, "fault", [reason]) : this.#vm.callMethod(guest, "end");
    if (this.#ending) return this.#ending;
    if (error) return this.#thrown(error);
    if (!this.#returned) return this.#fail(this.#engine.isFull() ? "out of memory" : NEVER_SETTLES, "");
    return this.#finish(this.#returned.json);
  }

  #finish(json: string | undefined): Ending {
    const ending = this.#host.finish(json, this.#made);
    const files = [...ending.files.values()].map((bytes) => bufferOf(bytes).toString().replaceAll(",", " "));
    const note = this.#decimals.noteOn([json, ending.log, JSON.stringify(ending.proposals), ...files].join("\n"));
    if (note) ending.notes.push(note);
    return ending;
  }

  /** `process.exit(0)` ends a script at once, as in Node, but not with work undone or an error unseen. */
  #exit(): void {
    const reason = this.#engine.unhandled();
    const [line] = this.#pending.values();
    const message = `The script exited before the end of ${count(this.#pending.size, "read")} that it did not await.`;
    if (reason) this.#ending = this.#thrown(reason);
    else if (this.#pending.size > 0) this.#ending = this.#host.fail({ message, line: Number(line) || undefined });
    else this.#ending = this.#finish(undefined);
  }

  #thrown(error: QuickJSHandle): Ending {
    const thrown = z.object({ name: text, message: text, stack: text }).safeParse(this.#vm.dump(error)).data;
    return thrown ? this.#fail(`${thrown.name}: ${thrown.message}`, thrown.stack) : this.#fail("Uncaught null", "");
  }

  #fail(message: string, stack: string): Ending {
    // An interrupted loop's stack has the line of its last call, and not its own.
    if (this.#host.mustStop) return this.#host.fail({ message });
    const lines = this.#host.job.code.trimEnd().split("\n");
    // A bracket that is never closed is found only in the wrapper's last line.
    const line = Math.min(Number(PLACE.exec(stack)?.[1] ?? thrownAt(lines, message)), lines.length) || undefined;
    const isModule = message.startsWith("SyntaxError") && /^\s*(?:im|ex)port\b/.test(lines[(line ?? 0) - 1] ?? "");
    const fault: Fault = { message: isModule ? `${message}. ${NO_MODULES}` : message, line };
    const isOutOfMemory =
      /^(?:InternalError: )?(?:out of memory|string too long)$/.test(message) ||
      (message === "Uncaught null" && this.#engine.isFull());
    return this.#host.fail(isOutOfMemory ? { ...fault, limit: "memory" } : fault);
  }

  #serve(name: string, json: string): string {
    try {
      return JSON.stringify({ value: this.#act(name, JSON.parse(json) as unknown[]) });
    } catch (error) {
      return JSON.stringify({ error: error instanceof z.ZodError ? describeIssues(error) : messageOf(error) });
    }
  }

  #file(name: unknown): Uint8Array {
    const file = pathOf(name);
    const bytes = this.#made.get(file) ?? this.#host.job.files.get(file);
    if (!bytes) throw new Error(`There is no file ${clip(String(name))}. files.list() gives their names.`);
    return bytes;
  }

  #text(name: unknown): string {
    const [file, bytes] = [pathOf(name), this.#file(name)];
    if (!this.#texts.has(bytes) && isUtf8(bytes)) return new TextDecoder().decode(bytes);
    const found = this.#texts.get(bytes) ?? notText(file);
    if ("refusal" in found) throw new Error(`${found.refusal} files.bytes(name) gives its bytes.`);
    const note = encodingNote(file, found.encoding);
    if (note) this.#host.notes.add(note);
    return found.text;
  }

  #write(name: unknown, content: string, isText: boolean): void {
    if (!content.isWellFormed()) throw new Error("The text has half of a character, which UTF-8 cannot hold.");
    if (/(?:^|\/)\.{0,2}$/.test(String(name)))
      throw new Error(`${clip(String(name))} is a folder, and not a file's name.`);
    this.#made.set(pathOf(name), Buffer.from(content, isText ? "utf8" : "latin1"));
    this.#host.checkFiles(this.#made);
  }

  #act(name: string, [first, second, third]: unknown[]): unknown {
    const host = this.#host;
    const { connections, script, args = [], files } = host.job;
    if (this.#ending) throw new Error("The program has ended.");
    switch (name) {
      case "setting":
        return { connections, script, args };
      case "call":
        return this.#call(text.parse(first), text.parse(second), String(third));
      case "intl":
        return this.#locales.call(text.parse(first), text.parse(second), z.array(z.unknown()).parse(third));
      case "print":
        return host.print(text.parse(first));
      case "propose":
        return host.propose({ request: first, purpose: text.nullish().parse(second) ?? undefined });
      case "refused":
        return this.#refused(text.parse(first));
      case "list":
        return [...new Set([...files.keys(), ...this.#made.keys()])];
      case "has":
        return files.has(pathOf(first)) || this.#made.has(pathOf(first));
      case "bytes":
        return bufferOf(this.#file(first)).toString("latin1");
      case "read":
        return this.#text(first);
      case "write":
        return this.#write(first, text.parse(second), third === "utf8");
      case "exit":
        return this.#exit();
      case "fault":
        this.#ending = this.#fail(text.parse(first), text.parse(second));
        return undefined;
      default:
        return this.#return(text.nullable().parse(first), changesSchema.parse(second));
    }
  }

  /** A program may catch a refusal and go on, so whoever approves the rest is told. */
  #refused(reason: string): void {
    const { notes } = this.#host;
    if (notes.size < MAX_CHANGES_NOTED)
      notes.add(`A proposed write was refused, and is left out: ${clip(reason, 200)}`);
  }

  #call(method: string, json: string, stack: string): number {
    const id = ++this.#calls;
    this.#pending.set(id, PLACE.exec(stack)?.[1]);
    void this.#host.call(method, json).then((reply) => {
      if (method === "query" && "json" in reply) this.#decimals.add(JSON.parse(reply.json) as QueryResult);
      this.#replies.push([id, reply]);
      this.#wake?.();
    });
    return id;
  }

  #return(json: string | null, changes: z.output<typeof changesSchema>): void {
    const { notes } = this.#host;
    for (const { what, path: place, becomes, times } of changes.slice(0, MAX_CHANGES_NOTED)) {
      const others = times > 1 ? `, as in ${count(times - 1, "other place")}` : "";
      notes.add(
        `${clip(place, 200)} is ${clip(what)}${others}. JSON cannot hold that, so it is given as ${clip(becomes)}.`,
      );
    }
    const [line] = this.#pending.values();
    if (json !== null && this.#pending.size > 0)
      notes.add(
        `The program returned before the end of ${count(this.#pending.size, "read")}${line ? ` (line ${line})` : ""}, so its result may be incomplete. Await each read: forEach does not, and for...of does.`,
      );
    this.#returned = { json: json ?? undefined };
  }
}

export async function run(host: Host): Promise<Ending> {
  const { files, limits, asOf } = host.job;
  const texts = await textsOf(files);
  const engine = await newEngine(limits.memoryMb, () => host.mustStop);
  // The engine has seeded Math.random from the real clock by now.
  setClock(asOf);
  return new Run(host, engine, texts).toEnd();
}
