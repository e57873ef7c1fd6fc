// Runs JavaScript in QuickJS. Each program gets a new WebAssembly memory, which is dropped whole, so no handle needs freeing at the end.
import { isUtf8 } from "node:buffer";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import {
  newQuickJSWASMModuleFromVariant,
  newVariant,
  type QuickJSContext,
  type QuickJSHandle,
  type QuickJSSyncVariant,
} from "quickjs-emscripten-core";
import { z } from "zod";
import { decodeText } from "../../support/config/decode-text.ts";
import { describeIssues, messageOf } from "../../support/errors.ts";
import { clip, count } from "../../text/wording.ts";
import { FOLDER } from "../files.ts";
import type { Fault, Files } from "../program.ts";
import type { Ending, Job, Reply } from "../protocol.ts";
import type { Host } from "./host.ts";
import { PRELUDE } from "./prelude.ts";

/** Node's own types leave WebAssembly out. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Memory: new (pages: { initial: number; maximum: number }) => { buffer: ArrayBuffer };
};

const PAGES_A_MB = 16;
const FIRST_MB = 16;
const MAX_STACK_BYTES = 1024 * 1024;
const MAX_CHANGES_NOTED = 10;
const FILE = "program.js";
const PLACE = /program\.js:(\d+)/;
const THROWS_A_VALUE = /\b(?:throw\b|reject\()(?!\s*new \w*Error)/;
const NEVER_SETTLES = "The program waits for a promise that nothing will ever settle.";
const NO_MODULES = "A program is the body of an async function, and cannot import or export.";

const require = createRequire(import.meta.url);
const variant = (require("@jitl/quickjs-wasmfile-release-sync") as { default: QuickJSSyncVariant }).default;
const wasmModule = new WebAssembly.Module(readFileSync(require.resolve("@jitl/quickjs-wasmfile-release-sync/wasm")));

const text = z.string();
const changesSchema = z.array(z.object({ what: text, path: text, becomes: text, times: z.int() }));

/** A script's closing `main();` is awaited, since QuickJS tells nobody of a rejection that nothing handles. */
function bodyOf({ code }: Job): string {
  return code.replace(/^#!/, "//").replace(/\n(?=main\(\);?\s*$)/, "\n;await ");
}

function textIn(bytes: Buffer): string {
  const decoded = decodeText(bytes);
  if (!decoded.includes("\0") && (isUtf8(bytes) || !decoded.includes("\ufffd"))) return decoded;
  throw new Error("The file is not UTF-8 text, or UTF-16 with a byte order mark. Use files.bytes(name).");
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
  readonly #memory: { buffer: ArrayBuffer };
  readonly #made: Files = new Map();
  readonly #replies: [id: number, Reply][] = [];
  #calls = 0;
  #pending = 0;
  #wake: (() => void) | undefined;
  #returned: { json: string | undefined } | undefined;
  #ending: Ending | undefined;

  constructor(host: Host, vm: QuickJSContext, memory: { buffer: ArrayBuffer }) {
    this.#host = host;
    this.#vm = vm;
    this.#memory = memory;
  }

  async toEnd(): Promise<Ending> {
    const vm = this.#vm;
    const door = vm.newFunction("host", (name, json) =>
      vm.newString(this.#serve(vm.getString(name), vm.getString(json))),
    );
    const prelude = vm.unwrapResult(vm.evalCode(PRELUDE, "prelude.js"));
    const guest = vm.unwrapResult(vm.callFunction(prelude, vm.undefined, door));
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
      if (this.#returned && this.#pending === 0) return this.#host.finish(this.#returned.json, this.#made);
      if (this.#host.mustStop || this.#pending === 0)
        return this.#fail(this.#isFull ? "out of memory" : NEVER_SETTLES, "");
      if (this.#replies.length === 0) await new Promise<void>((resolve) => (this.#wake = resolve));
      for (const [id, reply] of this.#replies.splice(0)) {
        this.#pending--;
        const json = vm.newString("json" in reply ? `{"value":${reply.json}}` : JSON.stringify(reply));
        error ??= vm.callMethod(guest, "settle", [vm.newNumber(id), json]).error;
        json.dispose();
      }
    }
  }

  /** With no memory left, QuickJS cannot even make the error that says so. */
  get #isFull(): boolean {
    return this.#memory.buffer.byteLength > 0.95 * (FIRST_MB + this.#host.job.limits.memoryMb) * 2 ** 20;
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
      (message === "Uncaught null" && this.#isFull);
    return this.#host.fail(isOutOfMemory ? { ...fault, limit: "memory" } : fault);
  }

  #serve(name: string, json: string): string {
    try {
      return JSON.stringify({ value: this.#act(name, JSON.parse(json) as unknown[]) });
    } catch (error) {
      return JSON.stringify({ error: error instanceof z.ZodError ? describeIssues(error) : messageOf(error) });
    }
  }

  #file(name: unknown): Buffer {
    const file = pathOf(name);
    const bytes = this.#made.get(file) ?? this.#host.job.files.get(file);
    if (!bytes) throw new Error(`There is no file ${clip(String(name))}. files.list() gives their names.`);
    return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  #act(name: string, [first, second, third]: unknown[]): unknown {
    const host = this.#host;
    const { connections, script, args = [], files } = host.job;
    if (this.#ending) throw new Error("The program has ended.");
    switch (name) {
      case "setting":
        return { connections, script, args };
      case "call":
        return this.#call(text.parse(first), text.parse(second));
      case "print":
        return host.print(text.parse(first));
      case "propose":
        return host.propose({ request: first, purpose: text.nullish().parse(second) ?? undefined });
      case "list":
        return [...new Set([...files.keys(), ...this.#made.keys()])];
      case "has":
        return files.has(pathOf(first)) || this.#made.has(pathOf(first));
      case "bytes":
        return this.#file(first).toString("latin1");
      case "read":
        return textIn(this.#file(first));
      case "write":
        this.#made.set(pathOf(first), Buffer.from(text.parse(second), third === "utf8" ? "utf8" : "latin1"));
        return host.checkFiles(this.#made);
      case "exit":
        this.#ending = host.finish(undefined, this.#made);
        return undefined;
      case "fault":
        this.#ending = this.#fail(text.parse(first), text.parse(second));
        return undefined;
      default:
        return this.#return(text.nullable().parse(first), changesSchema.parse(second));
    }
  }

  #call(method: string, json: string): number {
    const id = ++this.#calls;
    this.#pending++;
    void this.#host.call(method, json).then((reply) => {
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
    this.#returned = { json: json ?? undefined };
  }
}

export async function run(host: Host): Promise<Ending> {
  const maximum = (FIRST_MB + host.job.limits.memoryMb) * PAGES_A_MB;
  const wasmMemory = new WebAssembly.Memory({ initial: FIRST_MB * PAGES_A_MB, maximum });
  const engine = await newQuickJSWASMModuleFromVariant(newVariant(variant, { wasmModule, wasmMemory }));
  const runtime = engine.newRuntime();
  runtime.setMaxStackSize(MAX_STACK_BYTES);
  runtime.setInterruptHandler(() => host.mustStop);
  return new Run(host, runtime.newContext(), wasmMemory).toEnd();
}
