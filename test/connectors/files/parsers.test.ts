import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { splitRows } from "../../../src/connectors/files/formats/delimited.ts";
import { tidy } from "../../../src/connectors/files/formats/table.ts";
import { parseTranscript } from "../../../src/connectors/files/formats/transcript.ts";
import { parseDate } from "../../../src/connectors/values/dates.ts";
import { readOutcome } from "../../../src/connectors/values/labels.ts";
import { parseAmount } from "../../../src/connectors/values/numbers.ts";
import { mappedRecordSchema } from "../../../src/records/schemas.ts";

const runs = { seed: 20_260_101, numRuns: 300 };
const from = (alphabet: string) => fc.string({ unit: fc.constantFrom(...alphabet.split("")), maxLength: 24 });

describe("numbers", () => {
  test("an amount survives the spelling of any locale, exactly", () => {
    const locales = fc.constantFrom("en-US", "en-IN", "de-DE", "de-CH", "fr-FR", "pt-BR", "sv-SE", "nl-NL");
    const currencies = fc.constantFrom("USD", "EUR", "GBP");
    const property = fc.property(
      fc.bigInt(-(10n ** 20n), 10n ** 20n),
      fc.integer({ min: 1, max: 9 }),
      locales,
      currencies,
      (whole, cents, locale, currency) => {
        const exact = `${whole}.0${cents}`;
        const format = new Intl.NumberFormat(locale, { style: "currency", currency, currencyDisplay: "narrowSymbol" });
        expect(Object.values(parseAmount(format.format(exact as any))?.readings ?? {})).toEqual([exact]);
      },
    );
    fc.assert(property, runs);
  });

  test("any text gives plain decimals or nothing", () => {
    const property = fc.property(from("0123456789.,-+()$e k'"), (text) => {
      for (const value of Object.values(parseAmount(text)?.readings ?? {})) expect(value).toMatch(/^-?\d+(\.\d+)?$/);
    });
    fc.assert(property, { ...runs, numRuns: 3000 });
  });

  test.each([
    ["1,234", { ".": "1234", ",": "1.234" }],
    ["0,125", { ",": "0.125" }],
    ["($1,200.50)", { ".": "-1200.5" }],
    ["1.234E+03", { ".": "1234" }],
    ["1.200,- €", { ".": "1.2", ",": "1200" }],
    ["$1.5k", { ".": "1500" }],
    ["10-20", undefined],
    ["about 5", undefined],
    ["15%", undefined],
    ["1,23,4", undefined],
  ])("%s", (text, readings) => expect(parseAmount(text)?.readings).toEqual(readings));
});

describe("dates", () => {
  const instants = fc.date({ min: new Date("1971-01-01"), max: new Date("2069-12-31"), noInvalidDate: true });

  test("a day survives the spelling of any locale", () => {
    const spellings = fc.constantFrom(
      ...Object.entries({
        "en-US": "mdy",
        "en-GB": "dmy",
        "de-DE": "dmy",
        "fr-FR": "dmy",
        "es-ES": "dmy",
        "nl-NL": "dmy",
        "sv-SE": "ymd",
      }),
    );
    const property = fc.property(
      instants,
      spellings,
      fc.constantFrom("short", "medium", "long", "full"),
      (date, [locale, order], dateStyle) => {
        const text = date.toLocaleDateString(locale, { dateStyle, timeZone: "UTC" });
        expect(parseDate(text)[order], text).toBe(date.toISOString().slice(0, 10));
      },
    );
    fc.assert(property, runs);
  });

  test("an instant is the same at any offset", () => {
    const property = fc.property(instants, fc.integer({ min: -24, max: 28 }), (date, halfHours) => {
      const local = new Date(date.getTime() + halfHours * 1_800_000).toISOString().slice(0, -1);
      const offset = new Date(Math.abs(halfHours) * 1_800_000).toISOString().slice(11, 16);
      expect(Date.parse(parseDate(`${local}${halfHours < 0 ? "-" : "+"}${offset}`).ymd ?? "")).toBe(date.getTime());
    });
    fc.assert(property, runs);
  });

  test("any text gives times that a record accepts, or nothing", () => {
    const pieces = fc.array(
      fc.constantFrom(
        "2026",
        "1",
        "02",
        "13",
        "31",
        "99",
        "46095",
        "-",
        "/",
        ".",
        " ",
        "T",
        ":",
        "Z",
        "+",
        "pm",
        "May",
      ),
      { maxLength: 12 },
    );
    const property = fc.property(pieces, (parts) => {
      for (const createdAt of Object.values(parseDate(parts.join("")))) {
        expect(mappedRecordSchema.safeParse({ kind: "contact", id: "1", createdAt }).success).toBe(true);
      }
    });
    fc.assert(property, { ...runs, numRuns: 3000 });
  });

  test.each([
    ["46095", "2026-03-14"],
    ["1773484200", "2026-03-14T10:30:00Z"],
    ["3/14/2026 1:05 PM", "2026-03-14T13:05:00Z"],
    ["2026-03-14 00:00", "2026-03-14"],
    ["March 1st, 2026", "2026-03-01"],
    ["14-Mar-26", "2026-03-14"],
    ["2026-02-30", undefined],
    ["March 2026", undefined],
  ])("%s", (text, value) => expect(parseDate(text).mdy).toBe(value));
});

describe("tables", () => {
  test("well-formed text splits as csv-parse splits it", () => {
    const rows = fc.array(fc.array(from('ab é,;\t"\n\\'), { minLength: 2, maxLength: 5 }), {
      minLength: 1,
      maxLength: 6,
    });
    const property = fc.property(
      rows,
      fc.constantFrom(",", ";", "\t"),
      fc.constantFrom("\n", "\r\n"),
      (table, delimiter, end) => {
        const quote = (cell) => (/[,;\t"\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
        const text = table.map((cells) => cells.map(quote).join(delimiter)).join(end);
        const expected = parse(text, { delimiter, record_delimiter: end, relax_column_count: true });
        expect([...splitRows(text, delimiter)].map(({ cells }) => cells)).toEqual(
          expected.map((cells) => cells.map(tidy)),
        );
      },
    );
    fc.assert(property, runs);
  });

  test("a line of any junk leaves the next line whole", () => {
    const property = fc.property(from('a,"\\ '), (junk) => {
      expect([...splitRows(`${junk}\nD2,"Acme, Inc",5`, ",")].at(-1)).toEqual({
        line: 2,
        cells: ["D2", "Acme, Inc", "5"],
      });
    });
    fc.assert(property, runs);
  });
});

test("a transcript keeps every word with its speaker, as text and as captions", () => {
  const sentence = fc
    .array(fc.constantFrom("price", "is", "at 10:30", "Friday", "R&D", "5%"), { minLength: 1, maxLength: 6 })
    .map((words) => `so ${words.join(" ")}.`);
  const talk = fc.array(
    fc.record({
      speaker: fc.constantFrom("Ann Lee", "Bo", "José de la Cruz", "Speaker 2", "Kim (Acme)"),
      text: sentence,
    }),
    { minLength: 1 },
  );
  const property = fc.property(talk, (turns) => {
    const written = [
      turns.map(({ speaker, text }) => `${speaker}: ${text}`).join("\n"),
      turns.map(({ speaker, text }) => `[00:01:02] ${speaker}: ${text}`).join("\r\n"),
      turns.map(({ speaker, text }) => `${speaker}  1:02\n${text}`).join("\n\n"),
      `WEBVTT\n\n${turns.map(({ speaker, text }) => `00:01.000 --> 00:02.000\n<v ${speaker}>${text.replaceAll("&", "&amp;")}</v>`).join("\n\n")}`,
    ];
    for (const text of written) expect(parseTranscript(text).turns).toMatchObject(turns);
  });
  fc.assert(property, { ...runs, numRuns: 100 });
});

test.each([
  ["won", ["closedwon", "Closed Won", "CLOSED_WON", "6 - Closed/Won (100%)", "Won", "ClosedWon", "Gewonnen"]],
  ["lost", ["closedlost", "Closed - Lost", "Lost", "Lost to competitor", "Closed Not Won", "Not won"]],
  ["final", ["Closed", "Won't buy", "Won/Lost"]],
  ["open", ["Win-back", "Almost won", "Open", "Wonderful demo", "Negotiation", "Closing", "Contract sent"]],
  [undefined, ["Wonderful", "102938475", "Noch nicht verloren", "Stage 2"]],
])("stages that mean %s", (outcome, labels) => expect(labels.map(readOutcome)).toEqual(labels.map(() => outcome)));
