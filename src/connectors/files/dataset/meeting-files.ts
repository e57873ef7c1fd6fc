import path from "node:path";
import { nameWords } from "../../../records/company-name.ts";
import type { RecordOf } from "../../../records/schemas.ts";
import type { Draft } from "../mapping/draft.ts";

type Call = Draft<RecordOf<"call">>;

/** What recorders add to the name of each file of one meeting. */
const PART = /(\.(transcript|cc))?\.\w+$/i;
const PART_NAME = /[-_ ]*(new ?chat|chat|transcript|notes by gemini|summary)$/i;
const ZOOM_NAME = /^(meeting_saved_\w+|closed_caption|chat)$/i;
const ZOOM_FOLDER = /\d{4}-\d\d-\d\d \d\d\.\d\d\.\d\d[^/]*$/;
const SHARED_WORDS = 0.7;
const COMPARED_LENGTH = 2000;
/** A larger group is a file of many calls, and not one meeting. */
const MAX_PARTS = 20;

function meetingOf(file: string): string {
  const folder = path.posix.dirname(file);
  const name = path.posix.basename(file).replace(PART, "");
  return ZOOM_NAME.test(name) || ZOOM_FOLDER.test(folder) ? folder : `${folder}/${name.replace(PART_NAME, "")}`;
}

const isChat = ({ inputName }: Call): boolean => /chat\.txt$/i.test(inputName);
const namedTurns = ({ record }: Call): number => record.turns.filter(({ speaker }) => speaker !== null).length;

/** How much a file tells: speech before chat, then speakers, then times. */
function worth(call: Call): number {
  const { turns } = call.record;
  if (isChat(call) || turns.length === 0) return Math.sign(turns.length);
  return 2 + 2 * Math.sign(namedTurns(call)) + Number(turns.some(({ startMs }) => startMs !== null));
}

function openingWords({ record }: Call): Set<string> {
  return new Set(
    nameWords(
      record.turns
        .map(({ text }) => text)
        .join(" ")
        .slice(0, COMPARED_LENGTH),
    ),
  );
}

function isSameMeeting(main: Call, other: Call): boolean {
  const differ = (read: (call: Call) => string | undefined): boolean =>
    Boolean(read(main) && read(other)) && read(main) !== read(other);
  if (main.inputName === other.inputName || differ(({ record }) => record.startedAt?.slice(0, 10))) return false;
  if (differ(({ clues }) => clues.names[0]) || differ(({ clues }) => clues.ids[0])) return false;
  if (isChat(other) || other.record.turns.length === 0) return true;
  const [ours, theirs] = [openingWords(main), openingWords(other)];
  return [...theirs].filter((word) => ours.has(word)).length >= theirs.size * SHARED_WORDS;
}

function merged(main: Call, other: Call): Call {
  const { record, clues } = main;
  const chat = isChat(other) ? other.record.turns.map((turn) => ({ ...turn, startMs: null })) : [];
  return {
    ...main,
    record: {
      ...record,
      title: record.title ?? other.record.title,
      startedAt: record.startedAt ?? other.record.startedAt,
      summary: record.summary ?? other.record.summary,
      ...(!record.actionItems && other.record.actionItems && { actionItems: other.record.actionItems }),
      participants: record.participants.length > 0 ? record.participants : other.record.participants,
      turns: [...record.turns, ...chat],
    },
    clues: {
      ...clues,
      ids: clues.ids.length > 0 ? clues.ids : other.clues.ids,
      names: clues.names.length > 0 ? clues.names : other.clues.names,
      emails: [...clues.emails, ...other.clues.emails],
    },
  };
}

/** Makes one call of a meeting's files: its captions, its chat, its notes, and copies in other formats. */
export function meetingsOf(transcripts: Call[]): { call: Call; parts: Call[] }[] {
  return [...Map.groupBy(transcripts, ({ inputName }) => meetingOf(inputName)).values()].flatMap((files) => {
    if (files.length > MAX_PARTS) return files.map((call) => ({ call, parts: [call] }));
    const meetings: { call: Call; parts: Call[] }[] = [];
    for (const file of files.toSorted((a, b) => worth(b) - worth(a))) {
      const meeting = meetings.find(({ parts: [main] }) => main && isSameMeeting(main, file));
      if (meeting) {
        meeting.call = merged(meeting.call, file);
        meeting.parts.push(file);
      } else meetings.push({ call: file, parts: [file] });
    }
    return meetings;
  });
}
