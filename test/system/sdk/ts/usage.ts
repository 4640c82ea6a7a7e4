// Only type-checked: the pagers and operations of Google's APIs have the types that a user expects.
import type * as pubsub from "../sdk/pubsub/ts/src/index.js";
import type * as secrets from "../sdk/secretmanager/ts/src/index.js";
import type * as speech from "../sdk/speech/ts/src/index.js";

export async function use(topics: pubsub.Client, vault: secrets.Client, ears: speech.Client) {
  for await (const topic of topics.publisher.listTopics.paginate({ project: "projects/a" }))
    topic satisfies pubsub.Topic;
  for await (const secret of vault.secretManager.listSecrets.paginate({}))
    secret satisfies secrets.Secret;
  (await vault.iamPolicy.getIamPolicy({ resource: "a" })).version satisfies number;
  const operation = await ears.speech.longRunningRecognize.start({});
  (await operation.wait()) satisfies speech.LongRunningRecognizeResponse;
  operation.progress satisfies speech.LongRunningRecognizeMetadata | undefined;

  // @ts-expect-error: a method that is not paged has no pager.
  topics.publisher.getTopic.paginate;
  // @ts-expect-error: the request has no such field.
  topics.publisher.listTopics.paginate({ projekt: "" });
}
