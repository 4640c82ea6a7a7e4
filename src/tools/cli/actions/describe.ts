import type { OwnAction } from "../shell.js";

const details =
  "In place of the URL, a path to protos will do. It prints text, even into a pipe, unless --json is given.";

export const listAction: OwnAction<{ service?: string }> = {
  name: "list",
  summary: "list an API's services and methods",
  details,
  connects: true,
  args: { service: { help: "only this service", optional: true, complete: "service" } },
  examples: ["protokeel list http://127.0.0.1:8080", "protokeel list ./proto OrderService"],
  async run({ service }, { api, out }) {
    const { listServices } = await import("../../explore/describe.js");
    const { listLines } = await import("../../explore/describe-text.js");
    const services = listServices(await api.discover(), service);
    await (out.settings.json ? out.json({ format: 1, services }) : out.lines(listLines(services)));
  },
};

export const describeAction: OwnAction<{ name: string }> = {
  name: "describe",
  summary: "show a service, method, message or enum, with its comments and policy",
  details,
  connects: true,
  args: { name: { help: "its name; the package may be left out", complete: "name" } },
  examples: ["protokeel describe ./proto OrderService/CreateOrder"],
  async run({ name }, { api, out }) {
    const { describe } = await import("../../explore/describe.js");
    const { descriptionLines } = await import("../../explore/describe-text.js");
    const found = describe(await api.discover(), name);
    await (out.settings.json
      ? out.json({ format: 1, ...found })
      : out.lines(descriptionLines(found)));
  },
};
