// Scores findings against labelled calls. `node bench/findings/score.ts [FOLDER]` scores the reader that needs no model.
import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { z } from "zod";
import { readWithCode } from "../../src/findings/code/read-with-code.ts";
import { FINDING_TYPES, type Finding, type FindingType } from "../../src/records/findings.ts";
import { mappedRecordSchema, type RecordOf } from "../../src/records/schemas.ts";
import { dossierOf } from "../../src/research/dossier/dossier.ts";
import { withReadings } from "../../src/research/dossier/findings.ts";
import { writeBrief } from "../../src/research/report/brief.ts";
import { findSignals } from "../../src/research/signals/signals.ts";

export const DEFAULT_FOLDER = path.join(import.meta.dirname, "calls");

const labelSchema = z.object({
  type: z.enum(FINDING_TYPES),
  turn: z.int(),
  /** The words that the label rests on. Default: the whole turn. */
  quote: z.string().optional(),
  /** Other turns that say the same thing. */
  also: z.array(z.int()).default([]),
  mustKnow: z.boolean(),
  due: z.iso.date().nullish(),
});
const fileSchema = z.object({
  account: z.string(),
  title: z.string(),
  date: z.string().nullable(),
  turns: z.array(
    z.object({ speaker: z.string().nullable(), side: z.string(), startMs: z.number().nullish(), text: z.string() }),
  ),
  labels: z.array(labelSchema),
});

type Label = z.output<typeof labelSchema>;

export interface LabelledCall {
  record: RecordOf<"call">;
  labels: Label[];
}

export interface Share {
  hits: number;
  of: number;
}

export interface Tally {
  /** Asserted findings whose turn has a label of their type. */
  precision: Share;
  /** The same for candidates. */
  candidates: Share;
  /** Labels with an asserted finding of their type. */
  recall: Share;
  /** Labels with any finding of their type. */
  found: Share;
  /** Must-know labels whose words the brief quotes. */
  mustKnow: Share;
  /** Right findings that give a day where the label does too, and agree with it. */
  due: Share;
}

export interface Score {
  all: Tally;
  byType: Map<FindingType, Tally>;
}

export function labelledCalls(folder = DEFAULT_FOLDER): LabelledCall[] {
  const files = readdirSync(folder).filter((name) => name.endsWith(".json"));
  return files.toSorted().map((name) => {
    const { account, title, date, turns, labels } = fileSchema.parse(
      JSON.parse(readFileSync(path.join(folder, name), "utf8")),
    );
    const startedAt = date && new Date(date).toISOString();
    const call = mappedRecordSchema.parse({
      kind: "call",
      id: name,
      title,
      startedAt,
      turns,
      account: { names: [account] },
    });
    if (call.kind !== "call") throw new Error(`${name} is not a call.`);
    return { record: { ...call, connection: "bench", entity: "calls", fetchedAt: new Date(0).toISOString() }, labels };
  });
}

const UNDATED_AS = "2026-01-01T00:00:00.000Z";

/** The quotes in the brief on an account that has only this call, written on its day. */
function quotesInBrief({ record }: LabelledCall, findings: Finding[]): string[] {
  const asOf = record.startedAt ?? UNDATED_AS;
  const bare = dossierOf([{ ...record, startedAt: asOf }], undefined, { asOf, chosen: true });
  const dossier = withReadings(bare, bare.calls, [{ reader: "code", findings }]);
  const { evidence } = writeBrief(dossier, findSignals(dossier), { topics: [], terms: [] });
  return evidence.flatMap(({ quote }) => quote ?? []);
}

/** Whether a quote holds half of the label's words from its turn, or comes from a turn that says the same. */
function shows({ record }: LabelledCall, { turn, also, quote: own }: Label, quote: string): boolean {
  const text = record.turns[turn]?.text ?? "";
  const words = own ?? text;
  const [shown, wanted] = [text.indexOf(quote), text.indexOf(words)];
  const shared = Math.min(shown + quote.length, wanted + words.length) - Math.max(shown, wanted);
  const isOwn = shown >= 0 && wanted >= 0 && shared >= words.length / 2;
  return isOwn || also.some((other) => record.turns[other]?.text.includes(quote));
}

function agrees(label: Label, finding: Finding): boolean {
  return label.type === finding.type && [label.turn, ...label.also].includes(finding.utterance);
}

function tally(calls: LabelledCall[], readings: Finding[][], types: readonly FindingType[]): Tally {
  const outcomes = calls.map((call, at): Record<keyof Tally, boolean[]> => {
    const reading = readings[at];
    if (!reading) throw new Error(`There are ${calls.length} calls, and findings for ${readings.length}.`);
    const shown = quotesInBrief(call, reading);
    const labels = call.labels.filter(({ type }) => types.includes(type));
    const findings = reading.filter(({ type }) => types.includes(type));
    const asserted = findings.filter((finding) => finding.asserted);
    const isRight = (finding: Finding): boolean => labels.some((label) => agrees(label, finding));
    return {
      precision: asserted.map(isRight),
      candidates: findings.filter((finding) => !finding.asserted).map(isRight),
      recall: labels.map((label) => asserted.some((finding) => agrees(label, finding))),
      found: labels.map((label) => findings.some((finding) => agrees(label, finding))),
      mustKnow: labels
        .filter(({ mustKnow }) => mustKnow)
        .map((label) => shown.some((quote) => shows(call, label, quote))),
      due: findings.flatMap((finding) => {
        const dated = labels.filter((label) => finding.due && label.due && agrees(label, finding));
        return dated.length > 0 ? [dated.some(({ due }) => due === finding.due)] : [];
      }),
    };
  });
  const share = (measure: keyof Tally): Share => {
    const all = outcomes.flatMap((outcome) => outcome[measure]);
    return { hits: all.filter(Boolean).length, of: all.length };
  };
  return {
    precision: share("precision"),
    candidates: share("candidates"),
    recall: share("recall"),
    found: share("found"),
    mustKnow: share("mustKnow"),
    due: share("due"),
  };
}

/** Scores any reader. `readings` holds the findings of each call, in the order of `calls`. */
export function scoreFindings(calls: LabelledCall[], readings: Finding[][]): Score {
  return {
    all: tally(calls, readings, FINDING_TYPES),
    byType: new Map(FINDING_TYPES.map((type) => [type, tally(calls, readings, [type])])),
  };
}

function cell({ hits, of }: Share): string {
  return of === 0 ? "-" : `${Math.round((100 * hits) / of)}% (${hits}/${of})`;
}

/** A score as a Markdown table. */
export function scoreTable({ all, byType }: Score): string {
  const rows = [...byType, ["all", all] as const].map(
    ([name, { precision, candidates, recall, found, mustKnow, due }]) =>
      [name, ...[precision, candidates, recall, found, mustKnow, due].map(cell)].join(" | "),
  );
  const heading =
    "Type | Asserted, right | Candidates, right | Recall, asserted | Recall, any | Must-know shown | Due, right";
  return [heading, heading.replace(/[^|]+/g, "---"), ...rows].map((row) => `| ${row} |`).join("\n");
}

if (import.meta.main) {
  const calls = labelledCalls(process.argv[2]);
  const readings = calls.map(({ record }) => readWithCode(record, []).findings);
  console.log(scoreTable(scoreFindings(calls, readings)));
}
