// cli/ is the `attache` command.
import { reportFailure } from "./failure.ts";
import { program } from "./program.ts";

// Exit quietly when standard output fails, since a reader such as `head` may close the pipe early.
process.stdout.on("error", () => process.exit());

try {
  await program.parseAsync();
} catch (error) {
  reportFailure(error);
}
