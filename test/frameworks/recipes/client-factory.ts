import { ClientFactory, JsonRpcTransportFactory } from "@a2a-js/sdk/client";

export function clientFactory(key: string): ClientFactory {
  const fetchImpl: typeof fetch = (target, request) => {
    const headers = new Headers(request?.headers);
    headers.set("Authorization", `Bearer ${key}`);
    return fetch(target, { ...request, headers });
  };
  return new ClientFactory({ transports: [new JsonRpcTransportFactory({ fetchImpl })] });
}
