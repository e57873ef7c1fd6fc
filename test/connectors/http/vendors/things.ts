import { connectorFile, openAgainst, startStandIn } from "../../../fixtures/connector.ts";

/** A stand-in with no routes yet, and a connection to it whose one entity, `things`, has `actions`. */
export async function openThings(
  actions: object,
  fields: object = {},
  options: Parameters<typeof openAgainst>[2] = {},
) {
  const vendor = await startStandIn();
  const file = connectorFile({ entities: { things: { actions } }, ...fields });
  return { vendor, file, connection: openAgainst(file, vendor, options) };
}

export const LIST = { list: { path: "/things", params: { n: {} } } };
export const BEARER = { auth: { token: { type: "bearer", fields: { accessToken: {} }, token: "=accessToken" } } };
