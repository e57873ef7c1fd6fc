// Starts QuickJS, with the one hook that its bindings leave out: being told of a rejection that nothing handles.
// An async function's promise cannot be seen from JavaScript as it is made, so the hook is set in the runtime's own
// memory. That ties this file to the engine's exact version in package.json, and each start checks that it works.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import {
  newQuickJSWASMModuleFromVariant,
  newVariant,
  type QuickJSContext,
  type QuickJSHandle,
  type QuickJSSyncVariant,
} from "quickjs-emscripten-core";

interface Table {
  grow(slots: number, filling: unknown): number;
}
/** Node's own types leave WebAssembly out. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: { table?: Table; hook?: unknown } };
  Memory: new (pages: { initial: number; maximum: number }) => { buffer: ArrayBuffer };
};

const PAGES_A_MB = 16;
const FIRST_MB = 16;
const MAX_STACK_BYTES = 1024 * 1024;
/** Where `JSRuntime` has `host_promise_rejection_tracker`. */
const TRACKER_OFFSET = 160;
const SECTION = { table: 4, exports: 7 };
const HEADER_BYTES = 8;
/** `(module (func (export "hook") (import "js" "hook") (param i32 i64 i64 i32 i32)))`, since a table takes no plain function. */
const HOOK = "0061736d0100000001090160057f7e7e7f7f00020b01026a7304686f6f6b000007080104686f6f6b0000";

function leb128(value: number): number[] {
  return value < 128 ? [value] : [(value % 128) + 128, ...leb128(Math.floor(value / 128))];
}

function numberAt(bytes: Buffer, at: number): [value: number, next: number] {
  const byte = bytes.readUInt8(at);
  if (byte < 128) return [byte, at + 1];
  const [rest, next] = numberAt(bytes, at + 1);
  return [rest * 128 + byte - 128, next];
}

/** The module, with its table of functions exported and free to grow. */
function withOpenTable(wasm: Buffer): Buffer {
  const pieces = [wasm.subarray(0, HEADER_BYTES)];
  for (let at = HEADER_BYTES; at < wasm.length; ) {
    const id = wasm.readUInt8(at);
    const [size, start] = numberAt(wasm, at + 1);
    at = start + size;
    let body = wasm.subarray(start, at);
    // One table of functions, with its least size and no greatest.
    if (id === SECTION.table) body = Buffer.from([1, 0x70, 0, ...leb128(numberAt(body, 3)[0])]);
    if (id === SECTION.exports) {
      const [count, first] = numberAt(body, 0);
      body = Buffer.from([...leb128(count + 1), ...body.subarray(first), 5, ...Buffer.from("table"), 1, 0]);
    }
    pieces.push(Buffer.from([id, ...leb128(body.length)]), body);
  }
  return Buffer.concat(pieces);
}

const require = createRequire(import.meta.url);
const variant = (require("@jitl/quickjs-wasmfile-release-sync") as { default: QuickJSSyncVariant }).default;
const engineModule = new WebAssembly.Module(
  withOpenTable(readFileSync(require.resolve("@jitl/quickjs-wasmfile-release-sync/wasm"))),
);
const hookModule = new WebAssembly.Module(Buffer.from(HOOK, "hex"));

export interface Engine {
  vm: QuickJSContext;
  /** With no memory left, QuickJS cannot even make the error that says so. */
  isFull(): boolean;
  /** The reason of the first promise that was rejected, and that nothing has handled since. */
  unhandled(): QuickJSHandle | undefined;
}

/** Each engine has a new WebAssembly memory, which is dropped whole, so no handle needs freeing at the end. */
export async function newEngine(memoryMb: number, mustStop: () => boolean): Promise<Engine> {
  const wasmMemory = new WebAssembly.Memory({
    initial: FIRST_MB * PAGES_A_MB,
    maximum: (FIRST_MB + memoryMb) * PAGES_A_MB,
  });
  let table: Table | undefined;
  const instantiateWasm = (imports: object, done: (instance: object) => void): object => {
    const instance = new WebAssembly.Instance(engineModule, imports);
    table = instance.exports.table;
    done(instance);
    return instance.exports;
  };
  const loaded = newVariant(variant, { wasmMemory, emscriptenModule: { instantiateWasm } });
  const runtime = (await newQuickJSWASMModuleFromVariant(loaded)).newRuntime();
  runtime.setMaxStackSize(MAX_STACK_BYTES);
  const vm = runtime.newContext();

  const memory = (): DataView => new DataView(wasmMemory.buffer);
  const borrowed = vm.newNumber(0);
  const held = (value: bigint): QuickJSHandle => {
    memory().setBigInt64(borrowed.value, value, true);
    return borrowed.dup();
  };
  /** Each promise is held too, so that no later one gets its address. */
  const rejected = new Map<bigint, { promise: QuickJSHandle; reason: QuickJSHandle }>();
  const hook = (_context: number, promise: bigint, reason: bigint, isHandled: number): void => {
    if (!isHandled) return void rejected.set(promise, { promise: held(promise), reason: held(reason) });
    for (const handle of Object.values(rejected.get(promise) ?? {})) handle.dispose();
    rejected.delete(promise);
  };
  const slot = table?.grow(1, new WebAssembly.Instance(hookModule, { js: { hook } }).exports.hook);
  const { value: address } = Reflect.get(runtime, "rt") as { value: number };
  if (slot) memory().setUint32(address + TRACKER_OFFSET, slot, true);
  vm.evalCode("Promise.reject()");
  if (rejected.size !== 1) throw new Error("The installed QuickJS is not the version that the sandbox needs.");
  rejected.clear();

  runtime.setInterruptHandler(mustStop);
  return {
    vm,
    isFull: () => wasmMemory.buffer.byteLength > 0.95 * (FIRST_MB + memoryMb) * 2 ** 20,
    unhandled: () => rejected.values().next().value?.reason,
  };
}
