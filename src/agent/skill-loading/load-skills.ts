import path from "node:path";
import { pathToFileURL } from "node:url";
import type { Config } from "../../support/config/config-schema.ts";
import type { Identity } from "../../support/config/identity.ts";
import { AttacheError, messageOf } from "../../support/errors.ts";
import type { DefaultPhrases, Phrases } from "../routing/phrases.ts";
import type { SkillGuard } from "../skill-guard/skill-guard.ts";
import type { DefinedSkill } from "./define-skill.ts";
import { faultPlace } from "./fault-place.ts";
import { codeFileIn, findSkillFiles } from "./find-skill-files.ts";
import type { RunningTask } from "./running-task.ts";
import type { Skill, SkillCode } from "./skill.ts";
import { readSkillFile, type SkillFile, type Warn } from "./skill-file.ts";

type Code = { run: (task: RunningTask) => unknown };

export interface BuiltInSkills {
  /** The parent of the skills' folders, each of which has its skill's name. */
  folder: string;
  default: DefaultPhrases & Code;
  others: (Phrases & Code)[];
}

type Modes = Pick<Identity, "defaultInputModes" | "defaultOutputModes">;

/** The media types of a custom skill that declares none: any, since nothing is known of what it reads or writes. */
const ANY_MODES: Modes = { defaultInputModes: ["*/*"], defaultOutputModes: ["*/*"] };

async function loadCode(name: string, folder: string, guard: SkillGuard | undefined): Promise<SkillCode | undefined> {
  const file = codeFileIn(folder);
  if (!file) return undefined;
  const load = (): Promise<Record<string, SkillCode["run"] & SkillCode["reply"]>> => import(pathToFileURL(file).href);
  const module = await (guard ? guard.load(name, folder, load) : load()).catch(async (cause: unknown) => {
    const place = await faultPlace(file, cause);
    const message = `${file} could not be loaded: ${messageOf(cause)}${place ? ` (at ${place})` : ""}`;
    throw new AttacheError("invalid_config", message, { cause });
  });
  if (typeof module.default !== "function") {
    throw new AttacheError("invalid_config", `${file} must have a default export: async function run(task).`);
  }
  const code = { run: module.default, reply: typeof module.reply === "function" ? module.reply : undefined };
  return guard?.around(name, code) ?? code;
}

function skillOf(
  { name, description, metadata, instructions }: SkillFile,
  modes: Modes,
  folder?: string,
): Omit<Skill, "code"> {
  return {
    name,
    description,
    title: metadata.title ?? name,
    tags: metadata.tags?.length ? metadata.tags : [name],
    examples: metadata.examples ?? [],
    inputModes: metadata["input-modes"] ?? modes.defaultInputModes,
    outputModes: metadata["output-modes"] ?? modes.defaultOutputModes,
    builtIn: modes !== ANY_MODES,
    folder,
    instructions,
  };
}

function readSkill(file: string, modes: Modes, warn: Warn): Omit<Skill, "code"> {
  return skillOf(readSkillFile(file, warn), modes, path.dirname(file));
}

/** The built-in skills and the operator's, by name. An operator's skill replaces a built-in one of the same name. */
export async function loadSkills(
  config: Pick<Config, "skills" | "baseDir">,
  builtIn: BuiltInSkills,
  identity: Identity,
  warn: Warn,
  defined: DefinedSkill[] = [],
  guard?: SkillGuard,
): Promise<Map<string, Skill>> {
  const skills = new Map<string, Skill>(
    [builtIn.default, ...builtIn.others]
      .sort((a, b) => a.skill.localeCompare(b.skill, "en"))
      .map(({ skill, run }) => [
        skill,
        { ...readSkill(path.join(builtIn.folder, skill, "SKILL.md"), identity, warn), code: { run } },
      ]),
  );
  const files = config.skills.flatMap((root) => {
    const found = findSkillFiles(path.resolve(config.baseDir, root));
    if (found.length === 0) warn(`skills: ${root} holds no SKILL.md.`);
    return found;
  });
  for (const file of new Set(files)) {
    const card = readSkill(file, ANY_MODES, warn);
    const skill = { ...card, code: await loadCode(card.name, path.dirname(file), guard) };
    const twin = skills.get(skill.name);
    if (twin && !twin.builtIn) {
      warn(`${file}: name "${skill.name}" is taken by ${twin.folder}, so this skill is left out. Rename one of them.`);
      continue;
    }
    if (twin && !skill.code)
      warn(
        `${file}: name "${skill.name}" replaces a built-in skill with one that needs a model. Rename it to keep both.`,
      );
    skills.set(skill.name, skill);
  }
  for (const definition of defined) {
    const { name } = definition;
    const twin = skills.get(name);
    if (twin && !twin.builtIn) {
      const other = twin.folder ?? "another in code";
      throw new AttacheError("invalid_config", `skills: the name "${name}" is taken by ${other}. Rename one of them.`);
    }
    skills.set(name, {
      ...skillOf({ ...definition, metadata: definition, instructions: "" }, ANY_MODES),
      code: guard?.around(name, definition) ?? definition,
    });
  }
  return skills;
}
