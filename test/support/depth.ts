/**
 * Whether this is `npm run test:all`. The other commands have to fit CI's time, so a few long tests
 * take a sample there. docs/development.md lists them.
 */
export const isExhaustive = process.env.PROTOKEEL_TEST_DEPTH === "all";
