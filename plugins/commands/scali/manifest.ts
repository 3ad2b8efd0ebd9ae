import { UserError, type BuiltIn } from "smc/plugin";

const config = (): Promise<typeof import("./config.js")> => import("./config.js");
const mpiexec = (): Promise<typeof import("./mpiexec.js")> => import("./mpiexec.js");

function readCrashAction(text: string, source: string): object {
  const action = { 0: "off", 1: "hold", 2: "registers" }[text];
  if (action) return { on_crash: action };
  throw new UserError(
    `${source}: found "${text}", but it must be 1 (hold the rank for a debugger), 2 (print its registers) or 0 (no report)`,
  );
}

export default {
  name: "scali",
  hook: "job",
  on: true,
  sharesName: true,
  declare(hooks) {
    hooks.config.tap("scali", (sources) => {
      sources.add(
        {
          fileName: "ScaMPI.conf",
          systemFolder: "/opt/scali/etc",
          readFile: async (path, settings) => (await config()).fileLayers(path, settings),
        },
        {
          prefixes: ["SCAMPI_", "SCAFUN_"],
          readAll: async () => (await config()).variableLayers(),
        },
        { variable: "SCAMPI_INSTALL_SIGSEGV_HANDLER", read: readCrashAction },
      );
    });
    hooks.command.tap("scali", (commands) => {
      for (const name of ["mpimon", "tfdrmpimon"]) {
        commands.add(
          {
            name,
            define: async (command, tools) =>
              tools.defineMpiexec(command, (await import("./mpimon.js")).syntaxOf(name)),
          },
          { alias: name, command: [name] },
        );
      }
      commands.add(
        { alias: "scanet", command: ["devices"] },
        {
          mpiexecOptions: async (settings) => (await mpiexec()).optionsFor(settings),
          finish: async (request, settings) =>
            (await mpiexec()).noteUnknownVariables(request, settings),
        },
      );
    });
  },
  load: () => import("./index.js"),
} satisfies BuiltIn;
