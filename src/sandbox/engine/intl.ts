// QuickJS has no `Intl`, and its locale methods ignore their arguments. A program gets Node's, as plain values.
import { z } from "zod";

/** Used when a program names no locale, so that a result does not depend on the server. */
const DEFAULT_LOCALE = "en-US";
const MAX_FORMATS_KEPT = 200;
const MAX_SORT_KEYS = 100_000;
const ASCII_ORDER = " _-,;:!?.'\"()[]{}@*/\\&#%`^+<=>|~$0123456789abcdefghijklmnopqrstuvwxyz";
const FORMATS = ["format", "formatToParts"];
const RANGES = ["formatRange", "formatRangeToParts"];
const METHODS = {
  NumberFormat: [...FORMATS, ...RANGES],
  DateTimeFormat: [...FORMATS, ...RANGES],
  RelativeTimeFormat: FORMATS,
  ListFormat: FORMATS,
  Collator: ["compare"],
  PluralRules: ["select"],
  DisplayNames: ["of"],
};
type Kind = keyof typeof METHODS;
type Methods = Record<string, ((...input: unknown[]) => unknown) | undefined>;
type Maker = { new (locales: string[], options: object): object; supportedLocalesOf(locales: string[]): string[] };

const localesSchema = z.union([z.string().transform((one) => [one]), z.array(z.string())]).nullish();
const optionsSchema = z.record(z.string(), z.unknown()).nullish();
const kindSchema = z.enum(Object.keys(METHODS) as Kind[]);

/** Node would quietly use its own locale in place of one that it has no data for. */
function localesOf(given: unknown, kind: Kind): string[] {
  const locales = localesSchema.parse(given) ?? [];
  if (locales.length === 0) return [DEFAULT_LOCALE];
  if ((Intl[kind] as Maker).supportedLocalesOf(locales).length > 0) return locales;
  throw new Error(`There is no locale ${locales.join(" or ")}. Give one such as en-GB or de-DE.`);
}

export class Locales {
  readonly #formats = new Map<string, Methods>();

  /** @param setting JSON of the kind of `Intl` object, its locales and its options. */
  format(setting: string): Methods {
    const known = this.#formats.get(setting);
    if (known) return known;
    const [name, locales, options] = JSON.parse(setting) as unknown[];
    const kind = kindSchema.parse(name);
    const made = new (Intl[kind] as Maker)(localesOf(locales, kind), optionsSchema.parse(options) ?? {}) as Methods;
    if (this.#formats.size >= MAX_FORMATS_KEPT) this.#formats.clear();
    this.#formats.set(setting, made);
    return made;
  }

  call(setting: string, method: string, input: unknown[]): unknown {
    const format = this.format(setting);
    const [kind, locales] = JSON.parse(setting) as [Kind, unknown];
    if (method === "toLocaleUpperCase" || method === "toLocaleLowerCase")
      return String(input[0])[method](localesOf(locales, kind));
    if (method !== "resolvedOptions" && !METHODS[kind].includes(method))
      throw new Error(`Intl.${kind} has no such method.`);
    return format[method]?.(...input);
  }
}

/** Runs inside QuickJS. `compare` is apart from `ask`, since a sort calls it very often. */
export const INTL_PRELUDE = `(ask, compare) => {
  const settingOf = (kind, locales, options) => JSON.stringify([kind, locales, options]);
  // Intl reads a number from text exactly, and JSON has no NaN, BigInt or minus zero.
  const sent = {
    NumberFormat: (value) => (Object.is(value, -0) ? "-0" : typeof value === "string" || typeof value === "bigint" ? String(value) : String(Number(value))),
    DateTimeFormat: (value = Date.now()) => String(Number(value)),
    ListFormat: (value) => [...value],
  };
  const define = (owner, name, value) => Object.defineProperty(owner, name, { value, writable: true, configurable: true });
  const Intl = {};
  for (const [kind, methods] of Object.entries(${JSON.stringify(METHODS)})) {
    Intl[kind] = function (locales, options) {
      const setting = settingOf(kind, locales, options);
      const made = Object.create(Intl[kind].prototype);
      ask("intl", setting, "resolvedOptions", []);
      define(made, "resolvedOptions", () => ask("intl", setting, "resolvedOptions", []));
      for (const method of methods) {
        const taken = method.includes("Range") || kind === "RelativeTimeFormat" ? 2 : 1;
        define(made, method, method === "compare" ? (a, b) => compare(setting, String(a), String(b))
          : (a, b) => ask("intl", setting, method, [a, b].slice(0, taken).map(sent[kind] ?? String)));
      }
      return made;
    };
  }
  globalThis.Intl = Intl;
  for (const { prototype } of [Number, BigInt])
    define(prototype, "toLocaleString", function (locales, options) {
      return ask("intl", settingOf("NumberFormat", locales, options), "format", [sent.NumberFormat(this.valueOf())]);
    });
  // Each method has its usual fields, unless the options name one of those that it is for.
  const day = { usual: ["year", "month", "day"], others: ["weekday", "dateStyle"] };
  const time = { usual: ["hour", "minute", "second"], others: ["dayPeriod", "fractionalSecondDigits", "timeStyle"] };
  for (const [method, parts] of Object.entries({ toLocaleString: [day, time], toLocaleDateString: [day], toLocaleTimeString: [time] })) {
    const fields = parts.flatMap(({ usual, others }) => [...usual, ...others]);
    const numeric = Object.fromEntries(parts.flatMap(({ usual }) => usual.map((field) => [field, "numeric"])));
    define(Date.prototype, method, function (locales, options) {
      if (Number.isNaN(this.getTime())) return "Invalid Date";
      const whole = fields.some((field) => options?.[field] !== undefined) ? options : { ...options, ...numeric };
      return ask("intl", settingOf("DateTimeFormat", locales, whole), "format", [this.getTime()]);
    });
  }
  for (const method of ["toLocaleUpperCase", "toLocaleLowerCase"])
    define(String.prototype, method, function (locales) {
      return ask("intl", settingOf("Collator", locales), method, [String(this)]);
    });
  const usual = settingOf("Collator");
  // Most sorts are of ASCII in the usual locale, whose order is by letter and then lower case first. They need no host.
  const order = ${JSON.stringify(ASCII_ORDER)};
  const keys = new Map();
  const keyOf = (text) => {
    let key = keys.get(text);
    if (key !== undefined) return key;
    key = /[^ -~]/.test(text) ? null : Array.from(text.toLowerCase(), (char) => String.fromCharCode(order.indexOf(char))).join("");
    if (keys.size < ${MAX_SORT_KEYS}) keys.set(text, key);
    return key;
  };
  define(String.prototype, "localeCompare", function (other, locales, options) {
    const a = String(this), b = String(other);
    if (locales || options) return compare(settingOf("Collator", locales, options), a, b);
    const x = keyOf(a), y = keyOf(b);
    if (x === null || y === null) return compare(usual, a, b);
    return x !== y ? (x < y ? -1 : 1) : a === b ? 0 : a > b ? -1 : 1;
  });
  for (const { prototype } of [Array, Object.getPrototypeOf(Uint8Array)])
    define(prototype, "toLocaleString", function (locales, options) {
      return Array.from(this, (item) => item?.toLocaleString(locales, options)).join(",");
    });
}`;
