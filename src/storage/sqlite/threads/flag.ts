/** A yes or no that one thread sets and another reads in the middle of its work, when no message can reach it. */
export type Flag = Int32Array<SharedArrayBuffer>;

export function newFlag(): Flag {
  return new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
}

export function setFlag(flag: Flag, raised: boolean): void {
  Atomics.store(flag, 0, Number(raised));
}

export function isRaised(flag: Flag): boolean {
  return Atomics.load(flag, 0) === 1;
}
