// What goes into one value of a query, and how SQL's functions carry that on. Whatever is not known to be harmless
// counts as the query's own doing.
import { unique } from "../../support/collections.ts";

export type Literal = string | number;

export interface Flow {
  /** The value can come from records. */
  reads: boolean;
  /** Constants that it can be instead, unchanged, as in a CASE arm. */
  literals: Literal[];
  /** A constant has gone into it in a way that cannot be told from the value. */
  shaped: boolean;
  /** The constant that it has been multiplied by so far, such as 100 for a percentage. */
  scale: number;
  measure?: "money" | "share" | "count" | undefined;
  /** The table's column that it is, unchanged. */
  column?: string | undefined;
  /** Records decide which of `literals` it is. */
  isChosen?: boolean | undefined;
}

export const NOTHING: Flow = { reads: false, literals: [], shaped: false, scale: 1 };
export const READ: Flow = { ...NOTHING, reads: true };
export const SUPPLIED: Flow = { ...NOTHING, shaped: true };

/** The factors that only change a unit: to a percentage, a year's amount, thousands, or a longer span of time. */
const UNIT_FACTORS = [
  1,
  100,
  12,
  4,
  ...[3, 4, 7, 12, 24, 30, 60, 100, 365, 1000, 3600, 86_400, 1e6].map((by) => 1 / by),
];
/** Text that says nothing: separators, and the marks of a quarter, week or half. */
const SEPARATOR = /^[\s\-–/:;,|()_]*[QWH]?[\s-]*$/;

export function literal(value: Literal): Flow {
  return { ...NOTHING, literals: [value] };
}

function shared<Key extends "measure" | "column">(flows: Flow[], key: Key): Flow[Key] | undefined {
  const values = unique(flows.filter(({ reads }) => reads).map((flow) => flow[key]));
  return values.length === 1 ? values[0] : undefined;
}

/** A value that is any one of `flows`. */
export function oneOf(flows: Flow[]): Flow {
  const scales = flows.filter(({ reads }) => reads).map(({ scale }) => scale);
  return {
    reads: scales.length > 0,
    literals: unique(flows.flatMap(({ literals }) => literals)),
    shaped: flows.some(({ shaped }) => shaped),
    scale: scales.length > 0 ? Math.max(...scales) : 1,
    measure: shared(flows, "measure"),
    column: shared(flows, "column"),
    isChosen: flows.some(({ isChosen }) => isChosen),
  };
}

/** A value that is worked out from `flows`, whose constants must each be `harmless`. */
export function madeFrom(flows: Flow[], harmless: (value: Literal) => boolean = (value) => value === 0): Flow {
  const { reads, literals, shaped, scale, measure } = oneOf(flows);
  if (!reads) return shaped || literals.length > 0 || flows.length === 0 ? SUPPLIED : NOTHING;
  // A zero that stood in for a missing value may still be the result.
  const zeros = literals.filter((value) => value === 0);
  return { reads, literals: zeros, shaped: shaped || !literals.every(harmless), scale, measure };
}

export function isSeparator(value: Literal): boolean {
  return typeof value === "string" && SEPARATOR.test(value);
}

function isUnitFactor(factor: number): boolean {
  return UNIT_FACTORS.some((unit) => Math.abs(Math.abs(factor) / unit - 1) < 1e-9);
}

/** What an operand multiplies by. Zero is left out where it only stands in for a missing value. */
function factorsOf({ reads, literals, scale }: Flow): number[] {
  return [...(reads ? [scale] : []), ...literals.filter((value) => !reads || value !== 0).map(Number)];
}

export function product(left: Flow, right: Flow, divides: boolean): Flow {
  const made = madeFrom([left, right], () => true);
  // `amount * (case when … then 1 else 0 end)` picks records, as a filter does.
  const [ofLeft, ofRight] = [left, right].map((flow) => factorsOf(flow).filter((by) => by !== 0 || !flow.isChosen));
  const factors = (ofLeft ?? []).flatMap((one) =>
    (ofRight ?? []).map((other) => (divides ? one / other : one * other)),
  );
  const isRatio = divides && left.reads && right.reads;
  const isMoney = [left, right].some(({ measure }) => measure === "money") && !(divides && right.measure === "money");
  return {
    ...made,
    shaped: made.shaped || factors.length === 0 || !factors.every(isUnitFactor) || (divides && !left.reads),
    scale: Math.max(...factors.map(Math.abs)),
    measure: isMoney ? "money" : isRatio ? "share" : made.measure,
  };
}

/** A sum or a difference. The whole, as in `1 - lost / total`, and today's date add nothing of the query's own. */
export function sum(operands: Flow[], today: string): Flow {
  const share = operands.find(({ measure }) => measure === "share");
  return madeFrom(operands, (value) => value === 0 || value === today || value === share?.scale);
}

/** `sum` or `avg` over rows. Ones and zeros count records, and their mean is a share. */
export function overRows(flow: Flow, isMean: boolean, counted: Flow): Flow {
  const marks: Literal[] = isMean ? [0, 1, 100] : [0, 1];
  const isTally = !flow.reads && !flow.shaped && flow.literals.every((value) => marks.includes(value));
  if (!isTally) return { ...madeFrom([flow]), ...(!counted.reads && { shaped: true }), literals: [] };
  if (!isMean) return flow.literals.includes(1) ? counted : SUPPLIED;
  if (!flow.isChosen || !counted.reads || flow.literals.length < 2) return SUPPLIED;
  return { ...READ, measure: "share", scale: flow.literals.includes(100) ? 100 : 1 };
}

/** A cast keeps a constant recognisable only where it cannot change it. */
export function cast(flow: Flow, type: string): Flow {
  const isKept = (value: Literal): boolean =>
    typeof value === "number"
      ? Number.isInteger(value) && /INT|DOUBLE|DECIMAL|VARCHAR/.test(type)
      : type === "VARCHAR" || (/^(?:DATE|TIMESTAMP)/.test(type) && /^\d{4}-\d\d-\d\d$/.test(value));
  return flow.literals.every(isKept) && !/STRUCT|ENUM|UNION/.test(type) ? flow : { ...flow, shaped: true };
}
