import type { ComponentChildren, JSX } from "preact";
import { useId, useLayoutEffect, useRef } from "preact/hooks";
import { useAction } from "../loading.ts";
import { Icon } from "./icon.tsx";
import { Problem } from "./states.tsx";

interface DialogProps {
  title: string;
  onClose: () => void;
  /** A panel at the side, for reading. */
  side?: boolean;
  children: ComponentChildren;
}

/** Open while it is rendered. The browser keeps the focus inside it, and closes it on Escape. */
export function Dialog({ title, onClose, side, children }: DialogProps): JSX.Element {
  const dialog = useRef<HTMLDialogElement>(null);
  const heading = useId();
  useLayoutEffect(() => {
    const opener = document.activeElement;
    dialog.current?.showModal();
    // Focus returns later, because the page is inert until the dialog has left it.
    return () => queueMicrotask(() => opener instanceof HTMLElement && opener.focus());
  }, []);
  return (
    <dialog
      ref={dialog}
      class={side ? "side" : undefined}
      aria-labelledby={heading}
      onClose={onClose}
      onMouseDown={({ target }) => side && target === dialog.current && onClose()}
    >
      <div class="dialog-body">
        <div class="dialog-head">
          <h2 id={heading}>{title}</h2>
          <button type="button" class="icon-button" aria-label="Close" onClick={onClose}>
            <Icon name="close" />
          </button>
        </div>
        {children}
      </div>
    </dialog>
  );
}

type ConfirmProps = Omit<DialogProps, "side"> & { verb: string; act: () => Promise<unknown> };

/** Asks before something that cannot be undone. `act` closes it when it has succeeded. */
export function Confirm({ title, verb, act, onClose, children }: ConfirmProps): JSX.Element {
  const { busy, error, run } = useAction();
  return (
    <Dialog title={title} onClose={onClose}>
      {children}
      <Problem>{error}</Problem>
      <div class="actions end">
        <button type="button" onClick={onClose}>
          Keep it
        </button>
        <button type="button" class="danger" aria-disabled={busy} onClick={() => run(act)}>
          {verb}
        </button>
      </div>
    </Dialog>
  );
}
