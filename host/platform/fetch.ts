// Loads a program from a server.

export async function fetchBytes(location: URL | string): Promise<ArrayBuffer> {
  const response = await fetch(location).catch((cause: Error) => {
    throw new Error(`Cannot load ${String(location)}: ${cause.message}`, { cause });
  });
  return bytesOfResponse(response, String(location));
}

export function bytesOfResponse(response: Response, name: string = response.url): Promise<ArrayBuffer> {
  if (!response.ok) throw new Error(`Cannot load ${name}: ${response.status} ${response.statusText}`);
  return response.arrayBuffer();
}
