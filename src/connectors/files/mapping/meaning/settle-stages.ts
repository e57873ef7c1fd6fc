import type { RecordOf } from "../../../../records/schemas.ts";
import { eachPaced } from "../../../../support/async.ts";
import { STAGE } from "../../../values/labels.ts";
import { someOf } from "../../spool/series.ts";
import type { RowReader } from "../row-reader.ts";
import type { Status } from "./deal-status.ts";

export interface DealRow {
  row: RowReader;
  deal: RecordOf<"deal">;
}

/** From this many dates on, the latest of them tells when the table was exported. */
const MIN_DATES_FOR_EXPORT_DAY = 20;

/** What the deals whose status is known say about the table. */
interface Pipeline {
  exportedOn: string;
  hasWon: boolean;
  hasLost: boolean;
  /** Whether the stage column itself tells won from lost, so that a status column is about something else. */
  stageCloses: boolean;
  /** Whether finished deals keep the probability that they had while open. */
  keepsOdds: boolean;
  /** The probability of a certain deal: 100, or 1 in a column of fractions. */
  certain: number;
  /** The number in the first label that closes a deal, as in "6 - Closed Won". */
  firstClosingStep: number;
  statusesByLabel: Map<string, Set<string>>;
}

/** What the unsettled deals with one label have in common. */
class Group {
  readonly row: RowReader;
  size = 0;
  readonly odds = new Set<number>();
  readonly closeDates = new Map<string | null, number>();

  constructor(first: RowReader) {
    this.row = first;
  }

  add({ row, deal }: DealRow): this {
    this.size++;
    const probability = probabilityOf(row);
    if (probability !== undefined) this.odds.add(probability);
    this.closeDates.set(deal.closeDate, (this.closeDates.get(deal.closeDate) ?? 0) + 1);
    return this;
  }
}

type Verdict = ReturnType<typeof judge>;

/** Gives a function that settles a deal whose own row gives no status, from all the rows with its label, or names the label. */
export async function stageSettler(rows: Iterable<DealRow>, today: string): Promise<(row: DealRow) => void> {
  if (!someOf(rows, ({ deal }) => deal.status === "unknown")) return () => {};
  const pipeline = await survey(rows, today);
  const groups = new Map<string, Group>();
  let isAided = false;
  await eachPaced(rows, (one) => {
    isAided ||= isConfigured(one);
    const key = one.deal.status === "unknown" ? labelKey(one.row, pipeline) : null;
    if (key !== null) groups.set(key, (groups.get(key) ?? new Group(one.row)).add(one));
  });
  const withoutSettings = isAided ? await survey(unaided(rows), today) : undefined;
  const verdictOn = (group: Group): Verdict => {
    const verdict = judge(group, pipeline);
    // A setting for one label must not make an open label unknown.
    const isUndecided = !verdict.status && !verdict.guess;
    return isUndecided && withoutSettings && judge(group, withoutSettings).status === "open"
      ? { status: "open" }
      : verdict;
  };
  const verdicts = new Map<string | null, Verdict>();
  await eachPaced(groups, ([key, group]) => verdicts.set(key, verdictOn(group)));
  return (one) => {
    const { row, deal } = one;
    if (deal.status !== "unknown") return;
    // A deal without a label has only its own row to go by.
    const { status, guess } = verdicts.get(labelKey(row, pipeline)) ?? verdictOn(new Group(row).add(one));
    if (status) deal.status = status;
    else report(row, labelField(row, pipeline), guess);
  };
}

function isConfigured({ row }: DealRow): boolean {
  return (row.configured("stage", STAGE) ?? row.configured("status", STAGE)) !== undefined;
}

function* unaided(rows: Iterable<DealRow>): Generator<DealRow> {
  for (const one of rows) if (!isConfigured(one)) yield one;
}

function labelField(row: RowReader, { stageCloses }: Pick<Pipeline, "stageCloses">): string {
  const statusDecides = !stageCloses || row.typed("stage") === null || row.known("status", STAGE) !== undefined;
  return row.typed("status") !== null && statusDecides ? "status" : "stage";
}

function labelKey(row: RowReader, pipeline: Pipeline): string | null {
  const field = labelField(row, pipeline);
  const label = row.typed(field);
  return label && `${field} ${label} ${row.flag("isClosed") === true}`;
}

function probabilityOf(row: RowReader): number | undefined {
  const inLabel = /(\d{1,3}) ?%/.exec(row.text("stage") ?? "")?.[1];
  const written = /^(\d{1,3}(?:[.,]\d+)?) ?%?$/.exec(row.text("probability") ?? inLabel ?? "")?.[1];
  return written === undefined ? undefined : Number(written.replace(",", "."));
}

function stepOf(label: string | null): number | undefined {
  const step = /^(?:\p{L}{1,8} ?)?(\d\d?)(?![\d%]| %)/u.exec(label ?? "")?.[1];
  return step === undefined ? undefined : Number(step);
}

async function survey(rows: Iterable<DealRow>, today: string): Promise<Pipeline> {
  const statusesByLabel = new Map<string, Set<string>>();
  const closedOdds = new Set<number>();
  const ends = new Set<string>();
  let [latest, dates, highest, firstClosingStep, stageCloses] = ["", 0, 0, Infinity, false];
  await eachPaced(rows, ({ row, deal }) => {
    const closed = deal.status === "won" || deal.status === "lost";
    const days = [deal.createdAt, deal.updatedAt, closed ? deal.closeDate : null].filter((day) => day !== null);
    for (const day of days) if (day > latest) latest = day;
    if (days.length > 0) dates++;
    const probability = probabilityOf(row);
    highest = Math.max(highest, probability ?? 0);
    if (deal.status !== "unknown" && deal.stage !== null)
      statusesByLabel.set(deal.stage, (statusesByLabel.get(deal.stage) ?? new Set<string>()).add(deal.status));
    if (!closed) return;
    ends.add(deal.status);
    if (probability !== undefined) closedOdds.add(probability);
    if (row.known("stage", STAGE) === deal.status) stageCloses = true;
    firstClosingStep = Math.min(firstClosingStep, stepOf(deal.stage) ?? Infinity);
  });
  const certain = highest > 1 ? 100 : 1;
  return {
    exportedOn: dates >= MIN_DATES_FOR_EXPORT_DAY && latest < today ? latest : today,
    hasWon: ends.has("won"),
    hasLost: ends.has("lost"),
    stageCloses,
    keepsOdds: [...closedOdds].some((odds) => odds > 0 && odds < certain),
    certain,
    firstClosingStep,
    statusesByLabel,
  };
}

/** `guess` is what the evidence leans to, where it is too weak to go by. */
function judge(group: Group, pipeline: Pipeline): { status?: Status; guess?: Status } {
  const { row, size, closeDates } = group;
  const field = labelField(row, pipeline);
  const label = row.typed(field);
  const sound = row.known(field, STAGE);
  const closed = row.flag("isClosed") === true;
  if ((sound === "open" || (sound === "late" && pipeline.hasWon)) && !closed) return { status: "open" };
  const odds = [...group.odds];
  const allOdds = (test: (value: number) => boolean): boolean => odds.length > 0 && odds.every(test);
  const ahead = [...closeDates].reduce((sum, [day, deals]) => sum + ((day ?? "") > pipeline.exportedOn ? deals : 0), 0);
  const mostlyAhead = ahead * 2 >= size;
  const mayBeWon = row.flag("isWon") !== false;
  const finished = closed || sound === "final" || sound === "signed";
  if (mayBeWon && allOdds((value) => value === pipeline.certain))
    return finished || !mostlyAhead ? { status: "won" } : { guess: "won" };
  if (allOdds((value) => value === 0) && !mostlyAhead) {
    // A pipeline's first stage can stand at 0% too.
    const past = label !== null && !pipeline.hasLost && !closeDates.has(null);
    return finished || past ? { status: "lost" } : { guess: "lost" };
  }
  const running = !pipeline.keepsOdds && allOdds((value) => value > 0 && value < pipeline.certain);
  if (sound === "signed" && mayBeWon && !running) return pipeline.hasWon ? { guess: "won" } : { status: "won" };
  if (finished) return {};
  const [sibling, rival] = pipeline.statusesByLabel.get(label ?? "") ?? [];
  if (sibling === "open" && rival === undefined) return { status: "open" };
  if (running || mostlyAhead || (label !== null && isMidFunnel(label, ahead, pipeline))) return { status: "open" };
  // A deal that was dropped often has no close date either, so the lack of one only hints at an open label.
  const undated = closeDates.get(null) ?? 0;
  return label !== null && pipeline.hasWon && pipeline.hasLost && undated * 2 >= size ? { guess: "open" } : {};
}

/** In a pipeline whose two ends are known, a further label is a step on the way if it is numbered or has a date ahead. */
function isMidFunnel(label: string, ahead: number, pipeline: Pipeline): boolean {
  const step = stepOf(label);
  if (step !== undefined && pipeline.firstClosingStep < Infinity) return step < pipeline.firstClosingStep;
  return pipeline.hasWon && pipeline.hasLost && (step !== undefined || ahead > 0);
}

function report(row: RowReader, field: string, guess: Status | undefined): void {
  const { columns, inputName } = row.context;
  if (row.typed(field) !== null) row.noteUnknown(field, STAGE, guess);
  else if (columns.has("stage") || columns.has("status"))
    row.problems.push(`${row.place} has no stage, so the deal is not counted as open, won or lost. Fill it in.`);
  else
    row.problems.push(
      `${inputName} has no stage or status column, so some of its deals are not counted as open, won or lost. Set "columns.stage".`,
    );
}
