// Type-checked against the installed package, by a project that has nothing else.
import { createServer as createHttpServer } from "node:http";
import { generateText, type LanguageModel } from "ai";
import {
  AttacheError,
  connectorTools,
  createMiddleware,
  createServer,
  defineSkill,
  openConnector,
} from "attache-agent";
import { z } from "zod";

const skill = defineSkill({
  name: "count",
  description: "Counts deals.",
  input: z.object({ status: z.enum(["open", "won"]).default("open") }),
  async run(task, { status }) {
    // @ts-expect-error The input has the schema's type.
    status satisfies number;
    const { total } = await task.records.aggregate({ kind: "deal", filter: { eq: { status } } });
    // @ts-expect-error So has what the task gives.
    total satisfies string;
    return JSON.stringify(total);
  },
});

export async function use(model: Exclude<LanguageModel, string>): Promise<void> {
  const server = await createServer({ config: { port: 0 }, skills: [skill], model });
  // @ts-expect-error The inside is not part of the face.
  console.log(server.core);
  // @ts-expect-error Settings are typed.
  await createServer({ config: { port: "4100" } });
  const mounted = await createMiddleware({ config: "attache.yaml" });
  createHttpServer((request, response) => mounted(request, response, () => response.end()));
  const tools = await connectorTools(await openConnector("files"), { writes: ["notes.create"] });
  await generateText({ model, tools, prompt: "" }).catch((error) => error instanceof AttacheError && error.code);
}
