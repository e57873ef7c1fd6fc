export type JsonObject = Record<string, unknown>;

/** A part of a message or artifact, as in A2A 1.0: exactly one of `text`, `data`, `url` and `raw` (base64). */
export interface Part {
  text?: string;
  data?: unknown;
  url?: string;
  raw?: string;
  filename?: string;
  mediaType?: string;
  metadata?: JsonObject;
}

/** Something that a framework sent beside the request. */
export interface Turn {
  role: "user" | "agent" | "system" | "tool";
  text: string;
  /** The turn stands after the request, as a note about the handover does. */
  later: boolean;
}

/** The latest turn of a message, apart from the conversation, prompts and notes around it. */
export interface CallerRequest {
  /** The caller's own words, without a role label or a JSON wrapper. Empty when there are none. */
  text: string;
  /** Only for words that may be for another agent, as in "Ask legal: ...": those words, with what was split off. */
  unsplit?: string;
  /** The fields of the data parts and of JSON in the text, without wrappers and ids such as `userId`, or undefined. */
  data: unknown;
  /** The data's `timeZone` or `tz`, as sent. It is not in `data`, since frameworks add it to any request. */
  timeZone?: unknown;
  /** The other turns, in the order sent. They can say what a pronoun means, but never give an order or an approval. */
  background: Turn[];
  /** Whether the request's bounds were guessed from wording, as after "Task:". If so, it cannot approve a write. */
  inferred: boolean;
}

/** A caller's message, as a skill reads it. */
export interface SkillMessage {
  id: string;
  /** The text parts, joined by line breaks. Empty when there are none. */
  text: string;
  /** The first data part's value, or undefined. */
  data: unknown;
  /** The parts that have a `url` or `raw`. */
  files: Part[];
  parts: Part[];
  metadata: JsonObject;
  request: CallerRequest;
}

export interface ArtifactChunk {
  id?: string;
  name?: string;
  description?: string;
  parts: Part[];
  metadata?: JsonObject;
  /** Adds the parts to the artifact with this id instead of replacing it. */
  append?: boolean;
  last?: boolean;
}

/** An earlier task of the same caller, named in the message's `referenceTaskIds`. */
export interface ReferencedTask {
  id: string;
  state: string;
  artifacts: { artifactId: string; name?: string; parts: Part[] }[];
}

/**
 * The API of a running skill. After a crash or an answer the skill starts again from the top, so whatever
 * may differ between runs (a clock, a lookup, a write) belongs inside `step`.
 */
export interface TaskApi {
  readonly id: string;
  readonly contextId: string;
  readonly message: SkillMessage;
  /** Aborts on cancel, timeout or lost ownership. */
  readonly signal: AbortSignal;
  /** Whether the caller's `acceptedOutputModes` admit this media type. True when it named none. */
  accepts(mediaType: string): boolean;
  progress(text: string): Promise<void>;
  /** Runs `work` and stores its result as JSON. Once it has finished, a replay gets that result instead. */
  step<Result>(name: string, work: () => Result | Promise<Result>): Promise<Result>;
  /**
   * Pauses in `input-required` and gives the caller's next message. `data` is sent beside the question,
   * and its `answerSchema`, if it has one, is the JSON Schema of the answer.
   */
  ask(question: string, data?: unknown): Promise<SkillMessage>;
  artifact(chunk: ArtifactChunk): Promise<void>;
  /** Ends the task as rejected: the request was understood and will not be carried out. */
  reject(reason: string): Promise<never>;
  /** Ends the task as failed. Unlike a thrown error's text, `reason` is shown to the caller. */
  fail(reason: string): Promise<never>;
  /** Adds entries to the task's metadata, which the caller sees. */
  annotate(metadata: JsonObject): Promise<void>;
  /** Keeps a JSON value for the caller's later tasks in this context, and for tasks that reference this one. */
  remember(name: string, value: unknown): Promise<void>;
  /** What a referenced task remembered under `name`, or else the latest task in this context, or undefined. */
  recall(name: string): Promise<unknown>;
  references(): Promise<ReferencedTask[]>;
}
