import { Hono } from "hono";
import { ApiError } from "./core/errors.ts";
import type { Route } from "./core/http.ts";
import { createMerchant } from "./merchants/create-merchant.ts";
import { serve } from "./operations/serve.ts";
import { settlementRoutes } from "./settlement/routes.ts";
import { getStatus } from "./transactions/get-status.ts";

const routes: readonly Route[] = [...settlementRoutes, getStatus, createMerchant];

export const app = new Hono<{ Bindings: Env }>({ strict: false });

for (const route of routes) {
  app.on(route.spec.method, route.spec.path.replace(/\{(\w+)\}/g, ":$1"), (context) => serve(context, route));
}
app.all("*", (context) => serve(context, { serve: () => Promise.reject(new ApiError("ROUTE_NOT_FOUND")) }));
