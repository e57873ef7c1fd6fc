/** The resources that have been opened, to be closed in reverse order: at shutdown, or when a start fails half way. */
export class Teardown {
  readonly #steps: (() => unknown)[] = [];
  #running: Promise<void> | undefined;

  add<Resource extends { close(): unknown }>(resource: Resource): Resource {
    this.#steps.unshift(() => resource.close());
    return resource;
  }

  get started(): boolean {
    return this.#running !== undefined;
  }

  /** Runs every step even if one fails, and only once however often it is called. */
  run(): Promise<void> {
    this.#running ??= this.#steps.reduce<Promise<void>>((earlier, step) => earlier.finally(step), Promise.resolve());
    return this.#running;
  }
}
