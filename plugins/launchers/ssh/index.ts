import { existsSync } from "node:fs";
import { definePlugin, quoteWord, splitWords, type Launcher } from "smc/plugin";

/** For each thing that ssh says when it fails, what to do about it. */
function adviceOn(output: string, login: string): string {
  if (/could not be run/.test(output))
    return "Install it, or name another remote shell with --rsh.";
  if (/resolve hostname/i.test(output))
    return "Check the spelling of the host, and that DNS or /etc/hosts knows it.";
  if (/Host key verification failed/.test(output))
    return `Run \`${login}\` once by hand, to check the host's key and accept it.`;
  if (/Permission denied/.test(output))
    return `SMC cannot type a password. Set up a key (ssh-copy-id, ssh-add), until \`${login}\` asks nothing.`;
  if (/Connection refused/.test(output))
    return "Start sshd there; or run `smc daemon` there, and use --launcher mpid.";
  return `Check that the host is up, and that \`${login}\` returns without asking anything.`;
}

/** `usual` is the command, unless the config names one. */
function remoteShell(usual: string): Launcher {
  return {
    name: usual,
    runsInAgents: true,
    reaches: () => true,
    launch({ name, user }, tools) {
      const { sources } = tools.config;
      const rsh = usual === "ssh" || tools.config.rsh !== "ssh" ? tools.config.rsh : usual;
      const isPath = rsh.includes("/") && existsSync(rsh);
      const shell = isPath ? [rsh] : splitWords(rsh, sources.rsh ?? "rsh");
      const login = [...shell, user ? `${user}@${name}` : name];
      // The far side joins the words, and has a shell read them.
      return tools.agentBehind([...login, ...tools.agentCommand.map(quoteWord)], {
        advice: (output) => adviceOn(output, `${login.map(quoteWord).join(" ")} true`),
      });
    },
  };
}

/** With no shell at all: as in Hydra, every host's ranks run on this one. */
const fork: Launcher = {
  name: "fork",
  runsInAgents: true,
  reaches: () => true,
  launch: (_host, tools) => tools.agentBehind(tools.agentCommand),
};

export default definePlugin({
  name: "ssh",
  apiVersion: 1,
  description: "Starts agents through ssh, or any remote shell that --rsh names",

  apply(hooks) {
    // The first reaches every host, so the others serve only when they are chosen.
    hooks.launcher.tap("ssh", (launchers) => {
      for (const launcher of [remoteShell("ssh"), remoteShell("rsh"), fork])
        launchers.add(launcher);
    });
  },
});
