import { useEffect, useRef, useState } from "preact/hooks";
import { api, messageOf, withQuery } from "./api.ts";
import type { Page } from "./shapes.ts";

export interface Loaded<Data> {
  data: Data | undefined;
  error: string | undefined;
  /** Loads again, and keeps the old data in view meanwhile. */
  reload: () => void;
}

/** Loads again when `key` changes. An answer that comes late, for an earlier key, is dropped. */
export function useLoad<Data>(key: string, load: () => Promise<Data>): Loaded<Data> {
  const [result, setResult] = useState<{ key: string; data?: Data; error?: string }>();
  const [round, setRound] = useState(0);
  useEffect(() => {
    let wanted = true;
    load().then(
      (data) => wanted && setResult({ key, data }),
      (error: unknown) =>
        wanted && setResult((last) => ({ ...(last?.key === key && last), key, error: messageOf(error) })),
    );
    return () => void (wanted = false);
  }, [key, round]);
  const current = result?.key === key ? result : undefined;
  return { data: current?.data, error: current?.error, reload: () => setRound((last) => last + 1) };
}

export function useGet<Data>(path: string): Loaded<Data> {
  return useLoad(path, () => api<Data>("GET", path));
}

export interface Listed<Item> extends Loaded<Item[]> {
  /** Loads the next page. Undefined at the end of the list. */
  more: (() => void) | undefined;
}

/** A list of /api/v1. A reload reads every page that is shown, so that none of them is left stale. */
export function useList<Item>(path: string, filter: Record<string, string | undefined>, limit = 25): Listed<Item> {
  const key = withQuery(path, filter);
  const wanted = useRef({ key, pages: 1 });
  if (wanted.current.key !== key) wanted.current = { key, pages: 1 };
  const { data, error, reload } = useLoad(key, async () => {
    const items: Item[] = [];
    let cursor: string | null = null;
    for (let page = 0; page < wanted.current.pages && (page === 0 || cursor); page++) {
      const answer: Page<Item> = await api("GET", withQuery(path, { ...filter, limit, cursor }));
      items.push(...answer.data);
      cursor = answer.meta.cursor;
    }
    return { items, cursor };
  });
  const more = (): void => {
    wanted.current.pages++;
    reload();
  };
  return { data: data?.items, error, reload, more: data?.cursor ? more : undefined };
}

/** Calls `refresh` every so often while the tab is in view, and when it comes back into view. */
export function useRefresh(refresh: () => void, seconds: number): void {
  useEffect(() => {
    const ifVisible = (): void => (document.hidden ? undefined : refresh());
    const timer = setInterval(ifVisible, seconds * 1000);
    document.addEventListener("visibilitychange", ifVisible);
    return () => {
      clearInterval(timer);
      document.removeEventListener("visibilitychange", ifVisible);
    };
  }, [seconds]);
}

export interface Action {
  busy: boolean;
  error: string | undefined;
  /** Does nothing while an earlier one runs, so a double click is one request. */
  run: (work: () => Promise<unknown>) => void;
}

export function useAction(): Action {
  const [state, setState] = useState<{ busy: boolean; error?: string }>({ busy: false });
  const running = useRef(false);
  function run(work: () => Promise<unknown>): void {
    if (running.current) return;
    running.current = true;
    setState({ busy: true });
    work()
      .finally(() => (running.current = false))
      .then(
        () => setState({ busy: false }),
        (error: unknown) => setState({ busy: false, error: messageOf(error) }),
      );
  }
  return { busy: state.busy, error: state.error, run };
}
