import { ClaimChecker } from "../../claims/claim-checker.ts";
import { isObject } from "../../support/collections.ts";
import { showAnswer, writeAnswer } from "./answer.ts";
import { Conversation } from "./conversation.ts";
import { ANSWER_TOOL, readDraft, readProse } from "./draft.ts";
import { fixedPrompt, toolsFor } from "./prompt.ts";
import { CUT_SHORT, type Failure, type Reply, type ToolCall } from "./request-model.ts";
import { Retrieved } from "./retrieved.ts";
import { Review } from "./review.ts";
import { STEPS_A_DRAFT, taskJudge } from "./task-judge.ts";
import { agentTools } from "./tools/agent-tools.ts";
import { BrowserTool } from "./tools/browser-tool.ts";
import { pageTools } from "./tools/page-tool.ts";
import { loadSkill } from "./tools/task-tools.ts";
import { advice, type Handover, type Tool, type ToolResult, type ToolScope } from "./tools/tool.ts";

/** How the loop ended: an empty object when the model answered. */
export type Ending = Partial<Failure> & { handover?: Handover };

const MAX_CALLS_A_STEP = 16;
/** Steps held back: for the answer and for its repair. */
const STEPS_TO_ANSWER = 2 * STEPS_A_DRAFT;

/** Calls the model and its tools in turn. All of its state comes from steps and answers, so a replay rebuilds it. */
export class ToolLoop {
  readonly conversation = new Conversation();
  readonly scope: ToolScope;
  readonly review: Review;
  readonly #pageTools: Tool[];
  readonly #browser: BrowserTool;
  usedTools = false;
  /** Whether the answer rests on a reply that ran into the limit of output tokens. */
  #cutShort = false;
  #agentTools: Tool[] = [];
  /** The call that handed the task over, then the calls of the same step that were not run. */
  #unanswered: ToolCall[] = [];

  constructor(parts: Omit<ToolScope, "retrieved" | "checker" | "writes">) {
    const retrieved = new Retrieved();
    const checker = new ClaimChecker(retrieved.items, parts.asOf);
    this.scope = { ...parts, retrieved, checker, writes: [] };
    this.review = new Review(checker, taskJudge(parts.model, parts.asOf));
    this.#pageTools = pageTools(parts.task.records.publicSites);
    this.#browser = new BrowserTool(parts.task.records.browsable, parts.task.signal);
  }

  async run(): Promise<Ending> {
    try {
      return await this.#run();
    } finally {
      await this.#browser.close();
    }
  }

  async #run(): Promise<Ending> {
    const { task, model, skills, asOf } = this.scope;
    const fixed = fixedPrompt(task.records.connections, skills.values(), asOf);
    this.#agentTools = agentTools(await task.agents.names());
    fixed.tools = [
      ...fixed.tools,
      ...[...this.#pageTools, ...this.#browser.tools, ...this.#agentTools].map(({ spec }) => spec),
    ];
    // A small budget is spent on tools sooner than on a repair.
    const heldBack = model.settings.budget.steps > 2 * STEPS_TO_ANSWER ? STEPS_TO_ANSWER : STEPS_A_DRAFT;
    let tooLong: Failure | undefined;
    for (let first = true; ; first = false) {
      if (!first && !this.review.answered && model.stepsLeft === heldBack)
        this.conversation.tell("You are out of steps. Call answer now.");
      const messages = this.conversation.within(model.settings.contextTokens);
      const reply = await model.request({ ...fixed, messages });
      if ("failure" in reply) {
        if (reply.fault !== "context")
          return tooLong && !reply.fault ? { failure: `${reply.failure} ${tooLong.failure}` } : reply;
        tooLong = reply;
        if (this.conversation.shrink()) continue;
        return reply;
      }
      this.#cutShort = reply.cutShort ?? (this.#cutShort && this.review.answered);
      const ending = await this.#follow(reply);
      if (ending) return this.#cutShort && !ending.handover ? { failure: CUT_SHORT } : ending;
    }
  }

  /** The skills that the model also asked for in the step that handed the task over. Only the first is run. */
  get skippedSkills(): string[] {
    return this.#unanswered.slice(1).flatMap(({ name, input }) => {
      const skill = name === loadSkill.spec.name && isObject(input) && this.scope.skills.get(String(input.name));
      return skill && skill.code ? [skill.name] : [];
    });
  }

  /** Tells the model why the skill rejected what it was handed, and goes on. */
  resume(reason: string): Promise<Ending> {
    for (const [at, call] of this.#unanswered.entries()) {
      const error = at === 0 ? `The skill did nothing, and said: ${reason}` : "Not run, since it came with load_skill.";
      this.conversation.addResult(call, advice(error).text, true);
    }
    return this.run();
  }

  async #follow(reply: Reply): Promise<Ending | undefined> {
    this.conversation.addReply(reply);
    if (reply.calls.length === 0) {
      const repair = await this.#submit(readProse(reply.text));
      if (repair === undefined) return {};
      this.conversation.tell(repair);
    }
    const answers = reply.calls.filter(({ name }) => name === ANSWER_TOOL.name);
    const others = reply.calls.filter((call) => !answers.includes(call));
    for (const [at, call] of others.entries()) {
      const result =
        at < MAX_CALLS_A_STEP ? await this.#call(call) : advice(`Make at most ${MAX_CALLS_A_STEP} calls at once.`);
      if ("handover" in result) {
        this.#unanswered = [...others.slice(at), ...answers];
        return result;
      }
      this.conversation.addResult(call, result.text, "lasting" in result);
    }
    if (answers.length === 0) return undefined;
    const drafts = answers.map(({ input }) => readDraft(input)).filter((draft) => draft !== undefined);
    const repair = await this.#submit(drafts.length > 0 ? drafts.flat() : undefined);
    if (repair === undefined) return {};
    for (const call of answers) this.conversation.addResult(call, repair, true);
    return undefined;
  }

  async #call({ name, input }: ToolCall): Promise<ToolResult> {
    this.usedTools = true;
    const tools = [
      ...toolsFor(this.scope.skills.values()),
      ...this.#pageTools,
      ...this.#browser.tools,
      ...this.#agentTools,
    ];
    const tool = tools.find(({ spec }) => spec.name === name);
    if (tool) return tool.call(input, this.scope);
    return advice(`No such tool. Use one of: ${tools.map(({ spec }) => spec.name).join(", ")}, ${ANSWER_TOOL.name}.`);
  }

  async #submit(draft: Parameters<Review["submit"]>[0]): Promise<string | undefined> {
    const { task, model, retrieved, asOf } = this.scope;
    await task.progress("Checking the answer against the records");
    const repair = await this.review.submit(draft);
    if (model.stepsLeft < STEPS_A_DRAFT) return undefined;
    if (repair !== undefined) await showAnswer(task, writeAnswer(this.review, retrieved, asOf), false);
    return repair;
  }
}
