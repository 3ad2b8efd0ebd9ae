// `npx mocha test/FILE` runs one file; with no argument, `npm test` names them all.
module.exports = {
  "node-option": ["import=./dist/preload.js"],
  timeout: 120_000,
  slow: 5_000,
  "forbid-only": true,
  "forbid-pending": Boolean(process.env.CI),
};
