import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { GROUPS, type Section } from "./sections.tsx";
import { Dialog } from "./ui/dialog.tsx";
import { Icon } from "./ui/icon.tsx";

/** How many entries fit in the bar of the narrowest phone, with "More" as one of them. */
const BAR_PLACES = 5;

interface Props {
  open: Section[];
  current: Section | undefined;
}

type LinksProps = Props & { overflow?: Section[]; onPick?: () => void };

function Links({ open, current, overflow = [], onPick }: LinksProps): JSX.Element {
  const groups = GROUPS.filter((group) => open.some((one) => one.group === group));
  return (
    <>
      {groups.map((group, at) => (
        <>
          {at > 0 && <p>{group}</p>}
          {open
            .filter((one) => one.group === group)
            .map((one) => (
              <a
                key={one.page}
                href={`#/${one.page}`}
                class={overflow.includes(one) ? "overflows" : undefined}
                aria-current={one === current ? "page" : undefined}
                onClick={onPick}
              >
                <Icon name={one.icon} />
                {one.title}
              </a>
            ))}
        </>
      ))}
    </>
  );
}

export function Menu({ open, current }: Props): JSX.Element {
  const [showsMore, setShowsMore] = useState(false);
  const close = (): void => setShowsMore(false);
  const overflow = open.length > BAR_PLACES ? open.slice(BAR_PLACES - 1) : [];
  return (
    <>
      <nav class="menu" aria-label="Console">
        <Links open={open} current={current} overflow={overflow} />
        {overflow.length > 0 && (
          <button
            type="button"
            aria-haspopup="dialog"
            aria-current={(current && overflow.includes(current)) || undefined}
            onClick={() => setShowsMore(true)}
          >
            <Icon name="more" />
            More
          </button>
        )}
      </nav>
      {showsMore && (
        <Dialog title="More pages" onClose={close}>
          <nav class="menu" aria-label="More pages">
            <Links open={overflow} current={current} onPick={close} />
          </nav>
        </Dialog>
      )}
    </>
  );
}
