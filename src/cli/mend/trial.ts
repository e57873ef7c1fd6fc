// Judges a proposed setting by reading the folder again with it. The connector, model and person get the same trial.
import { ENTITY_SPECS } from "../../connectors/files/entities.ts";
import { wordSet } from "../../text/english-words.ts";
import { count } from "../../text/wording.ts";
import { applied, ignoresFile, type Placed, type Proposal, placed } from "./proposal.ts";
import { keysOf, type Question, questionsOf } from "./questions.ts";
import { type Counts, countsOf, type Input, type Reading, sumOf } from "./reading.ts";
import { samplesOf } from "./samples.ts";

/** The share of rows in which a proposal may cause an unreadable value. Real exports have a few bad cells. */
const MAX_SHARE_UNREADABLE = 0.1;
const MIN_SHARE_LINKED = 0.5;
const LINK_FIELDS = wordSet("accountId accountName domain dealId");
/** For each setting, the fact that parsing its values cannot prove. It is shown as the reason a setting is a guess. */
const UNCHECKABLE = new Map([
  ["labels", "what a label means"],
  ["stages", "what a label means"],
  ["dateOrder", "which order is meant"],
  ["decimalMark", "which mark is meant"],
  ["minorUnits", "whether amounts are in cents"],
  ["currency", "which currency is meant"],
  ["account", "whose file this is"],
  ["entity", "what kind of record these are"],
  ["columns", "that the column means this"],
]);

export interface Kept {
  proposal: Proposal;
  settings: Placed[];
  /** Why the setting is a guess. Null when the data proves it. */
  guess: string | null;
  /** `mends` lists the problems that were fixed, and `hides` those that vanished only because their file is ignored. */
  mends: string[];
  hides: string[];
  /** The counts of the proposal's own files. */
  before: Counts;
  after: Counts;
}

export interface Refused {
  proposal: Proposal;
  reason: string;
  /** A question whose answer would let the file be read. */
  needs?: Question;
}

/** Three readings of the folder: without the proposal, with it, and with its follow-up questions answered too. */
interface Trial {
  proposal: Proposal;
  before: Reading;
  after: Reading;
  atBest: Reading;
}

function columnsOf({ changes }: Proposal): { field: string; header: string }[] {
  return changes.flatMap(({ setting: [name, field = ""], value }) =>
    name === "columns" && typeof value === "string" ? { field, header: value } : [],
  );
}

function setsEntity({ changes }: Proposal): boolean {
  return changes.some(({ setting }) => setting.at(-1) === "entity");
}

/** Rereads with a default answer to each question a proposal raises, such as date order, to see if its values parse. */
async function withFollowUps(proposal: Proposal, after: Reading): Promise<Reading> {
  const settings = questionsOf(after, after.sameAs(proposal.inputs)).flatMap(
    ({ inputs, setting, options, supported }) => {
      const [value] = options;
      const isOwn = proposal.changes.some((change) => change.setting.join() === setting.join());
      const choosesData = ["entity", "account", "columns"].includes(setting[0] ?? "") && !supported;
      if (value === undefined || isOwn || choosesData) return [];
      return placed({ inputs, changes: [{ setting, value }], by: "reader" }, after);
    },
  );
  return (settings.length > 0 && (await after.with(applied(after.config, settings)))) || after;
}

function hiding({ proposal, before, after }: Trial): string | undefined {
  const { inputs, changes, by } = proposal;
  if (by === "model" && changes.some(({ value }) => value === null)) return "leaving a field empty mends nothing";
  if (ignoresFile(proposal)) {
    const { rowsLinked } = countsOf(before.sameAs(inputs));
    if (by !== "person") return "ignoring a file hides its problems, and mends none";
    if (rowsLinked > 0) return `ignoring the file would hide ${count(rowsLinked, "linked row")}`;
  }
  const stillRead = new Set(after.inputs.filter(({ status }) => status === "read").map(({ name }) => name));
  const spared = ignoresFile(proposal) ? new Set(inputs.map(({ name }) => name)) : undefined;
  const lost = before.inputs.find(
    ({ status, name }) => status === "read" && !stillRead.has(name) && !spared?.has(name),
  );
  return lost && `${lost.name} would no longer be read`;
}

function misnaming({ proposal, after }: Trial): string | undefined {
  const headers = samplesOf(proposal.inputs[0]);
  const entity = after.sameAs(proposal.inputs)[0]?.entity;
  for (const { field, header } of columnsOf(proposal)) {
    if (!headers.has(header)) return `there is no column "${header}"`;
    if (entity && !Object.hasOwn(ENTITY_SPECS[entity].fields, field)) return `${entity} have no field "${field}"`;
  }
  return undefined;
}

function notParsing({ proposal, before, atBest }: Trial): string | undefined {
  const was = before.sameAs(proposal.inputs);
  const known = new Set(was.flatMap(({ problems }) => problems));
  const named = columnsOf(proposal).map(({ header }) => `column "${header}"`);
  // In a file that is read for the first time, a bad cell counts only against the column that was proposed for it.
  const wasRead = was.some(({ status }) => status === "read") && !setsEntity(proposal);
  const isCaused = (problem: string): boolean =>
    !known.has(problem) && (named.length > 0 ? named.some((name) => problem.includes(name)) : wasRead);
  const drafts = atBest.sameAs(proposal.inputs).flatMap((input) => [...input.drafts]);
  const bad = drafts.flatMap(({ problems }) => problems.find(isCaused) ?? []);
  if (bad.length <= drafts.length * MAX_SHARE_UNREADABLE) return undefined;
  return `${bad.length} of ${count(drafts.length, "row")} would have a value that cannot be read (${bad[0]?.replace(/\.$/, "")})`;
}

/** The share of a proposal's records that link to a listed account. Undefined with no account list, or for the list. */
function linkedShare({ proposal, before, atBest }: Trial): number | undefined {
  const own = atBest.sameAs(proposal.inputs);
  if (!before.hasAccountList || own.some(({ entity }) => entity === "accounts")) return undefined;
  const gained = atBest.tiedToListed - before.tiedToListed;
  const { rowsLinked, rowsUnlinked } = countsOf(own);
  const linked = Math.min(rowsLinked, gained + countsOf(before.sameAs(proposal.inputs)).rowsLinked);
  return linked / Math.max(rowsLinked + rowsUnlinked, 1);
}

function notLinking(trial: Trial): string | undefined {
  const { proposal, before, atBest } = trial;
  const repeats = ({ inputs }: Reading): number => sumOf(inputs, ({ ledger }) => ledger.repeated);
  const merged = Math.max(repeats(atBest) - repeats(before), 0);
  const fall = Math.max(
    countsOf(before.inputs).rowsLinked - countsOf(atBest.inputs).rowsLinked,
    before.tiedToListed - atBest.tiedToListed,
  );
  if (fall > merged) return `${count(fall - merged, "row")} would lose the account`;
  if (fall > 0 && proposal.by === "model") return `${count(fall, "row")} would be merged into others`;
  const isModel = proposal.by === "model";
  const claimsLinks =
    columnsOf(proposal).some(({ field }) => LINK_FIELDS.has(field)) || (isModel && setsEntity(proposal));
  const share = claimsLinks ? linkedShare(trial) : undefined;
  if (share === undefined || (isModel ? share >= MIN_SHARE_LINKED : share > 0)) return undefined;
  return `${share > 0 ? `only ${Math.floor(share * 100)}%` : "none"} of its rows would find a listed account`;
}

function problemsGone({ before, after }: Trial): string[] {
  const left = new Set(after.inputs.flatMap(({ problems }) => problems));
  return before.inputs.flatMap(({ problems }) => problems).filter((problem) => !left.has(problem));
}

function notMending(trial: Trial): string | undefined {
  const { proposal, before, after } = trial;
  const [was, now] = [before, after].map((reading) => countsOf(reading.sameAs(proposal.inputs))) as [Counts, Counts];
  const own = proposal.changes.flatMap(({ setting }) => keysOf({ inputs: proposal.inputs, setting }));
  const asks = (reading: Reading): boolean => {
    const open = new Set(questionsOf(reading, reading.sameAs(proposal.inputs)).flatMap(keysOf));
    return own.some((key) => open.has(key));
  };
  const isSettled = asks(before) && !asks(after);
  const isBetter = now.problems < was.problems || now.rowsLinked > was.rowsLinked || now.filesRead > was.filesRead;
  return isSettled || isBetter ? undefined : "it mends nothing";
}

function guessIn(trial: Trial): string | null {
  const { proposal, before, atBest } = trial;
  if (ignoresFile(proposal)) return "The file is left out, not mended.";
  const linksProve = atBest.tiedToListed > before.tiedToListed && (linkedShare(trial) ?? 0) >= MIN_SHARE_LINKED;
  const unproved = proposal.changes.find(
    ({ setting: [name, field = ""] }) => !(linksProve && name === "columns" && LINK_FIELDS.has(field)),
  );
  return unproved
    ? `The data cannot show ${UNCHECKABLE.get(unproved.setting[0] ?? "") ?? "that this is meant"}.`
    : null;
}

function stillUnread({ proposal, after }: Trial): Omit<Refused, "proposal"> | undefined {
  const own = after.sameAs(proposal.inputs);
  const isRead = ({ status }: Input): boolean => status === "read";
  if (ignoresFile(proposal) || own.some(isRead)) return undefined;
  const isNew = ({ setting }: Question): boolean =>
    setting[0] === "columns" && !proposal.changes.some((change) => change.setting.join() === setting.join());
  const reason = `the file would not be read: ${String(own[0]?.details.reason)}`;
  return { reason, needs: questionsOf(after, own).find(isNew) };
}

export async function tryOut(proposal: Proposal, before: Reading): Promise<Refused | { kept: Kept; reading: Reading }> {
  const settings = placed(proposal, before);
  const after = await before.with(applied(before.config, settings));
  if (!after) return { proposal, reason: "it is not a valid setting" };
  const trial = { proposal, before, after, atBest: await withFollowUps(proposal, after) };
  const unread = stillUnread(trial);
  if (unread) return { proposal, ...unread };
  const reason = hiding(trial) ?? misnaming(trial) ?? notParsing(trial) ?? notLinking(trial) ?? notMending(trial);
  if (reason !== undefined) return { proposal, reason };
  const gone = problemsGone(trial);
  const kept = {
    proposal,
    settings,
    guess: guessIn(trial),
    ...(ignoresFile(proposal) ? { mends: [], hides: gone } : { mends: gone, hides: [] }),
    before: countsOf(before.sameAs(proposal.inputs)),
    after: countsOf(after.sameAs(proposal.inputs)),
  };
  return { kept, reading: after };
}
