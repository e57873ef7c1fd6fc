import type { JSX } from "preact";

const RING = "M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18z";
const PATHS = {
  send: "M20 4 4 10.5l6.5 3L13.5 20zM20 4l-9.5 9.5",
  list: "M9 6h11M9 12h11M9 18h11M4.5 6h.01M4.5 12h.01M4.5 18h.01",
  plug: "M9 3v5M15 3v5M6 8h12v3a6 6 0 0 1-12 0zM12 17v4",
  key: "M8 12a4 4 0 1 0 0 8 4 4 0 0 0 0-8zM11 13l9-9M17 7l3 3M14.5 9.5l2 2",
  shield: "M12 3 5 6v6c0 4 3 7.5 7 9 4-1.5 7-5 7-9V6zM9 12l2 2 4-4",
  bell: "M6 16v-5a6 6 0 0 1 12 0v5l1.5 2h-15zM10 21h4",
  layers: "m12 4 8 4.5-8 4.5-8-4.5zM4 13l8 4.5 8-4.5",
  lock: "M6 11h12v9H6zM8.5 11V8a3.5 3.5 0 0 1 7 0v3",
  search: "M11 4.5a6.5 6.5 0 1 0 0 13 6.5 6.5 0 0 0 0-13zM16 16l4 4",
  exit: "M10 4H5v16h5M10 12h10M16 8l4 4-4 4",
  theme: `${RING}M12 3v18M12 8h7.5M12 12h9M12 16h7.5`,
  dot: "M12 10a2 2 0 1 0 0 4 2 2 0 0 0 0-4z",
  check: "m5 12.5 4.5 4.5L19 7.5",
  close: "M6 6l12 12M18 6 6 18",
  alert: `${RING}M12 7.5V13M12 16.5h.01`,
  out: "M10 5H5v14h14v-5M14 4h6v6M20 4l-9 9",
  print: "M7 9V4h10v5M7 17H4V9h16v8h-3M7 14h10v6H7z",
  download: "M12 4v11M7.5 11l4.5 4.5 4.5-4.5M5 20h14",
  plus: "M12 5v14M5 12h14",
  back: "m14 6-6 6 6 6",
  copy: "M9 9h11v11H9zM5 15H4V4h11v1",
  building: "M5 20V4h10v16M15 10h4v10M3 20h18M8.5 8h3M8.5 12h3M8.5 16h3",
  chart: "M4 4v16h16M9 16v-5M13.5 16V7M18 16v-3",
  table: "M4 5h16v14H4zM4 10h16M10 10v9",
  more: "M5 12h.01M12 12h.01M19 12h.01M4.5 12h1M11.5 12h1M18.5 12h1",
  up: "M12 19V5M6.5 10.5 12 5l5.5 5.5",
  down: "M12 5v14M6.5 13.5 12 19l5.5-5.5",
  sort: "m8 9.5 4-4 4 4M8 14.5l4 4 4-4",
  refresh: "M20 12a8 8 0 1 1-2.5-5.8L20 8.5M20 4v4.5h-4.5",
};

export type IconName = keyof typeof PATHS;

export function Icon({ name }: { name: IconName }): JSX.Element {
  return (
    <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
