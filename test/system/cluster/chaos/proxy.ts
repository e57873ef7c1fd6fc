import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";

/** A loopback proxy that can go silent. What was sent meanwhile arrives late, as after a real partition. */
export async function startProxy(targetPort: number) {
  const sockets = new Set<Socket>();
  let delayed: (() => void)[] | undefined;
  const inOrder = (action: () => unknown) => (delayed ? delayed.push(action) : action());
  const forward = (from: Socket, to: Socket) => {
    sockets.add(from.setNoDelay());
    from.on("data", (chunk) => inOrder(() => to.write(chunk)));
    from.on("error", () => {});
    from.on("close", () => inOrder(() => [to.end(), sockets.delete(from)]));
  };
  let refusing = false;
  const server = createServer((near) => {
    if (refusing) {
      near.destroy();
      return;
    }
    const far = connect(targetPort, "127.0.0.1");
    forward(near, far);
    forward(far, near);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    port: (server.address() as AddressInfo).port,
    cut() {
      delayed ??= [];
    },
    /** Unlike a cut, this fails every query at once. */
    refuse() {
      refusing = true;
      for (const socket of sockets) socket.destroy();
    },
    heal() {
      refusing = false;
      const actions = delayed ?? [];
      delayed = undefined;
      for (const action of actions) action();
    },
    close() {
      for (const socket of sockets) socket.destroy();
      server.close();
    },
  };
}
