import { hash } from "node:crypto";

/** The same seed gives the same choices. */
export function randomFrom(seed: string) {
  let count = 0;
  const next = () => hash("sha256", `${seed} ${count++}`, "buffer").readUInt32BE() / 2 ** 32;
  const below = (limit: number) => Math.floor(next() * limit);
  return {
    below,
    chance: (share: number) => next() < share,
    shuffled: <Item>(items: Item[]) =>
      items
        .map((item) => ({ item, place: next() }))
        .sort((left, right) => left.place - right.place)
        .map(({ item }) => item),
  };
}

export type Random = ReturnType<typeof randomFrom>;
