/** The files of a project whose plugin adds a command and a flag, with help that needs quoting. */
export const awkward = '.say it\'s [a:b] "$(touch ran)" `touch ran` \\fB café';

export const greeter = {
  ".smcrc": "plugins: { ./greeter.mjs: true }",
  "greeter.mjs": `const help = ${JSON.stringify(awkward)};
    export default { name: "greeter", apiVersion: 1, apply() {}, declare(hooks) {
      hooks.config.tap("greeter", (all) => all.add({ flag: ["--greeting <text>", help], read: () => ({}) }));
      hooks.command.tap("greeter", (all) => all.add({ name: "greet", summary: help, define() {} }));
    } };`,
};
