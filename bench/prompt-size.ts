// The tool loop's fixed prompt with twelve connections, beside the same instructions with one tool for each operation.
import { readdirSync } from "node:fs";
import { countTokens } from "gpt-tokenizer/encoding/o200k_base";
import { fixedPrompt } from "../src/agent/model/prompt.ts";
import { loadSkills } from "../src/agent/skill-loading/load-skills.ts";
import { describeDefinition } from "../src/connectors/http/definition/describe.ts";
import { loadDefinition } from "../src/connectors/http/definition/load.ts";
import { BUILT_IN } from "../src/skills/built-in.ts";
import { readIdentity } from "../src/support/config/identity.ts";
import { packagePath } from "../src/support/package-root.ts";

const CONNECTIONS = 12;
const catalog = readdirSync(packagePath("connectors")).flatMap((file) => /^(.*)\.yaml$/.exec(file)?.[1] ?? []);
const connections = Array.from({ length: CONNECTIONS }, (_, at) => {
  const connector = catalog[at % catalog.length]!;
  return {
    name: `${connector}-${at + 1}`,
    ...describeDefinition(loadDefinition(packagePath(`connectors/${connector}.yaml`))),
  };
});
const skills = await loadSkills({ skills: [], baseDir: "." }, BUILT_IN, readIdentity(), console.warn);
const { instructions, tools } = fixedPrompt(
  connections.map(({ name }) => name),
  skills.values(),
  "2026-12-18",
);
const operations = connections.flatMap(({ name, entities }) =>
  entities.flatMap((entity) =>
    Object.entries(entity.actions).map(([action, { params }]) => ({
      name: `${name}_${entity.name}_${action}`,
      description: entity.description,
      parameters: params,
    })),
  ),
);

const size = (specs: object[]): number =>
  countTokens(instructions) + countTokens(JSON.stringify(specs.map((spec) => ({ type: "function", ...spec }))));
console.log(`${CONNECTIONS} connections of ${catalog.length} connectors, ${skills.size} skills, o200k_base tokens`);
console.log(`fixed prompt, ${tools.length} tools: ${size(tools)} (target: under 2000)`);
console.log(`one tool for each of ${operations.length} operations: ${size(operations)}`);
if (size(tools) >= 2000) process.exitCode = 1;
