# Run through `npm run build`, which first generates build/generated and sets the variables.
{
  "target_defaults": {
    "include_dirs": ["native", "native/include", "build"],
    "cflags_cc!": ["-fno-exceptions", "-fno-rtti", "-std=gnu++17"],
    "cflags_cc": [
      "-std=gnu++20", "-Wall", "-Wextra", "-fno-plt", "-fno-semantic-interposition",
      "-fvisibility-inlines-hidden", "-fno-strict-aliasing",
      # It joins the loads of fields that were just stored one by one, and each such load stalls.
      "-fno-tree-slp-vectorize",
    ],
    "ldflags": ["-Wl,--as-needed", "-Wl,--enable-new-dtags"],
    "product_dir": "<(PRODUCT_DIR)/lib/smc",
    "conditions": [["werror=='true'", {"cflags_cc": ["-Werror"]}]],
    # Node itself has no sanitizers, so what it loads as an agent can have none.
    "target_conditions": [["_target_name!='system'", {
      "configurations": {
        "Debug": {
          "cflags!": ["-O2"],
          # ThreadSanitizer warns that it doesn't model fences. Ours order memory between processes.
          "cflags": ["-g1", "-fsanitize=<(sanitize)", "-fno-sanitize-recover=all", "-Wno-tsan"],
          "ldflags": ["-fsanitize=<(sanitize)"],
        },
      },
    }]],
  },
  "targets": [
    {
      "target_name": "engine",
      "type": "shared_library",
      "product_name": "libsmc",
      "product_extension": "so",
      "product_dir": "<(PRODUCT_DIR)/lib",
      "sources": [
        "native/engine/all.cc",
        "native/engine/datatype/reduction.cc",
        "native/engine/dynamic/all.cc",
        "native/engine/reliable/all.cc",
        "native/engine/rma/all.cc",
      ],
      "ldflags": ["-Wl,-Bsymbolic-functions"],
      "libraries": ["-ldl"],
    },
    {
      "target_name": "mpi",
      "type": "shared_library",
      "product_name": "libmpi",
      "product_extension": "so.12",
      "product_dir": "<(PRODUCT_DIR)/lib",
      "dependencies": ["engine"],
      "sources": [
        "build/generated/mpi_files.cc",
        "build/generated/mpi_messages.cc",
        "build/generated/mpi_objects.cc",
        "build/generated/mpi_windows.cc",
        "native/mpi/all.cc",
        "native/mpi/dynamic/all.cc",
        "native/mpi/io/all.cc",
        "native/mpi/rma/all.cc",
        "native/mpi/tool/all.cc",
      ],
      "cflags!": ["-O3"],
      "cflags": ["-O2"],
      "cflags_cc": ["-fvisibility=hidden"],
      "ldflags": ["-Wl,-rpath,'$$ORIGIN'", "-Wl,--no-undefined"],
    },
    {
      "target_name": "addon",
      "product_name": "smc",
      "dependencies": ["engine"],
      "sources": [
        "native/addon/addon.cc",
        "native/addon/dynamic.cc",
        "native/addon/operation.cc",
        "native/addon/promises.cc",
        "native/addon/windows.cc",
      ],
      "include_dirs": ["<(addon_api)"],
      "defines": ["NAPI_VERSION=8", "NAPI_CPP_EXCEPTIONS", "NODE_ADDON_API_CPP_EXCEPTIONS_ALL"],
      "cflags_cc": ["-fvisibility=hidden"],
      "ldflags": ["-Wl,-rpath,'$$ORIGIN/..'"],
    },
    {
      "target_name": "system",
      "sources": ["native/addon/system.cc"],
      "include_dirs": ["<(addon_api)"],
      "defines": ["NAPI_VERSION=8", "NAPI_CPP_EXCEPTIONS", "NODE_ADDON_API_CPP_EXCEPTIONS_ALL"],
      "cflags_cc": ["-fvisibility=hidden"],
      "libraries": ["-ldl"],
    },
    {
      "target_name": "not-open-mpi",
      "type": "shared_library",
      "product_name": "libmpi",
      "product_extension": "so.40",
      "sources": ["native/abi/openmpi/refusal.cc"],
      "ldflags": ["-Wl,-z,now"],
    },
    {
      "target_name": "smc-supervisor",
      "type": "executable",
      "sources": ["native/tools/supervisor.cc"],
    },
    {
      "target_name": "smc-conformance",
      "type": "executable",
      "dependencies": ["engine"],
      "sources": ["native/tools/conformance/conformance.cc", "native/tools/conformance/harness.cc"],
      "ldflags": ["-Wl,-rpath,'$$ORIGIN/..'"],
      "libraries": ["-ldl"],
    },
    {
      "target_name": "smc-inspect",
      "type": "executable",
      "sources": ["native/tools/inspect.cc"],
      "libraries": ["-ldl"],
    },
  ],
  # The targets of the built-in plugins, each of which has a targets.gypi.
  "includes": ["build/plugins.gypi"],
}
