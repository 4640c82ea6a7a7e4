// A page's script. It compiles without Node's types, and bundles without settings.
import { bearer, createClient, settle } from "protokeel";
import { GreetService } from "./gen/greet/v1/greet_pb.js";

const client = createClient(GreetService, { baseUrl: "/", auth: bearer("sesame") });

export async function greet(name: string): Promise<string> {
  const { data, error } = await settle(client.greet({ name }, { retry: false }));
  return error ? error.kind : data.greeting;
}

// @ts-expect-error The request has no such field.
export const misspelt = () => client.greet({ nmae: "Ada" });
