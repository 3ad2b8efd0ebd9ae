# Run through `npm run build`, which first generates build/generated and sets the variables.
{
  "target_defaults": {
    "include_dirs": ["native", "native/include", "build"],
    "cflags_cc!": ["-fno-exceptions", "-fno-rtti", "-std=gnu++17"],
    "cflags_cc": [
      "-std=gnu++20", "-Wall", "-Wextra", "-fno-plt", "-fno-semantic-interposition",
      "-fvisibility-inlines-hidden", "-fno-strict-aliasing",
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
        "native/mpi/io/all.cc",
        "native/mpi/rma/all.cc",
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
      "target_name": "gm",
      "includes": ["plugins/devices/module.gypi"],
      "sources": [
        "plugins/devices/gm/adapter.cc", "plugins/devices/gm/gm.cc", "plugins/devices/gm/link.cc",
      ],
      "libraries": ["-ldl", "-pthread"],
    },
    {
      "target_name": "smc-gm-cards",
      "type": "executable",
      "sources": ["plugins/devices/gm/cards.cc"],
      "libraries": ["-ldl"],
    },
    {
      "target_name": "sci",
      "includes": ["plugins/devices/module.gypi"],
      "sources": ["plugins/devices/sci/link.cc", "plugins/devices/sci/sci.cc"],
      "libraries": ["-ldl"],
    },
    {
      "target_name": "smc-sci-cards",
      "type": "executable",
      "sources": ["plugins/devices/sci/cards.cc"],
      "libraries": ["-ldl"],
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
      "copies": [
        {"destination": "<(PRODUCT_DIR)/include/smc", "files": ["native/include/smc/device.h"]},
      ],
    },
    {
      "target_name": "smp",
      "includes": ["plugins/devices/module.gypi"],
      "sources": ["plugins/devices/smp/smp.cc"],
    },
    {
      "target_name": "det",
      "includes": ["plugins/devices/module.gypi"],
      "sources": [
        "plugins/devices/det/native/adapter.cc",
        "plugins/devices/det/native/det.cc",
        "plugins/devices/det/native/link.cc",
        "plugins/devices/det/native/port.cc",
        "plugins/devices/det/native/programs.cc",
      ],
    },
    {
      "target_name": "smc-det-socket",
      "type": "executable",
      "sources": ["plugins/devices/det/native/socket-helper.cc"],
    },
    {
      "target_name": "smc-det-responder",
      "type": "executable",
      "sources": ["plugins/devices/det/native/responder.cc"],
    },
    {
      "target_name": "tcp",
      "includes": ["plugins/devices/module.gypi"],
      "sources": ["plugins/devices/tcp/adapter.cc", "plugins/devices/tcp/tcp.cc"],
    },
  ],
  "includes": ["plugins/devices/dat/targets.gypi"],
}
