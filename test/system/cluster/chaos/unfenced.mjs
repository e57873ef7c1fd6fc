// Loaded with --import, this takes the fencing out of the built server as it loads, to show that the checker notices.
import { registerHooks } from "node:module";

const EDITS = {
  // A write goes after whatever the task now holds, whoever makes it.
  "tasks/log/batch.js": ["async append(row, change) {", "$& row = await this.lock(row.id);"],
  // Nobody tells a run that it has lost its task.
  "tasks/runs/runner.js": ["supersede(row) {", "$& return;"],
  // A step that is stored twice does not fail its transaction.
  "storage/statement.js": [
    '.join("), (")})`',
    '.join("), (")}) ${table === "task_steps" ? "on conflict do nothing" : ""}`',
  ],
};

registerHooks({
  load(url, context, nextLoad) {
    const loaded = nextLoad(url, context);
    const edit = Object.entries(EDITS).find(([file]) => url.endsWith(`/dist/${file}`))?.[1];
    if (!edit) return loaded;
    const source = Buffer.from(loaded.source).toString();
    if (!source.includes(edit[0])) throw new Error(`${url} no longer has ${edit[0]}`);
    return { ...loaded, source: source.replace(...edit) };
  },
});
