import { button, showNotice } from "./dom.js";
import { framed, report } from "./surroundings.js";

export function showConnected({ connection, connector, check }, { title, forTask, again }) {
  report("connected", { connection, connector });
  showNotice(
    "good",
    `${title} is connected`,
    [
      check?.status === "ok"
        ? `The connection “${connection}” passed its check.`
        : `The connection “${connection}” is saved, but could not be checked yet. ${check?.detail ?? ""}`,
      forTask && "The task that was waiting goes on by itself.",
      !framed && "You can close this window.",
    ],
    again && button("Connect another account", again),
  );
}
