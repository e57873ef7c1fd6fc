import type { Money } from "../../../records/schemas.ts";
import type { Meaning } from "../../../support/config/label-setting.ts";
import type { OwnField } from "../../own-fields/setting.ts";
import { currencyOf, minorUnit } from "../../values/currency.ts";
import { parseDate } from "../../values/dates.ts";
import { configuredMeaning, FLAG, type LabelKind } from "../../values/labels.ts";
import { exact, parseAmount, type WrittenAmount } from "../../values/numbers.ts";
import type { Settings } from "../config.ts";
import type { HeadedTable } from "../formats/layout.ts";
import { type Cell, cellText, type Row } from "../formats/table.ts";
import { headerUnit } from "../layouts/header-key.ts";
import type { Unclear } from "../unclear.ts";
import { type ColumnFormats, possibleValues } from "./column-formats.ts";
import { type Columns } from "./columns.ts";

export interface TableContext extends ColumnFormats {
  /** The file, and the sheet when there is one. */
  inputName: string;
  table: HeadedTable;
  columns: Columns;
  settings: Settings;
  /** The entries of `fields` that are read from a column of their own, which `columns` has under their path. */
  ownFields?: OwnField[];
  /** What a setting would settle, by the setting's path. Reading the rows fills it. */
  unclear: Map<string, Unclear>;
}

export interface UnknownLabel {
  field: string;
  label: string;
  options: readonly Meaning[];
  /** The meaning that the data leans to. */
  guess: Meaning | undefined;
}

/** Placeholders that people and tools write in a cell that has no value. */
const NO_VALUE = /^(|[-–—]+|n\/a|#n\/a|null|nan|nat|\\N|\(no value\)|\(blank\)|\(none\)|0000-00-00.*)$/i;
/** Placeholders that could be a name, and so count as empty only where a date, number or label belongs. */
const NO_TYPED_VALUE = /^(na|n\.a\.|none|nil|tbd|tbc|unknown|\?)$/i;

/** Reads the fields of one row. What it cannot read is null, and is explained in `problems`. */
export class RowReader {
  readonly problems: string[] = [];
  /** These become `problems` once the whole table has been read and they can be counted. */
  readonly unknownLabels: UnknownLabel[] = [];
  readonly context: TableContext;
  readonly source: Row;

  constructor(context: TableContext, row: Row) {
    this.context = context;
    this.source = row;
    if (row.doubt) this.problems.push(`${this.place} ${row.doubt}.`);
  }

  get place(): string {
    const { inputName, table } = this.context;
    return this.source.line === 0 ? inputName : `${inputName}, ${table.unit} ${this.source.line}`;
  }

  get filledCells(): number {
    return this.source.cells.filter((cell) => cell !== "").length;
  }

  /** The first of the field's columns that has a value in this row. */
  #column(field: string): number {
    return this.context.columns.get(field)?.find((at) => hasValue(this.source.cells[at])) ?? -1;
  }

  header(field: string): string {
    return this.context.table.headers[this.#column(field)] ?? "";
  }

  cell(field: string): Cell | undefined {
    const column = this.#column(field);
    return column === -1 ? undefined : this.source.cells[column];
  }

  text(field: string): string | null {
    return cellText(this.cell(field)) || null;
  }

  textAt(column: number): string {
    return cellText(this.source.cells[column]);
  }

  /** The values of all of the field's columns. */
  texts(field: string): string[] {
    return (this.context.columns.get(field) ?? []).map((at) => cellText(this.source.cells[at])).filter(hasValue);
  }

  /** The text of a field that holds a date, a number or a label. */
  typed(field: string): string | null {
    const text = this.text(field);
    return text === null || NO_TYPED_VALUE.test(text) ? null : text;
  }

  complain(field: string, complaint: string): null {
    const value = JSON.stringify(this.text(field)?.slice(0, 40));
    this.problems.push(`${this.place}, column "${this.header(field)}": ${value} ${complaint}.`);
    return null;
  }

  /** Notes a problem of a whole column, in the same words for every row, so that it is reported once. */
  complainOfColumn(field: string, complaint: string, unclear?: Unclear): null {
    if (unclear) this.context.unclear.set(JSON.stringify(unclear.setting), unclear);
    this.problems.push(`${this.context.inputName}, column "${this.header(field)}": ${complaint}.`);
    return null;
  }

  id(field: string): string | null {
    const text = this.text(field);
    if (text === null) return null;
    if (/^\d[.,]\d+E\+\d+$/i.test(text))
      return this.complain(field, "is an id that a spreadsheet has rounded. Export it as text");
    return text.replace(/^'?(\d+)(\.0)?$/, "$1");
  }

  /** The meaning that the settings give to the field's label. */
  configured<Option extends Meaning>(field: string, { options }: LabelKind<Meaning, Option>): Option | undefined {
    const text = this.text(field);
    return text === null ? undefined : configuredMeaning(this.context.settings.labels, field, text, options);
  }

  /** The meaning of the field's label, without a complaint when it has none. */
  known<Value extends Meaning>(field: string, kind: LabelKind<Value>): Value | undefined {
    const text = this.text(field);
    return text === null ? undefined : (this.configured(field, kind) ?? kind.read(text));
  }

  label<Value extends Meaning>(field: string, kind: LabelKind<Value>): Value | null {
    return this.known(field, kind) ?? this.noteUnknown(field, kind);
  }

  noteUnknown<Value extends Meaning>(field: string, { options }: LabelKind<Value>, guess?: Value): null {
    const label = this.typed(field);
    if (label !== null && !this.unknownLabels.some((unknown) => unknown.field === field))
      this.unknownLabels.push({ field, label, options, guess });
    return null;
  }

  /** A column such as "Closed" or "Paid" may hold a date instead of a flag, which is no unknown label. */
  flag(field: string): boolean | null {
    return this.known(field, FLAG) ?? (this.holdsDate(field) ? null : this.noteUnknown(field, FLAG));
  }

  holdsDate(field: string): boolean {
    const text = this.typed(field);
    return text !== null && Object.keys(parseDate(text)).length > 0;
  }

  date(field: string): string | null {
    const text = this.typed(field);
    if (text === null) return null;
    const readings = parseDate(text);
    const orders = this.context.dateOrders.get(this.#column(field)) ?? [];
    // A two-digit year comes first only when the file or the settings prove it.
    const likely = possibleValues(
      readings,
      orders.filter((order) => order !== "ymd"),
    );
    const [value, other] =
      likely.length > 0 && !/^\d\d-\d\d-\d\d\b/.test(text) ? likely : possibleValues(readings, orders);
    if (other)
      return this.complainOfColumn(
        field,
        'the order of day and month is unclear, so such dates were left empty. Set "dateOrder" to dmy, mdy or ymd',
        {
          setting: ["dateOrder"],
          question: `In which order is ${JSON.stringify(text)} written?`,
          options: ["dmy", "mdy", "ymd"],
          supported: false,
        },
      );
    return (
      value ?? this.complain(field, Object.keys(readings).length > 0 ? 'does not fit "dateOrder"' : "is not a date")
    );
  }

  /** A count or a year. Having no fraction, "1,200" can mean only one thing. */
  whole(field: string): number | null {
    const amount = this.#written(field);
    if (amount === null) return null;
    const values = Object.values(amount.readings).map(Number).filter(Number.isSafeInteger);
    return values.length > 0 ? Math.max(...values) : this.complain(field, "is not a whole number");
  }

  /** A quantity. Where nothing shows the decimal mark, "1,200" is read as thousands, and "1.200" is not read. */
  number(field: string): number | null {
    const written = this.#written(field, this.typed(field)?.replace(/ ?%$/, ""));
    if (written === null) return null;
    const [value, other] = possibleValues(written.readings, this.context.decimalMarks.get(this.#column(field)));
    if (value === undefined) return this.complain(field, 'does not fit "decimalMark"');
    if (other === undefined) return Number(value);
    if (this.text(field)?.includes(",")) return Number(written.readings["."]);
    return this.complain(field, 'has an unclear decimal mark. Set "decimalMark" to "." or ","');
  }

  #written(field: string, text = this.typed(field)): WrittenAmount | null {
    if (text === null || /^\p{Sc} *-$/u.test(text)) return null;
    const amount = parseAmount(text) ?? this.complain(field, "is not a number");
    if (amount === null || typeof this.cell(field) === "string") return amount;
    const value = amount.readings["."];
    return value === undefined
      ? this.complain(field, "is not a number")
      : { readings: { ".": value, ",": value }, mark: null };
  }

  money(field: string): Money | null {
    const written = this.#written(field);
    if (written === null) return null;
    const { settings, decimalMarks } = this.context;
    const unit = headerUnit(this.header(field));
    // A converted amount is not in the currency of its row.
    const converted = /company.?currency|home.?currency|converted/i.test(this.header(field));
    const inHeader = unit === "cents" ? null : unit;
    const inRow = converted || (inHeader && inHeader.length === 3) ? null : this.typed("currency");
    const marks = [written.mark, inHeader, inRow].filter((mark) => mark !== null);
    const currency = currencyOf(marks, settings.currency ?? null);
    if (currency === undefined)
      return this.complain(field, `has an unknown or conflicting currency (${marks.join(", ").slice(0, 40)})`);
    const values = possibleValues(written.readings, decimalMarks.get(this.#column(field)));
    // "$1,200" and "1.200 €" are thousands: neither currency has three decimal places.
    const grouped =
      written.mark && minorUnit(currency) !== "0.001" && (currency === "EUR" || this.text(field)?.includes(","));
    const amount =
      values.length > 1 && grouped ? values.sort((a, b) => Math.abs(Number(b)) - Math.abs(Number(a)))[0] : values[0];
    if (values.length > 1 && !grouped) {
      return this.complainOfColumn(
        field,
        'the decimal mark is unclear, so amounts such as 1,234 or 1.234 were left empty. Set "decimalMark" to "." or ","',
        {
          setting: ["decimalMark"],
          question: "Which mark stands before the fraction in amounts?",
          options: [".", ","],
          supported: false,
        },
      );
    }
    if (amount === undefined) return this.complain(field, 'does not fit "decimalMark"');
    return {
      amount: (settings.minorUnits ?? unit === "cents") ? exact(amount, minorUnit(currency)) : amount,
      currency,
    };
  }

  raw(): Record<string, unknown> {
    const entries = this.context.table.headers.flatMap((header, at) => {
      const cell = this.source.cells[at];
      return cell === undefined || cell === ""
        ? []
        : [[header || `column ${at + 1}`, Array.isArray(cell) ? cell : cellText(cell)]];
    });
    return Object.fromEntries(entries) as Record<string, unknown>;
  }
}

function hasValue(cell: Cell | undefined): boolean {
  return cell !== undefined && (typeof cell !== "string" || !NO_VALUE.test(cell));
}
