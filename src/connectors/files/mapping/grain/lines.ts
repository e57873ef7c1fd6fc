import Big from "big.js";
import type { Money } from "../../../../records/schemas.ts";
import { labelWords } from "../../../values/labels.ts";
import { parseAmount } from "../../../values/numbers.ts";
import { possibleValues } from "../column-formats.ts";
import type { RowReader, TableContext } from "../row-reader.ts";
import { differ, differAt, fieldOf, groupsOf, type ReadRow, type Rows } from "./read-row.ts";

const ITEM =
  /\b(products?|items?|sku|lines?|quantity|qty|unit|service|produkt|artikel|menge|produit|quantite|producto|cantidad|produto|quantidade|prodotto|quantita|aantal)\b|商品|品目|数量/;
const INVOICE_TEXT = /\b(description|memo|beschreibung|bezeichnung|descripcion|descricao|descrizione|omschrijving)\b/;
const PERSON =
  /\b(contacts?|role|first name|last name|member|competitor|kontakt|ansprechpartner|rolle|contacto|contato|contatto)\b/;
const OF_A_LINE = /\b(line|item|product|extended|total price)\b/;
const OF_THE_WHOLE = /\b(total|balance|due|deal|opportunity|invoice)\b/;
/** An amount that stays the same over the lines of this many records is their total, not a coincidence. */
const MIN_RECORDS_FOR_TOTAL = 3;
const MAX_RECORDS_SAMPLED = 20;
const MAX_COLUMNS_SAMPLED = 200;

/** The columns in which the rows of one record differ, in a table with a row for each item or each person. */
export interface Details {
  items: number[];
  people: number[];
}

export function findDetails({ table, columns }: TableContext, isInvoice: boolean): Details {
  const headed = (pattern: RegExp): number[] =>
    table.headers.flatMap((header, at) => (pattern.test(labelWords(header.slice(0, 200))) ? [at] : []));
  return {
    items: [...(columns.get("product") ?? []), ...headed(ITEM), ...(isInvoice ? headed(INVOICE_TEXT) : [])],
    people: [...(columns.get("email") ?? []), ...headed(PERSON)],
  };
}

/** One row for each item, where a row for each person repeats the items. */
export function itemsOf(rows: Rows, { items, people }: Details): Rows {
  if (
    !differAt(
      rows,
      people.filter((at) => rows.every(({ row }) => row.textAt(at) !== "")),
    )
  )
    return rows;
  return groupsOf(rows, ({ row }) => JSON.stringify(items.map((at) => row.textAt(at)))).map(([first]) => first) as Rows;
}

function moneyOf(row: ReadRow, field: string): Money | null {
  return fieldOf(row, field) as Money | null;
}

/** Null when the rows have no amounts, or have them in several currencies. */
export function sumOf(rows: ReadRow[], field: string): Money | null {
  const amounts = rows.flatMap((row) => moneyOf(row, field) ?? []);
  const [first] = amounts;
  if (!first || amounts.some(({ currency }) => currency !== first.currency)) return null;
  return { ...first, amount: amounts.reduce((sum, { amount }) => sum.plus(amount), new Big(0)).toFixed() };
}

/** Whether a column of money holds each line's share, or repeats the record's total. `records` have several items. */
export function amountGrain(records: Rows[], field: string): "line" | "total" | "unsure" {
  const priced = records.filter(
    (rows) => rows.filter((row) => Number(moneyOf(row, field)?.amount ?? 0) !== 0).length > 1,
  );
  const [first] = priced;
  // With one figure to a record, the sum is that figure.
  if (!first) return "line";
  if (priced.filter((rows) => differ(rows, field)).length * 2 >= priced.length) return "line";
  const sample = priced.slice(0, MAX_RECORDS_SAMPLED);
  const { row } = first[0];
  const numeric = [...row.context.table.headers.keys()]
    .filter((at) => numberAt(row, at) > 0)
    .slice(0, MAX_COLUMNS_SAMPLED);
  const amountOf = (one: ReadRow): number => Number(moneyOf(one, field)?.amount);
  const addsUp = (at: number): boolean =>
    sample.every((rows) =>
      isNear(
        rows.reduce((sum, one) => sum + numberAt(one.row, at), 0),
        amountOf(rows[0]),
      ),
    );
  if (numeric.some(addsUp)) return "total";
  const header = labelWords(row.header(field));
  const others = numeric.filter((at) => !row.context.columns.get(field)?.includes(at));
  const multiplies = (a: number, b: number): boolean =>
    a < b && sample.flat().every((one) => isNear(numberAt(one.row, a) * numberAt(one.row, b), amountOf(one)));
  if (OF_A_LINE.test(header) || others.some((a) => others.some((b) => multiplies(a, b)))) return "line";
  return priced.length >= MIN_RECORDS_FOR_TOTAL || OF_THE_WHOLE.test(header) || field !== "amount" ? "total" : "unsure";
}

function numberAt(row: RowReader, at: number): number {
  const text = row.textAt(at);
  const readings = text.length > 80 ? undefined : parseAmount(text)?.readings;
  return Number(possibleValues(readings ?? {}, row.context.decimalMarks.get(at))[0]);
}

function isNear(a: number, b: number): boolean {
  return Math.abs(a - b) < 0.011;
}
