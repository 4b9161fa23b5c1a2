export type Fields = Record<string, unknown>;

export interface Reply<Body = Fields> {
  readonly status: number;
  readonly headers: Headers;
  /** Parsed when it is JSON, and otherwise the text. Its type is what the test expects, and is not checked. */
  readonly body: Body;
}

export interface SettleBody extends Fields {
  success: boolean;
  transaction: string;
  network: string;
  payer?: string;
  errorReason?: string;
  extra?: Fields;
}

export interface VerifyBody extends Fields {
  isValid: boolean;
  payer?: string;
  invalidReason?: string;
}

type RequestHeaders = Record<string, string>;

export type Api = ReturnType<typeof createApi>;

/** A client that sends `token`, an API key or the admin token, as a bearer. A string body is sent as it is. */
export function createApi(url: string, token?: string) {
  async function request<Body = Fields>(
    method: string,
    path: string,
    body?: unknown,
    headers?: RequestHeaders,
  ): Promise<Reply<Body>> {
    const sent = new Headers(headers);
    // workerd closes an idle connection after five seconds, which on a busy machine races with its reuse.
    sent.set("connection", "close");
    if (token !== undefined && !sent.has("authorization")) sent.set("authorization", `Bearer ${token}`);
    if (body !== undefined && !sent.has("content-type")) sent.set("content-type", "application/json");
    const response = await fetch(url + path, {
      method,
      headers: sent,
      body: typeof body === "string" ? body : JSON.stringify(body),
      redirect: "manual",
    });
    const text = await response.text();
    const isJson = text !== "" && response.headers.get("content-type")?.includes("json");
    return { status: response.status, headers: response.headers, body: isJson ? JSON.parse(text) : text };
  }

  const withBody =
    (method: string) =>
    <Body = Fields>(path: string, body?: unknown, headers?: RequestHeaders) =>
      request<Body>(method, path, body, headers);

  return {
    request,
    get: <Body = Fields>(path: string, headers?: RequestHeaders) => request<Body>("GET", path, undefined, headers),
    delete: <Body = Fields>(path: string, headers?: RequestHeaders) =>
      request<Body>("DELETE", path, undefined, headers),
    post: withBody("POST"),
    patch: withBody("PATCH"),
    put: withBody("PUT"),
    settle: (body: unknown, headers?: RequestHeaders) => request<SettleBody>("POST", "/v1/settle", body, headers),
    verify: (body: unknown, headers?: RequestHeaders) => request<VerifyBody>("POST", "/v1/verify", body, headers),
    status: (hash: string) => request("GET", `/v1/status/${hash}`),
  };
}
