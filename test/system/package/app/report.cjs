// Runs the scenario named on the command line against a server, and prints what it saw as JSON.
const [scenario, baseUrl] = process.argv.slice(2);

async function exercise(client, SdkError) {
  const { greeting } = await client.greet({ name: "Ada" });
  const error = await client.greet({ name: "" }).catch((thrown) => thrown);
  return { greeting, isSdkError: error instanceof SdkError, kind: error.kind };
}

const scenarios = {
  async call({ createClient, bearer, SdkError }, service) {
    // Only the entry point for Node takes `httpVersion`.
    const client = createClient(service, { baseUrl, auth: bearer("sesame"), httpVersion: "1.1" });
    return { node: process.versions.node, ...(await exercise(client, SdkError)) };
  },

  async mix({ createClient, createTransport, bearer, SdkError }, service, load) {
    const connect = await load("@connectrpc/connect");
    const { createConnectTransport } = await load("@connectrpc/connect-node");
    const auth = bearer("sesame");
    const ours = createTransport({ baseUrl, auth });
    const theirs = createConnectTransport({ baseUrl, httpVersion: "1.1" });
    const error = await createClient(service, ours)
      .greet({ name: "" })
      .catch((thrown) => thrown);
    return {
      theirClient: await exercise(connect.createClient(service, ours), SdkError),
      theirTransport: await exercise(createClient(service, { transport: theirs, auth }), SdkError),
      isTheirError: error instanceof connect.ConnectError,
      survivesFrom: connect.ConnectError.from(error) === error,
      theirErrorIsOurs: new connect.ConnectError("plain") instanceof SdkError,
    };
  },

  async builds() {
    const [esm, cjs] = [await import("protokeel"), require("protokeel")];
    const init = { code: esm.Code.NotFound };
    return {
      sameClass: esm.SdkError === cjs.SdkError,
      cjsErrorIsEsm: new cjs.SdkError("gone", init) instanceof esm.SdkError,
      esmErrorIsCjs: new esm.SdkError("gone", init) instanceof cjs.SdkError,
    };
  },
};

module.exports = async (...loaded) =>
  console.log(JSON.stringify(await scenarios[scenario](...loaded)));
