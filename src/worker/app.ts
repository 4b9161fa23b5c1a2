import { Hono } from "hono";
import { keyRoutes } from "./access/key-routes.ts";
import { agentRoutes } from "./agents/routes.ts";
import { analyticsRoutes } from "./analytics/routes.ts";
import { auditRoutes } from "./audit/routes.ts";
import { ApiError } from "./core/errors.ts";
import type { Route } from "./core/http.ts";
import { directRoutes } from "./direct/routes.ts";
import { eventRoutes } from "./events/routes.ts";
import { exportRoutes } from "./exports/routes.ts";
import { linkRoutes } from "./intents/link-routes.ts";
import { intentRoutes } from "./intents/routes.ts";
import { operatorMerchantRoutes } from "./merchants/operator-routes.ts";
import { merchantRoutes } from "./merchants/routes.ts";
import { referenceRoutes } from "./operations/reference/routes.ts";
import { operationRoutes } from "./operations/routes.ts";
import { serve } from "./operations/serve.ts";
import { paywallRoutes } from "./paywalls/routes.ts";
import { refundRoutes } from "./refunds/routes.ts";
import { sanctionsRoutes } from "./sanctions/routes.ts";
import { settlementRoutes } from "./settlement/routes.ts";
import { inviteRoutes } from "./sign-in/invite-routes.ts";
import { loginRoutes } from "./sign-in/login-routes.ts";
import { sessionRoutes } from "./sign-in/session-routes.ts";
import { signUp } from "./sign-in/sign-up.ts";
import { transactionRoutes } from "./transactions/routes.ts";
import { webhookRoutes } from "./webhooks/routes.ts";

const routes: readonly Route[] = [
  ...settlementRoutes,
  // Before /v1/transactions/{id}, which would match it.
  ...exportRoutes,
  ...directRoutes,
  ...intentRoutes,
  ...linkRoutes,
  ...refundRoutes,
  ...transactionRoutes,
  ...analyticsRoutes,
  ...agentRoutes,
  ...paywallRoutes,
  ...webhookRoutes,
  ...eventRoutes,
  ...merchantRoutes,
  ...keyRoutes,
  ...auditRoutes,
  ...sessionRoutes,
  signUp,
  ...loginRoutes,
  ...operatorMerchantRoutes,
  ...inviteRoutes,
  ...sanctionsRoutes,
  ...operationRoutes,
];

export const app = new Hono<{ Bindings: Env }>({ strict: false });

for (const route of [...routes, ...referenceRoutes(routes)]) {
  app.on(route.spec.method, route.spec.path.replace(/\{(\w+)\}/g, ":$1"), (context) => serve(context, route));
}
app.all("*", (context) => serve(context, { serve: () => Promise.reject(new ApiError("ROUTE_NOT_FOUND")) }));
