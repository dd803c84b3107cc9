// Loads a program or a saved heap from a server.

export async function fetchResponse(location: URL | string): Promise<Response> {
  const response = await fetch(location).catch((cause: Error) => {
    throw new Error(`Cannot load ${String(location)}: ${cause.message}`, { cause });
  });
  return checkedResponse(response, String(location));
}

export function checkedResponse(response: Response, name: string = response.url): Response {
  if (!response.ok) throw new Error(`Cannot load ${name}: ${response.status} ${response.statusText}`);
  return response;
}

export const bytesOfResponse = (response: Response): Promise<ArrayBuffer> => checkedResponse(response).arrayBuffer();

export const fetchBytes = async (location: URL | string): Promise<ArrayBuffer> =>
  (await fetchResponse(location)).arrayBuffer();
