import { createInterface } from "node:readline";

/** Standard input, opened when first needed. A line that was waited for and not taken is kept for the next reader. */
export class InputLines {
  #lines: AsyncIterator<string> | undefined;
  #next: Promise<string | undefined> | undefined;

  /** The next line, without taking it. Undefined at the end of the input. */
  peek(): Promise<string | undefined> {
    this.#lines ??= createInterface({ input: process.stdin })[Symbol.asyncIterator]();
    return (this.#next ??= this.#lines.next().then(({ done, value }) => (done ? undefined : (value as string))));
  }

  async take(): Promise<string | undefined> {
    const line = await this.peek();
    this.#next = undefined;
    return line;
  }

  close(): void {
    if (this.#lines) process.stdin.destroy();
  }
}
