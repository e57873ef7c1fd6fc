import path from "node:path";
import { z } from "zod";
import { SANDBOX_SKILL } from "../../../access/policy/policy.ts";
import { MAX_CODE_LENGTH } from "../../../sandbox/limits.ts";
import { faultWords, LANGUAGES, type Language, type Outcome, type Program } from "../../../sandbox/program.ts";
import { AttacheError } from "../../../support/errors.ts";
import { clip, joined } from "../../../text/wording.ts";
import { cautionsOf, sendFiles } from "../../programs/computed.ts";
import type { Skill } from "../../skill-loading/skill.ts";
import { readInsideSkill } from "../../skill-loading/skill-folder.ts";
import type { Failure } from "../request-model.ts";
import type { Item } from "../retrieved.ts";
import { ProgramItems } from "./program-items.ts";
import { advice, defineTool, type Tool, type ToolResult, type ToolScope, writesAreOver } from "./tool.ts";

const SCRIPT_LANGUAGES = new Map<string, Language>([
  [".js", "javascript"],
  [".mjs", "javascript"],
  [".cjs", "javascript"],
  [".sh", "bash"],
  [".bash", "bash"],
]);
const COMPUTED =
  "The caller is shown computed and the program, marked as unchecked. It is not evidence: claim only what results say, or answer with no claims.";
const MANUAL = `JavaScript: await query(sql) gives {columns,rows}, each row a list, with decimals as text. await records.search({kind,account,filter,sort,limit,cursor}) \
gives {records,cursor}; .aggregate({kind,account,filter,groupBy,sum}) {total,groups}; .searchText({text,kind,account}) {hits}; \
.findAccounts({name}) {accounts}, and account is one of those or a name; .execute(connection,entity,action,params) {data,meta}. \
files.list(), .read(name), .write(name,text). propose({connection,entity,action,params}). Bash: query SQL; records METHOD JSON; propose JSON.`;

interface Ran {
  program: Program;
  outcome: Outcome;
  items: Item[];
}

async function scriptOf({ name, folder }: Skill, file: string, args: string[] | undefined): Promise<Program> {
  const language = SCRIPT_LANGUAGES.get(path.extname(file).toLowerCase());
  if (!language || !folder) {
    const why = "the sandbox runs only JavaScript (.js) and shell (.sh) scripts";
    throw new AttacheError("invalid_input", `${clip(file)} of the skill ${name} cannot be run: ${why}.`);
  }
  const { path: script, text } = await readInsideSkill(folder, file, MAX_CODE_LENGTH);
  if (text.includes("\ufffd"))
    throw new AttacheError("invalid_input", `${script} is not UTF-8 text. Save it as UTF-8.`);
  return { language, code: text.replace(/^\ufeff/, ""), script, args };
}

function cut(value: unknown, limit: number): unknown {
  const json = JSON.stringify(value);
  return json.length <= limit ? value : `(Cut off. The caller gets all of it.) ${json.slice(0, limit).toWellFormed()}`;
}

/** @param key What is being run. Its failure is told to the caller, unless a later run of the same succeeds. */
async function run(
  tool: string,
  key: string,
  scope: ToolScope,
  folder: string | undefined,
  programOf: () => Program | Promise<Program>,
): Promise<ToolResult> {
  const { task, model, retrieved, asOf, maxAgeSeconds, writes } = scope;
  const room = model.settings.toolOutputBytes / 4;
  await task.progress("Running a program");
  // The outcome is a checkpoint, so that after an approval or a crash the program does not run again to another one.
  const ran = await model.tool<Ran | Failure>(tool, async (signal) => {
    try {
      const program = await programOf();
      const reads = new ProgramItems(asOf.slice(0, 10));
      const outcome = await task.runProgram(program, {
        signal,
        asOf,
        maxAgeSeconds,
        folder,
        onRead: reads.add,
        staysInside: true,
      });
      const items = outcome.fault ? [] : await reads.namedBy(JSON.stringify([outcome.result, outcome.log]), 2 * room);
      return { program, outcome, items };
    } catch (error) {
      signal.throwIfAborted();
      return { failure: model.explain(error) };
    }
  });
  if ("failure" in ran) {
    retrieved.programFaults.set(key, ran.failure);
    return advice(ran.failure);
  }
  const { program, outcome, items } = ran;
  const { result, fault, coverage, notes, proposals, files } = outcome;
  const log = outcome.log ? cut(outcome.log, room) : undefined;
  if (fault) {
    const error = faultWords(fault, program.script);
    retrieved.programFaults.set(key, `A program failed. ${error}`);
    return { text: retrieved.add({ coverage, info: { error, log, manual: program.script ? undefined : MANUAL } }) };
  }
  retrieved.programFaults.delete(key);
  retrieved.programs.push({ program, outcome });
  await sendFiles(task, outcome);
  let written: string | undefined;
  if (proposals.length > 0) {
    // The program may itself have read a page.
    retrieved.add({ coverage });
    written = writesAreOver(scope);
    if (written === undefined) {
      const batch = await task.writeBatch(proposals, joined(cautionsOf(program, outcome), " "));
      if (batch.status === "refused") retrieved.programFaults.set(key, batch.detail);
      else writes.push(batch);
      written = batch.detail;
    }
  }
  const info = {
    computed: cut(result, room),
    log,
    files: files.length > 0 ? files.map(({ name }) => name) : undefined,
    writes: written,
    notes: [...notes, COMPUTED],
  };
  return { text: retrieved.add({ items, coverage, info }) };
}

const runCode = defineTool(
  "run_code",
  "Run a program in place of many calls. JavaScript is an async function's body, with query(sql) giving {rows}, records.search|aggregate|findAccounts, files.read|write and propose(write). Bash has query SQL.",
  z.object({ language: z.enum(LANGUAGES), code: z.string().max(MAX_CODE_LENGTH) }),
  (program, scope) => run("run_code", "", scope, scope.skillInUse?.folder, () => program),
);

const runScript = defineTool(
  "run_script",
  "Run a skill's .js or .sh script in the sandbox, with the skill's files and the request's.",
  z.object({ skill: z.string(), file: z.string(), args: z.array(z.string()).optional() }),
  async ({ skill: name, file, args }, scope) => {
    const skill = scope.skills.get(name);
    if (!skill || skill.code) return advice("Only a skill that gave you its instructions has scripts.");
    return run("run_script", `${name}/${file}`, scope, skill.folder, () => scriptOf(skill, file, args));
  },
);

/** @param skills Those that policy allows. */
export function programTools(skills: Skill[]): Tool[] {
  if (!skills.some(({ name }) => name === SANDBOX_SKILL)) return [];
  return skills.some(({ code }) => !code) ? [runCode, runScript] : [runCode];
}
