import { FOLDER } from "../files.ts";
import { MAX_RESULT_DEPTH } from "../limits.ts";
import { INTL_PRELUDE } from "./intl.ts";

/** The members of `task.records` that a program can call. */
export const RECORD_METHODS = [
  "findAccounts",
  "read",
  "search",
  "searchText",
  "aggregate",
  "get",
  "describe",
  "execute",
] as const;

/**
 * Runs inside QuickJS before a program, and gives it its globals. Only JSON text crosses to the host, through
 * `host(name, json)`, so a program that changes these functions can mislead nobody but itself.
 */
export const PRELUDE = String.raw`(host, compare) => {
  const { parse, stringify } = JSON;
  const ask = (name, ...input) => {
    const { value, error } = parse(host(name, stringify(input)));
    if (error !== undefined) throw new Error(error);
    return value;
  };

  (${INTL_PRELUDE})(ask, compare);

  // Gives a value that JSON can hold, and tells "changed" of each difference.
  const plain = (value, changed, path, above = []) => {
    const as = (what, becomes, other) => (changed(path, what, becomes), other);
    const type = typeof value;
    if (type === "string") return value.isWellFormed() ? value : as("text with half a character", "U+FFFD in its place", value.toWellFormed());
    if (type === "number") return Number.isFinite(value) ? value : as(String(value), "text", String(value));
    if (type === "bigint") return as("a BigInt", "text", String(value));
    if (value === null || type === "boolean") return value;
    if (type !== "object") return as(type === "undefined" ? type : "a " + type, "null", null);
    if (above.includes(value)) throw new TypeError(path + " is circular: it refers to an object that holds it, which JSON cannot.");
    if (above.length >= ${MAX_RESULT_DEPTH}) throw new TypeError("The value is nested over ${MAX_RESULT_DEPTH} deep.");
    const inside = [...above, value];
    const inner = (item, key) =>
      item === null || Number.isFinite(item) || (typeof item === "string" && item.isWellFormed())
        ? item
        : plain(item, changed, key === undefined ? path : typeof key === "number" ? path + "[" + key + "]" : path + "." + key, inside);
    if (Array.isArray(value)) return Array.from(value, inner);
    if (value instanceof Date && Number.isNaN(value.getTime())) return as("an invalid Date", "null", null);
    if (typeof value.toJSON === "function") return inner(value.toJSON());
    if (value instanceof Promise) return as("a Promise that was not awaited", "null", null);
    if (value instanceof Map) return as("a Map", "a list of [key, value] pairs", inner([...value]));
    if (value instanceof Error || value instanceof RegExp) return as("an instance of " + value.constructor.name, "text", String(value));
    const tag = Object.prototype.toString.call(value).slice(8, -1);
    if (["Number", "String", "Boolean"].includes(tag)) return inner(value.valueOf());
    if (value[Symbol.iterator]) return as("an instance of " + tag, "a list", inner([...value]));
    if (tag !== "Object") changed(path, "an instance of " + tag, "its plain fields");
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key.toWellFormed(), inner(item, key)]));
  };
  const refuse = (path, what) => {
    throw new TypeError(path + " is " + what + ", which JSON cannot hold.");
  };

  const waiting = new Map();
  const call = (method) => (...input) => {
    // The error is made now, while the stack still has the program's line.
    const error = new Error();
    return new Promise((resolve, reject) => {
      const given = input.slice(0, input.findLastIndex((one) => one !== undefined) + 1);
      plain(given, (path, what) => what === "undefined" || refuse(path, what), "arguments");
      waiting.set(ask("call", method, stringify(given), error.stack), (reply) =>
        reply.error === undefined ? resolve(reply.value) : reject(Object.assign(error, { message: reply.error })));
    });
  };

  const shown = (value) => {
    if (typeof value !== "object" || value === null || value instanceof Error) return String(value);
    try {
      return stringify(plain(value, () => {}, "The value"));
    } catch (error) {
      return "[" + error.message + "]";
    }
  };
  const log = (...values) => void ask("print", values.map(shown).join(" ") + "\n");
  const onlyUtf8 = (options) => {
    const { encoding = "utf8", ...rest } = typeof options === "string" ? { encoding: options } : (options ?? {});
    if (!/^utf-?8$/i.test(encoding) || Object.keys(rest).length > 0)
      throw new TypeError("Files are read and written whole, as UTF-8 text or as bytes, so " + stringify(options) + " cannot be applied.");
  };
  const files = {
    list: () => ask("list"),
    read: (name, options) => (onlyUtf8(options), ask("read", name)),
    bytes: (name) => Uint8Array.from(ask("bytes", name), (char) => char.charCodeAt(0)),
    write(name, content, options) {
      onlyUtf8(options);
      if (typeof content === "string") return void ask("write", name, content, "utf8");
      if (!(content instanceof Uint8Array)) throw new TypeError("files.write takes a name, then text or a Uint8Array.");
      ask("write", name, Array.from(content, (byte) => String.fromCharCode(byte)).join(""), "latin1");
    },
  };
  const { connections, script, args } = ask("setting");
  Object.assign(globalThis, {
    records: { connections, ...Object.fromEntries(${JSON.stringify(RECORD_METHODS)}.map((name) => [name, call(name)])) },
    query: call("query"),
    tables: call("tables"),
    propose(request, purpose) {
      try {
        ask("propose", plain(request, refuse, "The write"), purpose);
      } catch (error) {
        ask("refused", error.message);
        throw error;
      }
    },
    console: { log, info: log, warn: log, error: log, debug: log },
    files,
    args,
  });
  // Skills' scripts are mostly written for Node.
  if (script) {
    const stream = { write: (text) => void ask("print", String(text)) };
    const fs = { readFileSync: files.read, writeFileSync: files.write, existsSync: (name) => ask("has", name) };
    const exit = (status = process.exitCode) => {
      const error = new Error("The script ended with exit status " + (status ?? 0) + ".");
      if (Number(status ?? 0) === 0) ask("exit");
      else fault(error);
      throw error;
    };
    globalThis.process = { argv: ["node", script, ...args], env: {}, stdout: stream, stderr: stream, exit };
    globalThis.require = (name) => {
      if (name === "fs" || name === "node:fs") return fs;
      throw new Error("The sandbox has no module " + name + ".");
    };
    const module = (require.main = { exports: {} });
    const __filename = "${FOLDER}/" + script;
    Object.assign(globalThis, { module, exports: module.exports, __filename, __dirname: __filename.replace(/[/][^/]*$/, "") });
  }

  const fault = (error) =>
    ask("fault", error instanceof Error ? (error.name === "Error" && error.message ? "" : error.name + ": ") + error.message : "Uncaught " + shown(error), String(error?.stack ?? ""));
  const returned = (value) => {
    const changed = new Map();
    const note = (path, what, becomes) => {
      const first = changed.get(what) ?? { path, becomes, times: 0 };
      changed.set(what, { ...first, times: first.times + 1 });
    };
    const json = value === undefined ? null : stringify(plain(value, note, "result"));
    ask("return", json, [...changed].map(([what, change]) => ({ what, ...change })));
  };
  return {
    start: (program) => void program().then(returned).catch(fault),
    fault,
    end: () => void (script && process.exitCode && process.exit()),
    settle(id, json) {
      waiting.get(id)(parse(json));
      waiting.delete(id);
    },
  };
}`;
