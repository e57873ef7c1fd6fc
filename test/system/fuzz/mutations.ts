// Ways to damage a valid sample. Each is a fast-check arbitrary, so a seed gives the same input again.
import fc from "fast-check";
import { unzipSync, zipSync } from "fflate";
import { parse } from "yaml";

const KEYS = ["__proto__", "constructor", "toString", "hasOwnProperty", "length", "then", "$ref", "", "a.b", "0"];
const TOKENS = [
  ...KEYS,
  ...Array.from(" \t\n\r\0\"'`\\/,;:|.-_=*&#@%$?!()[]{}<>aA01éß漢😀“’\u00a0\u0301\u200b\u2028\ufeff\ufdfa"),
  ...String.raw`\u0000|\ud800|1e999|-0|NaN|9999-99-99|0000-00-00|9999999999999999999999999|\"|""`.split("|"),
  ...'\ud800|\udc00|a |A |a.|1,|1 |, |a-|a@| \n|- |? |a: |{"a":|{{|${A}|<v |&#x0;'.split("|"),
  ..."&a |*a|&a [*a]|<<: |!!binary |!!set |!!omap |!!timestamp |---\n".split("|"),
];
/** Ten to the ninth values, in a few lines. */
const LAUGHS = `[&l0 [x], ${Array.from({ length: 9 }, (_, at) => `&l${at + 1} [${`*l${at}, `.repeat(10)}]`).join(", ")}]`;

const oneOf = <Item>(items: Item[]) => fc.nat().map((at) => items[at % items.length]);
const token = oneOf(TOKENS);
const position = fc.nat();
/** In characters. The largest makes work that grows with the square of the input take many seconds. */
const size = oneOf([3, 40, 190, 900, 3500, 30_000, 180_000]);
const fill = (unit: string, length: number) => unit.repeat(Math.ceil(length / (unit.length || 1)));

type Edit = (text: string) => string;

function splice(at: number, removed: number, added: (rest: string) => string): Edit {
  return (text) => {
    const from = at % (text.length + 1);
    return text.slice(0, from) + added(text.slice(from)) + text.slice(from + removed);
  };
}

/** Replaces one match of `pattern`, such as a word, a number or a line. */
function replaceOne(pattern: RegExp, at: number, by: (found: string) => string): Edit {
  return (text) => {
    const matches = [...text.matchAll(pattern)];
    const found = matches[at % matches.length];
    return found ? splice(found.index, found[0].length, () => by(found[0]))(text) : text;
  };
}

const strangeText = fc.oneof(
  token,
  fc.string({ unit: "binary" }),
  fc.tuple(token, size, token).map(([unit, length, end]) => fill(unit, length) + end),
);
const strangeJson = fc.oneof(
  { weight: 2, arbitrary: strangeText.map((text) => JSON.stringify(text)) },
  fc.json({ maxDepth: 2 }),
  oneOf([
    "null",
    "[]",
    "{}",
    "[null]",
    "true",
    "-1",
    "0.5",
    "1e999",
    "1e-999999999",
    "1e999999999",
    "9007199254740993",
  ]),
  fc.tuple(oneOf(KEYS), oneOf(["null", "{}", '"a"'])).map(([key, value]) => `{"${key}":${value}}`),
  fc.tuple(size, oneOf(["[]", '{"a":}', '{"not":}'])).map(([length, pair]) => {
    const levels = Math.ceil(length / pair.length);
    return `${pair.slice(0, -1).repeat(levels)}1${pair.slice(-1).repeat(levels)}`;
  }),
);

const textEdit: fc.Arbitrary<Edit> = fc.oneof(
  fc.tuple(position, fc.nat(8), strangeText).map(([at, removed, text]) => splice(at, removed, () => text)),
  fc.tuple(position, fc.nat(12), size).map(([at, unit, to]) => splice(at, 0, (rest) => fill(rest.slice(0, unit), to))),
  fc.tuple(position, oneOf([1, 30, Infinity])).map(([at, removed]) => splice(at, removed, () => "")),
  fc.tuple(position, strangeText).map(([at, text]) => replaceOne(/\w+/g, at, () => text)),
  fc.tuple(position, oneOf(KEYS)).map(([at, key]) => replaceOne(/[\w ]+/g, at, () => key)),
  fc.tuple(position, size).map(([at, length]) => replaceOne(/\S+\s*/g, at, (word) => fill(word, length))),
  fc.tuple(position, size).map(([at, length]) => replaceOne(/.+\n?/g, at, (line) => fill(line, length))),
  fc
    .tuple(position, fc.oneof(strangeJson, oneOf([LAUGHS, "&a [*a]", "&a {a: *a}"])))
    .map(([at, value]) => replaceOne(/(?<=: ).+|\d[\d.]*/g, at, () => value)),
);

function placesIn(holder: any, path = "#"): { holder: any; key: string; path: string }[] {
  if (typeof holder !== "object" || holder === null) return [];
  return Object.keys(holder).flatMap((key) => {
    const inner = `${path}/${key.replaceAll("/", "~1")}`;
    return [{ holder, key, path: inner }, ...placesIn(holder[key], inner)];
  });
}

/** Changes one value or key and keeps the syntax sound, so that the input gets past the first parser. */
function treeEdit(sample: string): fc.Arbitrary<string> {
  const json = JSON.stringify(parse(sample, { merge: true }));
  const kinds = oneOf(["value", "value", "value", "text", "key", "key", "remove", "graft", "cycle", "many"]);
  return fc
    .tuple(kinds, position, position, strangeJson, fc.oneof(oneOf(KEYS), strangeText), textEdit, size)
    .map(([kind, at, other, strange, name, edit, length]) => {
      const data = JSON.parse(json);
      const places = placesIn(data);
      const [{ holder, key, path }, from] = [places[at % places.length], places[other % places.length]];
      const old = JSON.stringify(holder[key]);
      const written = {
        value: strange,
        text: typeof holder[key] === "string" ? JSON.stringify(edit(holder[key])) : strange,
        graft: JSON.stringify(from.holder[from.key]),
        cycle: JSON.stringify({ $ref: path.split("/", 2 + (other % 8)).join("/") }),
        many: Array.isArray(holder) ? fill(`${old},`, length) + old : `[${fill(`${old},`, length)}${old}]`,
      }[kind];
      if (kind === "key") Object.defineProperty(holder, `_${name}`, { value: holder[key], enumerable: true });
      holder[key] = written && "¤";
      return JSON.stringify(data, null, 1)
        .replace(JSON.stringify(`_${name}`), () => JSON.stringify(name))
        .replace('"¤"', () => written ?? "");
    });
}

export function damagedText(sample: string): fc.Arbitrary<string> {
  const edits = fc.array(textEdit, { minLength: 1, maxLength: 2 });
  return edits.map((all) => all.reduce((text, edit) => edit(text), sample));
}

/** For a sample in JSON or YAML. */
export function damagedTree(sample: string): fc.Arbitrary<string> {
  return fc.oneof(damagedText(sample), { weight: 3, arbitrary: treeEdit(sample) });
}

export function damagedBytes(sample: Uint8Array): fc.Arbitrary<Uint8Array> {
  return fc.array(fc.tuple(position, fc.nat(255)), { minLength: 1, maxLength: 20 }).map((changes) => {
    const bytes = Uint8Array.from(sample);
    for (const [at, byte] of changes) bytes[at % bytes.length] = byte;
    return bytes;
  });
}

/** Changes one or two places, often into a length or count that is far too large. */
export function dentedBytes(sample: Uint8Array): fc.Arbitrary<Uint8Array> {
  const huge = oneOf([
    [0xfe, 0xff, 0xff, 0x7f],
    [0xfe, 0xff, 0xff, 0xff, 0x07],
    [0xff, 0xff, 0xff, 0xff],
  ]);
  const dent = fc.tuple(position, fc.oneof(fc.tuple(fc.nat(255)), huge), fc.boolean());
  return fc.array(dent, { minLength: 1, maxLength: 2 }).map((dents) => {
    const bytes = [...sample];
    for (const [at, written, inserts] of dents)
      bytes.splice(at % bytes.length, inserts ? 1 : written.length, ...written);
    return Uint8Array.from(bytes);
  });
}

/** Damages the archive, or one of the parts inside it. */
export function damagedZip(sample: Uint8Array): fc.Arbitrary<Uint8Array> {
  const parts = unzipSync(sample);
  const inside = Object.entries(parts).map(([name, part]) =>
    damagedText(Buffer.from(part).toString()).map((text) =>
      zipSync({ ...parts, [name]: Buffer.from(text) }, { mtime: "2026-01-01" }),
    ),
  );
  return fc.oneof(damagedBytes(sample), ...inside);
}
