// The tests are not type-checked, so this one runs the compiler on code that must and must not
// compile. It takes seconds to load the library, so all of that code shares one run.
import { join } from "node:path";
import { expect, test } from "vitest";
import { repoRoot } from "../../support/root.js";
import { checkTypeScript } from "./check-typescript.js";
import { parsePage, samplesIn } from "./pages.js";

const typedUsage = ["support", "features/testing"].map((folder) =>
  join(repoRoot, "test", folder, "typed-usage.ts"),
);

const wrong = parsePage(
  "wrong.md",
  `~~~ts
createClient(OrderService, { baseUrl, timeout: 5 });
await orders.getOrder({ name: 1 });
show(undeclared);
~~~
~~~ts
import { createKlient } from "protokeel";
bearer(token);
~~~
- In a list:
  ~~~js
  orders.getOrdr({});
  ~~~
~~~tsx
<App colour="red" />;
~~~`,
);

test("the manual's samples and the typed usage compile, and wrong samples fail at their lines", {
  timeout: 180_000,
}, () => {
  const samples = samplesIn("ts", "tsx", "js");
  const problems = checkTypeScript([...samples, ...wrong.samples], typedUsage);
  const isPlanted = (problem: string) => problem.startsWith(wrong.path);

  expect(samples).not.toEqual([]);
  const hint = "a name that a sample takes for granted belongs in test/repo/docs/prelude.ts";
  expect(problems.filter((problem) => !isPlanted(problem)).join("\n"), hint).toBe("");
  expect(problems.filter(isPlanted)).toEqual(
    [
      /:2: .*'timeout'/s,
      /:3: .*'number'/s,
      /:4: .*'undeclared'/,
      /:7: .*'createKlient'/,
      /:8: .*'bearer'/,
      /:12: .*'getOrdr'/,
      /:15: .*'colour'/s,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
});
