import { eachPaced } from "../../../support/async.ts";
import { type DateOrder, parseDate } from "../../values/dates.ts";
import { type DecimalMark, parseAmount } from "../../values/numbers.ts";
import type { Settings } from "../config.ts";
import type { Row } from "../formats/table.ts";

type Readings<Format extends string> = Partial<Record<Format, string>>;

/** The formats that a column may be in. More than one are left when nothing in the file tells them apart. */
export interface ColumnFormats {
  dateOrders: Map<number, DateOrder[]>;
  decimalMarks: Map<number, DecimalMark[]>;
}

interface FormatKind<Format extends string> {
  all: Format[];
  /** Text that reads the same in every format says nothing, and is not worth parsing. */
  telling: RegExp;
  read(text: string): Readings<Format>;
}

const DATES: FormatKind<DateOrder> = {
  all: ["dmy", "mdy", "ymd"],
  telling: /^\D{0,12}\d\d?[-/. ]+\d\d?[-/. ]+\d/,
  read: parseDate,
};
const NUMBERS: FormatKind<DecimalMark> = {
  all: [".", ","],
  telling: /^\D{0,6}[\d.,' ’]*[.,]\d+\D{0,6}$/,
  read: (text) => parseAmount(text.replace(/ ?%$/, ""))?.readings ?? {},
};

const MAX_VALUE_LENGTH = 80;
/** Columns whose digits and dots are not quantities. */
const NOT_A_QUANTITY = /ids?\b|version|phone|zip|code|number$|time|date/i;

/** What a table's cells have shown of each column's formats so far. */
export class FormatEvidence {
  readonly #headers: string[];
  readonly #dates: DateOrder[][];
  readonly #numbers: DecimalMark[][];

  constructor(headers: string[]) {
    this.#headers = headers;
    this.#dates = headers.map(() => DATES.all);
    this.#numbers = headers.map(() => NUMBERS.all);
  }

  static async of(headers: string[], rows: Iterable<Row>): Promise<FormatEvidence> {
    const evidence = new FormatEvidence(headers);
    await eachPaced(rows, (row) => evidence.add(row));
    return evidence;
  }

  add({ cells }: Row): void {
    cells.forEach((cell, column) => {
      if (typeof cell !== "string" || cell.length > MAX_VALUE_LENGTH) return;
      narrow(this.#dates, column, DATES, cell);
      narrow(this.#numbers, column, NUMBERS, cell);
    });
  }

  decide({ dateOrder, decimalMark }: Settings): ColumnFormats {
    const headers = this.#headers;
    return {
      dateOrders: decide(headers, this.#dates, DATES, dateOrder, () => true),
      decimalMarks: decide(headers, this.#numbers, NUMBERS, decimalMark, (header) => !NOT_A_QUANTITY.test(header)),
    };
  }
}

function narrow<Format extends string>(own: Format[][], column: number, kind: FormatKind<Format>, cell: string): void {
  if (!kind.telling.test(cell)) return;
  const readings = kind.read(cell);
  if (Object.keys(readings).length > 0) own[column] = own[column]?.filter((format) => format in readings) ?? [];
}

/** A column's own cells decide first. Its siblings settle what they leave open, provided that the siblings agree. */
function decide<Format extends string>(
  headers: string[],
  own: Format[][],
  kind: FormatKind<Format>,
  configured: Format | undefined,
  isWitness: (header: string) => boolean,
): Map<number, Format[]> {
  if (configured) return new Map(headers.map((_, column) => [column, [configured]]));
  const witnesses = own.filter((_, column) => isWitness(headers[column] ?? ""));
  const shared = kind.all.filter((format) => witnesses.every((formats) => formats.includes(format)));
  return new Map(
    own.map((formats, column) => {
      // In a column that mixes formats, only cells that read one way can be trusted.
      if (formats.length === 0) return [column, kind.all];
      const agreed = formats.filter((format) => shared.includes(format));
      return [column, agreed.length > 0 ? agreed : formats];
    }),
  );
}

/** The different values that a cell has under the formats that are still possible. */
export function possibleValues<Format extends string>(readings: Readings<Format>, formats: Format[] = []): string[] {
  const values: string[] = [];
  for (const format of formats) {
    const value = readings[format];
    if (value !== undefined && !values.includes(value)) values.push(value);
  }
  return values;
}
