import { type Finding, failed, ok, warning } from "./finding.ts";

/** Starts Chromium as a task would. */
export async function checkBrowser(): Promise<Finding> {
  const { closeIfIdle, probeChromium } = await import("../../connectors/web/browser/chromium.ts");
  try {
    const { version, unsandboxed } = await probeChromium();
    if (!unsandboxed) return ok("browser", `Chromium ${version} starts, in its sandbox.`);
    const fix = "Run the server as an ordinary user, on a system that allows user namespaces.";
    return warning("browser", `Chromium ${version} starts without its own sandbox, since ${unsandboxed}.`, fix);
  } catch (error) {
    return failed("browser", error, "Install playwright-core and Chromium. See docs/connectors/browser.md.");
  } finally {
    await closeIfIdle();
  }
}
