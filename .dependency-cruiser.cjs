// The rules of imports, which `npm run lint` checks. Imports of types count like any other.

/** The folders of core/. Each imports only from those on lower lines. */
const layers = [
  ["cli"],
  ["tools", "api"],
  ["monitor", "agent"],
  ["job", "diagnostics", "collectives"],
  ["config", "control"],
  ["kernel"],
  ["loader", "util"],
];

const inCore = (folders) => `^core/(${folders.join("|")})/`;
const forbid = (name, from, to) => ({ name, severity: "error", from, to });
/** "smc", "smc/plugin" and "smc/dat", as tsconfig.json maps them. */
const byPublicName = ["aliased-tsconfig-paths"];

module.exports = {
  forbidden: [
    forbid("no-cycle", {}, { circular: true }),
    forbid("not-found", {}, { couldNotResolve: true, pathNot: "build/generated/" }),
    ...layers.flatMap((line, index) =>
      line.map((folder) =>
        forbid(
          `${folder}-imports-only-lower-layers`,
          { path: inCore([folder]) },
          {
            path: "^core/",
            pathNot: inCore([folder, ...layers.slice(index + 1).flat()]),
            // Some tools are programs that run as ranks.
            ...(folder === "tools" && { dependencyTypesNot: byPublicName }),
          },
        ),
      ),
    ),
    forbid(
      "core-folder-has-a-layer",
      { path: "^core/", pathNot: inCore([...layers.flat(), "build"]) },
      {},
    ),
    forbid("nothing-imports-build", { pathNot: "^core/build/" }, { path: "^core/build/" }),
    forbid(
      "core-imports-no-plugin",
      { path: "^(core|native)/", pathNot: "^core/build/build\\.ts$" },
      { path: "^plugins/" },
    ),
    forbid(
      "entry-points-import-only-the-list",
      { path: "^(bin|core)/" },
      { path: "^plugins/", pathNot: "^plugins/index\\.ts$" },
    ),
    forbid(
      "plugins-import-only-smc/plugin",
      { path: "^(plugins|examples)/" },
      { path: "^(bin|core|native|schemas|test)/", dependencyTypesNot: byPublicName },
    ),
    forbid(
      "built-in-plugins-are-no-programs",
      { path: "^plugins/" },
      { path: "^core/api/index\\.ts$" },
    ),
  ],
  options: {
    tsPreCompilationDeps: true,
    tsConfig: { fileName: "tsconfig.json" },
    doNotFollow: { path: "node_modules|^build/" },
    enhancedResolveOptions: {
      exportsFields: ["exports"],
      conditionNames: ["import", "require", "node", "default"],
    },
  },
};
