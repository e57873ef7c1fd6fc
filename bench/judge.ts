// Measures the judge with replies that were recorded without sight of the labels. See docs/verification.md.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { Command } from "commander";
import type { JudgeRequest } from "../src/claims/judge.ts";
import { describeScores, readLabelled, scoreClaims } from "./claims/labelled.ts";

const promptOf = ({ instructions, input }: JudgeRequest): string => `${instructions}\n\n${input}\n`;
let requests = 0;
const nextName = (): string => String(++requests).padStart(3, "0");
const program = new Command("node bench/judge.ts");

program
  .command("prompts <claims> <folder>")
  .description("write each request to FOLDER/prompts/NNN.txt: its instructions, a blank line, then its input")
  .action(async (claims: string, folder: string) => {
    for (const name of ["prompts", "replies"]) mkdirSync(path.join(folder, name), { recursive: true });
    await scoreClaims(readLabelled(claims), async (request) => {
      writeFileSync(path.join(folder, "prompts", `${nextName()}.txt`), promptOf(request));
      return { failure: "It has not been answered." };
    });
    console.log(`Wrote ${requests} prompts. Put each reply in ${path.join(folder, "replies", "NNN.json")}.`);
  });

program
  .command("replay <claims> <folder>")
  .description("score the replies in FOLDER/replies/NNN.json")
  .action(async (claims: string, folder: string) => {
    const results = await scoreClaims(readLabelled(claims), async (request) => {
      const name = nextName();
      if (readFileSync(path.join(folder, "prompts", `${name}.txt`), "utf8") !== promptOf(request))
        program.error(`Prompt ${name} is not the one that the judge would send now. Record its reply again.`);
      const reply = path.join(folder, "replies", `${name}.json`);
      if (!existsSync(reply)) program.error(`There is no reply in ${reply}.`);
      return { text: readFileSync(reply, "utf8") };
    });
    console.log(describeScores(results));
  });

await program.parseAsync();
