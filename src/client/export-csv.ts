import { NEXT_CURSOR_HEADER } from "../contract/headers.ts";
import { toError } from "./error.ts";
import { withQuery } from "./route.ts";
import { parseBody, type Transport } from "./transport.ts";

const NEWLINE = 10;

/** Leaves the body unread, since it may be of any size. */
async function readStream(response: Response): Promise<Response> {
  if (response.ok) return response;
  throw toError(response, await parseBody(response));
}

async function* readChunks({ body }: Response, skipsHeading: boolean): AsyncGenerator<Uint8Array> {
  const reader = body?.getReader();
  if (!reader) return;
  let isInHeading = skipsHeading;
  try {
    for (let read = await reader.read(); !read.done; read = await reader.read()) {
      const start: number = isInHeading ? read.value.indexOf(NEWLINE) + 1 : 0;
      isInHeading &&= start === 0;
      if (!isInHeading) yield read.value.subarray(start);
    }
  } finally {
    await reader.cancel();
  }
}

/** The bytes of one CSV file, however many parts the API gives it in. */
export async function exportCsv(api: Transport, path: string, query?: object): Promise<AsyncIterable<Uint8Array>> {
  const getPart = (more?: object): Promise<Response> =>
    api.send({ method: "GET", path: withQuery(path, { ...query, ...more }), read: readStream });
  const first = await getPart();
  return (async function* (): AsyncGenerator<Uint8Array> {
    for (let part = first; ; ) {
      yield* readChunks(part, part !== first);
      const cursor = part.headers.get(NEXT_CURSOR_HEADER);
      if (!cursor) return;
      part = await getPart({ cursor });
    }
  })();
}
