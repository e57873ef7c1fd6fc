import { EngineProcess } from "../../query/engine-process.ts";
import { messageOf } from "../../support/errors.ts";
import { ANSWER_MS, type Finding, ok, warning } from "./finding.ts";

/** Starts DuckDB as a query would. All but SQL works without it, so its absence is only a warning. */
export async function checkSql(): Promise<Finding> {
  const engine = new EngineProcess();
  try {
    await engine.call(AbortSignal.timeout(ANSWER_MS), "judge", "select 1");
    return ok("sql", "DuckDB loads.");
  } catch (error) {
    const fix = "Install again on this machine, with optional dependencies: DuckDB's binary is one of them.";
    return warning("sql", `DuckDB cannot load, so no SQL can run. ${messageOf(error)}`, fix);
  } finally {
    engine.kill();
  }
}
