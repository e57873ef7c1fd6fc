import { globSync } from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { ask, sample } from "../fixtures/agent/reports.ts";
import { answer, scriptedModel } from "../fixtures/model.ts";
import { SAMPLE, sampleConfig } from "../fixtures/sample.ts";
import { testServer } from "../fixtures/server.ts";

describe("on the sample workspace", () => {
  test("every example on the card reaches its own skill, and every claim has evidence", async () => {
    const server = await testServer(sampleConfig, { baseDir: SAMPLE });
    const client = await server.connect();
    const card: any = await (await fetch(`${server.url}/.well-known/agent-card.json`)).json();
    const folders = globSync("../../src/skills/*/SKILL.md", { cwd: import.meta.dirname }).map((file) =>
      path.basename(path.dirname(file)),
    );
    expect(card.skills.map(({ id }) => id).sort()).toEqual(folders.sort());
    for (const { id, examples } of card.skills) {
      let contextId: string | undefined;
      for (const example of examples) {
        const data = example.startsWith("{") ? JSON.parse(example) : undefined;
        const asOf = ["connector-query", "watch", "schedule"].includes(id) ? undefined : "2026-12-18";
        const { task, report, state, said } = await ask(client, data ? "" : example, { asOf, ...data }, contextId);
        contextId = task.contextId;
        if (id === "update-crm") {
          expect(state, example).toBe("REJECTED");
          expect(said, example).toMatch("Files cannot be written");
        } else if (id === "delegate") {
          expect(said, example).toMatch(/Nothing was sent. No agent named “legal” is connected/);
        } else if (id === "schedule") {
          expect(report.schema, example).toBe("attache.schedule/1");
        } else if (id === "connector-query") {
          expect(report.data.length, example).toBeGreaterThan(0);
        } else if (id === "run-code") {
          expect(report.result, example).toBeTruthy();
          expect(report.evidence, example).toHaveLength(1);
        } else if (id === "watch") {
          expect(report.schema, example).toMatch(/^attache\.watch(es)?\/1$/);
        } else if (id === "portfolio") {
          expect(report.schema, example).toBe("attache.table/1");
          expect(report.rows.length, example).toBeGreaterThan(0);
        } else if (state === "INPUT_REQUIRED") {
          // Three companies are called Acme.
          expect(id, example).toBe("account-research");
        } else {
          const schema = ["account-research", "meeting-prep"].includes(id) ? "brief" : id;
          expect(report.schema, example).toBe(`attache.${schema}/1`);
          const cited = report.sections.flatMap(({ claims }: any) => claims.map((claim: any) => claim.evidence));
          expect(cited.length, example).toBeGreaterThan(1);
          expect(
            cited.filter((ids: string[]) => ids.length === 0),
            example,
          ).toEqual([]);
          expect(new Set(cited.flat()), example).toEqual(new Set(report.evidence.map((item: any) => item.id)));
        }
      }
    }
  });

  test("a conversation keeps its account and its call from skill to skill", async () => {
    const client = await sample();
    const prep = await ask(client, "Prep me for my meeting with Walter Brandt");
    expect(prep.claims("attendees")).toEqual([expect.stringContaining("Walter Brandt, Chief Financial Officer")]);
    expect(prep.claims("promises").join()).toContain("root cause analysis");
    expect(prep.claims("objections").join()).toMatch(/Competitor Zentrova.*Price objection/);
    expect(prep.claims("quotes").join()).toContain("before I can recommend");
    const next = (text: string) => ask(client, text, {}, prep.task.contextId);
    expect((await next("summarise their kickoff call")).report.metrics.call).toBe("CALL-502");
    expect((await next("how did we do on that call?")).report.metrics.calls[0].call).toBe("CALL-502");
    expect((await next("how risky is the renewal?")).report.metrics.deals).toMatchObject([
      { id: "OPP-303", score: 65 },
    ]);
    expect((await next("which deals are at risk?")).report.metrics.openDeals).toBe(10);
    expect((await next("deal risk for zorblax")).said).toContain("No account matches");
  });

  test("what cannot be done is said", async () => {
    const client = await sample();
    expect(await ask(client, "write me a poem")).toMatchObject({
      state: "REJECTED",
      said: expect.stringContaining("**deal-risk**"),
    });
    expect((await ask(client, "who won the world cup?")).said).toMatch(/No account matches[^]*\*\*deal-risk/);
    expect((await ask(client, "research Zorblax")).said).toMatch(/^No account matches[^*]*$/);
    expect((await ask(client, "", { deal: "OPP-304", limit: 0 })).said).toContain("limit");
  });

  test("a source that failed is never called empty", async () => {
    const client = await sample({
      connections: { ...sampleConfig.connections, calls: { connector: "files", config: { path: "./gone" } } },
    });
    expect((await ask(client, "summarise call CALL-503")).state).toBe("FAILED");
    for (const text of ["competitor watch", "call coaching", "rank the pipeline"]) {
      expect((await ask(client, text)).said, text).toContain("calls (failed)");
    }
  });

  test("a model's checked summary leads a report", async () => {
    const { settings } = await scriptedModel([answer(["Zentrova has 3 mentions.", "e1"])]);
    const { claims } = await ask(await sample({ model: settings }), "", { competitor: "Zentrova" });
    expect(claims("model-summary")).toEqual(["Zentrova has 3 mentions."]);
  });
});
