// Lists a caller's watches, and stops them.
import { COURTESY } from "../../agent/routing/phrases.ts";
import type { RunningTask } from "../../agent/skill-loading/running-task.ts";
import { nameWords } from "../../records/company-name.ts";
import { fitsAnAccount, namesSomething, resolveAccount } from "../../research/accounts/resolve-account.ts";
import { partsOf } from "../../research/report/report-task.ts";
import { askingText } from "../../research/request/clauses.ts";
import { type ResearchRequest, using } from "../../research/request/request.ts";
import { mapConcurrently } from "../../support/async.ts";
import { escapeMarkdown } from "../../text/markdown-text.ts";
import { clip, groupDigits, quoted } from "../../text/wording.ts";
import type { ListedWatch } from "../../watches/desk.ts";
import { MAX_WATCHES } from "../../watches/spec.ts";
import { ownerIn, resolveOwner } from "./owner.ts";

const MAX_LISTED = 100;
const STOPS_AT_ONCE = 50;
const TASK_ID = /\b[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}\b/gi;
const EVERY =
  /\b(?:all|every)(?: (?:of|my|our|the))* (?:watch(?:es)?|alerts)\b|\b(?:everything|anything|(?:my|our) watches)\b/i;
const POINTS_BACK = /\b(?:they|them|(?:this|that) (?:account|customer|company))\b/i;
const WORDING =
  /(?<![\p{L}\p{N}'’.@-])(?:stop|quit|cancel|remove|delete|end|drop|turn off|unwatch|no longer|don['’]t keep|watch(?:ing|es)?|monitoring|alert(?:s|ing)?|notifying|all|every(?:thing)?|anything|of|on|for|about|at|with|from|and|my|our|the|that|this|it|they|them|me|us|account|customer|company|task|id|active|current|(?:right )?now|any ?more|altogether|immediately|please|thanks|thank you)(?![\p{L}\p{N}'’@-]|\.\p{L})/giu;

function watchCount(total: number): string {
  return `${groupDigits(total)} watch${total === 1 ? "" : "es"}`;
}

function lines(watches: ListedWatch[]): string {
  return watches
    .slice(0, MAX_LISTED)
    .map(({ taskId, description, alerts }) => `- ${description} Alerts so far: ${alerts}. Task \`${taskId}\`.`)
    .join("\n");
}

async function give(task: RunningTask, heading: string, watches: ListedWatch[], data: object): Promise<string> {
  const markdown = `# Watches\n\n${heading}\n\n${lines(watches)}`.trim();
  const parts = partsOf(task, markdown, { schema: "attache.watches/1", ...data });
  await task.artifact({ id: "watches", name: "Watches", parts, last: true });
  return heading;
}

export async function listWatches(task: RunningTask): Promise<string> {
  const { watches, total } = await task.watches.list(MAX_LISTED);
  const cut =
    total > watches.length
      ? ` These are the newest ${watches.length}. \`attache tasks list --skill watch --state working\` has them all.`
      : "";
  return give(task, total === 0 ? "You have no watches." : `You have ${watchCount(total)}.${cut}`, watches, {
    total,
    watches,
  });
}

/** The words of a request to stop that are neither its own wording nor among `known`. */
function otherWords(text: string, ...known: (string | undefined)[]): string[] {
  const names = new Set(known.flatMap((name) => nameWords(name ?? "")));
  return (
    text
      .replace(COURTESY, "")
      .replace(WORDING, " ")
      .match(/[\p{L}\p{N}](?:\S*[\p{L}\p{N}])?/gu) ?? []
  ).filter((word) => !nameWords(word.replace(/['’]s$/, "")).every((part) => names.has(part)));
}

/** A watch stops whole and at once, so words that ask for less than that must not be passed over. */
async function refuseRest(task: RunningTask, words: string[]): Promise<void> {
  if (words.length === 0) return;
  await task.reject(
    `I did not understand ${escapeMarkdown(quoted(words.join(" ")))}, so nothing was stopped. A watch stops whole: name it by its account or its task. To change what alerts, stop it and set another.`,
  );
}

/** The watches that a request to stop means, and how to say that there are none. */
async function chosen(
  task: RunningTask,
  request: ResearchRequest,
  owner: string | undefined,
): Promise<[ListedWatch[], none: string]> {
  const { text, subject } = request;
  const find = async (on?: Parameters<RunningTask["watches"]["list"]>[1]): Promise<ListedWatch[]> =>
    task.step("watches", async () => (await task.watches.list(MAX_WATCHES, on)).watches);
  const refuseBeside = (...known: (string | undefined)[]): Promise<void> =>
    refuseRest(task, otherWords(askingText(text), ...known));
  const ids = text.toLowerCase().match(TASK_ID);
  if (ids) {
    await refuseBeside(...ids);
    return [(await find()).filter(({ taskId }) => ids.some((id) => id === taskId)), "You have no watch with that id."];
  }
  const words = owner === undefined ? ownerIn(text) : { name: owner, words: "", mayBeAccount: false };
  const whose = words && (await resolveOwner(task, words));
  if (whose) {
    await refuseBeside(words.words.replace(/['’]s\b/, ""));
    return [await find({ owners: whose.names }), "You have no watch on that owner's accounts."];
  }
  const rest = otherWords(text);
  const isNamed = namesSomething(subject) || POINTS_BACK.test(text.replace(/\b(?:all of them|them all)\b/i, ""));
  if (isNamed || rest.length > 0) {
    // Ordinary words are looked up as a name, so that they are never taken to mean the account last spoken of.
    const name = rest.join(" ");
    const mentions = isNamed ? subject.mentions : [{ name, wider: [], capitalised: false }];
    const named = isNamed
      ? request
      : { ...request, subject: { ...subject, mentions, tentative: false, refersBack: false } };
    if (!isNamed && !(await fitsAnAccount(task, named))) await refuseRest(task, rest);
    const { account } = await resolveAccount(task, named);
    const spelt = mentions[0]?.name.split(/ (?:on|for|at|in|of|about|from) /)[0];
    await refuseBeside(account.name, account.location ?? undefined, ...account.domains, subject.address, spelt);
    return [await find(account), `You have no watch on ${escapeMarkdown(clip(account.name))} by itself.`];
  }
  const all = await find();
  if (all.length <= 1 || EVERY.test(text)) return [all, "You have no watches."];
  return task.reject(
    `You have ${watchCount(all.length)}. Say which to stop, by its account or its task, or say "stop all my watches".\n\n${lines(all)}`,
  );
}

export async function stopWatches(
  task: RunningTask,
  request: ResearchRequest,
  asking: RegExp,
  owner: string | undefined,
): Promise<string> {
  // "Stop watching all but Acme" must not stop the one that was to stay.
  if (/\b(?:except|but|apart from|other than|unless|not)\b/i.test(request.text))
    return task.reject("I cannot stop watches with an exception. Name the one to stop, by its account or its task.");
  const [watches, none] = await chosen(task, using(request, asking), owner);
  if (watches.length === 0) return task.reject(`${none} Ask "what am I watching?" for the list.`);
  await mapConcurrently(watches, STOPS_AT_ONCE, ({ taskId }) => task.watches.stop(taskId));
  return give(task, `Stopped ${watchCount(watches.length)}.`, watches, {
    stopped: watches.map(({ taskId }) => taskId),
  });
}
