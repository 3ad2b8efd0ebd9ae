import type { BuiltIn } from "smc/plugin";

/** To name a remote shell is to ask for it, even inside an allocation. */
function useShell(rsh: string): object {
  return { launcher: "ssh", rsh };
}

export default {
  name: "ssh",
  hook: "launcher",
  on: true,
  declare(hooks) {
    hooks.config.tap("ssh", (settings) => {
      settings.add({
        flag: ["--rsh <command>", "the remote shell, called as ssh is"],
        read: useShell,
      });
    });
    hooks.command.tap("ssh", (commands) => {
      commands.add({
        mpiexecOptions: () => [
          {
            names: ["launcher-exec", "bootstrap-exec"],
            takes: ["COMMAND"],
            help: "the remote shell",
            apply: (request, [rsh], source) => request.set(source, useShell(rsh!)),
          },
        ],
      });
    });
  },
  load: () => import("./index.js"),
} satisfies BuiltIn;
