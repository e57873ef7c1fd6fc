// Asks which of several real values the caller meant.
import { nameWords } from "../../records/company-name.ts";
import { answerIn, choiceSchema } from "../../research/accounts/choice.ts";
import { isObject } from "../../support/collections.ts";
import type { TaskApi } from "../../tasks/task-api.ts";
import { escapeMarkdown } from "../../text/markdown-text.ts";
import { clip, quoted } from "../../text/wording.ts";

const MAX_OPTIONS = 10;
const ORDINALS = ["first", "second", "third", "fourth", "fifth"];
const IDLE = /^(?:the|one|option|number|please|in|i|mean|meant)$/;

/** The option that the caller picks, by its number or by words that only it has. Any other answer ends the task. */
export async function askWhich(
  task: TaskApi,
  { words, options: all }: { words: string; options: string[] },
): Promise<string> {
  const options = all.slice(0, MAX_OPTIONS);
  const list = options.map((one, at) => `${at + 1}. ${escapeMarkdown(clip(one))}`).join("\n");
  const more =
    all.length > options.length ? " There are more than these, so you may need to ask again with the whole name." : "";
  const { request } = await task.ask(
    `${escapeMarkdown(quoted(words))} could mean several things. Which is it?${more}\n\n${list}\n\nAnswer with a number or a name.`,
    {
      schema: "attache.value-choice/1",
      options: options.map((name, at) => ({ option: at + 1, name })),
      answerSchema: choiceSchema(options.length),
    },
  );
  const { text, data } = answerIn(request);
  const said = nameWords(isObject(data) && typeof data.option === "number" ? String(data.option) : text).filter(
    (word) => !IDLE.test(word),
  );
  const place = said.length === 1 ? Number(said[0]) || ORDINALS.indexOf(said[0] ?? "") + 1 : 0;
  const [chosen, other] =
    place > 0
      ? options.slice(place - 1, place)
      : all.filter((one) => said.length > 0 && said.every((word) => nameWords(one).includes(word)));
  return chosen !== undefined && other === undefined
    ? chosen
    : task.reject("That did not pick one of the options. Ask again with the whole name.");
}
