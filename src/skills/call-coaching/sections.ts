import type { Finding } from "../../records/findings.ts";
import { callName } from "../../research/dossier/find-call.ts";
import { citeRemark, quoteRemark } from "../../research/dossier/remarks.ts";
import { personKey } from "../../research/dossier/speakers.ts";
import type { DraftClaim } from "../../research/report/evidence.ts";
import type { DraftSection } from "../../research/report/report.ts";
import { formatOffset } from "../../text/dates.ts";
import { clip, count, joined, quoted } from "../../text/wording.ts";
import { type Monologue, ours, type SpeakerStats, shareOf, type TalkStats } from "./talk-stats.ts";

const MAX_TALK_PERCENT = 65;
const LONG_MONOLOGUE = { seconds: 90, words: 200 };
const FEWEST_QUESTIONS = 3;
const ROWS = 10;
const SIDES = { internal: "us", external: "customer", unknown: "side unknown" };

type CoachedCall = TalkStats & { findings: Finding[] };

export interface Coaching {
  sections: DraftSection[];
  metrics: object;
}

function nameOf({ name }: SpeakerStats): string {
  return clip(name ?? "Unnamed speaker");
}

function lengthOf({ seconds, words }: Monologue): string {
  return seconds === null ? count(words, "word") : count(seconds, "second");
}

function longestOf(speakers: SpeakerStats[]): SpeakerStats | undefined {
  const size = ({ longest }: SpeakerStats): number => longest.seconds ?? longest.words;
  return speakers.toSorted((a, b) => size(b) - size(a))[0];
}

function questionsOf(speakers: SpeakerStats[]): SpeakerStats["questions"] {
  return speakers.flatMap(({ questions }) => questions);
}

function monologueClaim(label: string, speaker: SpeakerStats | undefined, { call }: TalkStats): DraftClaim[] {
  if (!speaker) return [];
  const { turn } = speaker.longest;
  const from = turn.startMs !== null && `from ${formatOffset(turn.startMs)}`;
  const text = `${label}: ${joined([nameOf(speaker), lengthOf(speaker.longest), from])}: ${quoted(turn.text)}`;
  return [{ text, cites: [citeRemark({ call, turn, text: turn.text })] }];
}

/** Coaching advice on one call for `us`, which is either all our speakers or one rep. */
function advice(stats: CoachedCall, us: SpeakerStats[], prefix = ""): DraftClaim[] {
  const longest = longestOf(us);
  if (!longest) return [];
  const share = Math.round(shareOf(us, stats));
  const asked = questionsOf(us).length;
  const { seconds, words } = longest.longest;
  const punctuated = stats.call.turns.some(({ text }) => /[.?!]/.test(text));
  const texts = [
    share > MAX_TALK_PERCENT && `Leave the customer more room: ${share}% of the talk was ours.`,
    (seconds === null ? words > LONG_MONOLOGUE.words : seconds > LONG_MONOLOGUE.seconds) &&
      `Break up long stretches with a question: ${nameOf(longest)} spoke for ${lengthOf(longest.longest)} at once.`,
    punctuated && asked < FEWEST_QUESTIONS && `Ask more: ${count(asked, "question")} in the whole call.`,
    !stats.findings.some(({ type }) => type === "commitment" || type === "timeline") &&
      "Close by agreeing a next step: none was recognised in the transcript.",
  ];
  return texts.flatMap((text) => (text ? [{ text: prefix + text, cites: [{ record: stats.call }] }] : []));
}

function metricsOf(stats: TalkStats): object {
  const { call, basis, speakers } = stats;
  return {
    connection: call.connection,
    call: call.id,
    basis,
    ourTalkPercent: ours(stats).length > 0 ? Math.round(shareOf(ours(stats), stats)) : null,
    speakers: speakers.map((speaker) => ({
      name: speaker.name,
      side: speaker.side,
      talkPercent: Math.round(shareOf([speaker], stats)),
      questions: speaker.questions.length,
      longestMonologue: { seconds: speaker.longest.seconds, words: speaker.longest.words },
    })),
  };
}

export function coachCall(stats: CoachedCall): Coaching {
  const cites = [{ record: stats.call }];
  const [us, them] = [ours(stats), stats.speakers.filter(({ side }) => side === "external")];
  const percent = (speakers: SpeakerStats[]): string => `${Math.round(shareOf(speakers, stats))}%`;
  const asked = questionsOf(us);
  const sided = [
    { text: `Talk ratio, by ${stats.basis}: ${percent(us)} ours, ${percent(them)} the customer's.`, cites },
    { text: `We asked ${count(asked.length, "question")}, and the customer ${questionsOf(them).length}.`, cites },
    ...monologueClaim("Our longest monologue", longestOf(us), stats),
    ...monologueClaim("The customer's longest story", longestOf(them), stats),
  ];
  const speakers = stats.speakers.slice(0, ROWS).map((speaker) => ({
    text: `${nameOf(speaker)} (${SIDES[speaker.side]}): ${percent([speaker])} of the talk, ${count(speaker.questions.length, "question")}, longest monologue ${lengthOf(speaker.longest)}.`,
    cites,
  }));
  const inOrder = asked.toSorted((a, b) => (a.turn.startMs ?? 0) - (b.turn.startMs ?? 0));
  return {
    metrics: { calls: [metricsOf(stats)] },
    sections: [
      [
        "summary",
        "The figures",
        us.length > 0 ? sided : monologueClaim("Longest monologue", longestOf(stats.speakers), stats),
      ],
      ["advice", "To work on", advice(stats, us)],
      ["speakers", "Speakers", speakers],
      [
        "questions",
        "Questions we asked",
        inOrder.slice(0, ROWS).map((remark) => quoteRemark(remark, { dated: false })),
      ],
    ],
  };
}

/** The sections for several calls, newest first: those of one rep, or of the whole team. */
export function coachPeriod(calls: CoachedCall[], rep: string | undefined): Coaching {
  const coached = (stats: TalkStats): SpeakerStats[] =>
    rep ? stats.speakers.filter(({ name }) => personKey(name) === personKey(rep)) : ours(stats);
  const turns = calls.flatMap((stats) => coached(stats).map((speaker) => ({ stats, speaker })));
  const reps = [...Map.groupBy(turns, ({ speaker }) => nameOf(speaker))]
    .map(([name, own]) => ({
      name,
      records: own.map(({ stats }) => stats.call),
      talkPercent: Math.round(
        own.reduce((total, { stats, speaker }) => total + shareOf([speaker], stats), 0) / own.length,
      ),
      questions: questionsOf(own.map(({ speaker }) => speaker)).length,
    }))
    .sort((a, b) => b.talkPercent - a.talkPercent);
  const summary = reps.slice(0, 2 * ROWS).map(({ name, records, talkPercent, questions }) => ({
    text: `${name}: ${talkPercent}% of the talk on average and ${count(questions, "question")}, over ${count(records.length, "call")}.`,
    cites: [{ records, filter: `${name} speaks` }],
  }));
  const rows = calls.slice(0, ROWS).flatMap((stats) => {
    const us = coached(stats);
    const longest = longestOf(us);
    if (!longest) return [];
    const figures = `${Math.round(shareOf(us, stats))}% of the talk by ${stats.basis}, ${count(questionsOf(us).length, "question")}, longest monologue ${lengthOf(longest.longest)}`;
    return [
      {
        text: `${callName(stats.call)}, ${us.map(nameOf).join(" and ")}: ${figures}.`,
        cites: [{ record: stats.call }],
      },
    ];
  });
  const tips = calls
    .slice(0, ROWS)
    .flatMap((stats) => advice(stats, coached(stats), `${callName(stats.call)}. `).slice(0, 1));
  return {
    metrics: {
      reps: reps.map(({ records, ...figures }) => ({ ...figures, calls: records.length })),
      calls: calls.slice(0, ROWS).map(metricsOf),
    },
    sections: [
      ["summary", "The figures", summary],
      ["advice", "To work on", tips],
      ["calls", "Latest calls", rows],
    ],
  };
}
