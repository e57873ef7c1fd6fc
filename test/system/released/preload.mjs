// Loaded into the server under test, so that recorded data fits any date and any free port.
import net from "node:net";

const { now, ports } = JSON.parse(process.env.RELEASED_WORLD);

// The clock starts at `now` and runs on from there.
const RealDate = Date;
const offset = now - RealDate.now();
const shifted = () => RealDate.now() + offset;
globalThis.Date = new Proxy(RealDate, {
  construct: (target, input, newTarget) => Reflect.construct(target, input.length > 0 ? input : [shifted()], newTarget),
  get: (target, name) => (name === "now" ? shifted : target[name]),
});

// A stored address is encrypted, and is part of its replica's identity, so its port is replaced only when it is dialled.
// oxlint-disable-next-line typescript/unbound-method
const { connect } = net.Socket.prototype;
net.Socket.prototype.connect = function (...input) {
  const options = Array.isArray(input[0]) ? input[0][0] : input[0];
  if (ports[options?.port]) options.port = ports[options.port];
  return connect.apply(this, input);
};
