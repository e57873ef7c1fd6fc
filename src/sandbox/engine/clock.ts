// Both engines tell the time by this thread's `Date`.
const RealDate = Date;

/** Stops the clock at `asOf`, where SQL's `now()` stands too. Without one, the clock is the real one. */
export function setClock(asOf: string | undefined): void {
  const now = (): number => RealDate.parse(asOf ?? "");
  globalThis.Date = asOf
    ? new Proxy(RealDate, {
        construct: (real, given, made) => Reflect.construct(real, given.length > 0 ? given : [now()], made) as Date,
        get: (real, key) => (key === "now" ? now : (Reflect.get(real, key) as unknown)),
      })
    : RealDate;
}
