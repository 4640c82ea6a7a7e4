// Each client is made at global scope, where Workers allows no I/O, and is shared by all requests.
import { cachedToken, createClient, rateLimiter } from "protokeel";
import { clientCredentials, userSession } from "protokeel/oauth";
import { ShopService } from "./gen/shop/v1/shop_pb.js";
import { outcomeOf, runScenario } from "./scenario.js";

const baseUrl = SERVER_URL;
const oauth = { tokenEndpoint: `${baseUrl}/token`, clientId: "app" };

async function logIn() {
  const reply = await (await fetch(oauth.tokenEndpoint, { method: "POST" })).json();
  return { token: reply.access_token, expiresAt: Date.now() + reply.expires_in * 1000 };
}

const options = {
  cachedToken: { auth: cachedToken(logIn) },
  clientCredentials: { auth: clientCredentials({ ...oauth, clientSecret: "secret" }) },
  userSession: { auth: userSession({ ...oauth, refreshToken: "refresh-0" }) },
  rateLimiter: { plugins: [rateLimiter({ perSecond: 5 })] },
};
const clients = Object.fromEntries(
  Object.entries(options).map(([name, more]) => [
    name,
    createClient(ShopService, { baseUrl, timeoutMs: 8000, ...more }),
  ]),
);

export default {
  async fetch(request) {
    const { wires, client, leaveAt } = await request.json();
    if (wires) return Response.json(await runScenario(wires));
    const outcome = outcomeOf(async () => (await clients[client].getItem({ name: "a" })).note);
    if (!leaveAt) return Response.json(await outcome);
    // Ends the request, with its call under way, once the test answers this.
    await (await fetch(leaveAt)).text();
    return Response.json("left");
  },
};
