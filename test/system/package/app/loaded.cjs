// Prints which of the command's dependencies have been loaded. In Node both are CommonJS.
const loaded = () =>
  ["commander", "yaml"].filter((name) =>
    Object.keys(require.cache).some((path) => path.includes(`/node_modules/${name}/`)),
  );

async function main() {
  require("protokeel");
  await import("protokeel");
  const byLibrary = loaded();
  await Promise.all([import("commander"), import("yaml")]);
  console.log(JSON.stringify({ byLibrary, byControl: loaded() }));
}

main();
