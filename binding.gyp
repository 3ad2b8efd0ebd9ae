# Run through `npm run build`, which first generates build/generated and sets the variables.
{
  "target_defaults": {
    "include_dirs": ["native", "native/include", "build"],
    "cflags_cc!": ["-fno-exceptions", "-fno-rtti", "-std=gnu++17"],
    "cflags_cc": [
      "-std=gnu++20", "-pipe", "-fno-plt", "-fno-semantic-interposition",
      "-fvisibility-inlines-hidden", "-fno-strict-aliasing",
      # It joins the loads of fields that were just stored one by one, and each such load stalls.
      "-fno-tree-slp-vectorize",
      # The compiler collects its garbage only above 512 MiB.
      "--param=ggc-min-heapsize=524288",
    ],
    "ldflags": ["-Wl,--as-needed", "-Wl,--enable-new-dtags"],
    "libraries": ["-ldl"],
    "product_dir": "<(PRODUCT_DIR)/lib/smc",
    "conditions": [
      ["werror=='true'", {"cflags_cc": ["-Werror"]}, {"cflags!": ["-Wall", "-Wextra"]}],
    ],
    # Node itself has no sanitizers, so what it loads can have none.
    "target_conditions": [["_target_name!='system' and _target_name!='redirect'", {
      "configurations": {
        "Debug": {
          "cflags!": ["-O2"],
          # ThreadSanitizer warns that it doesn't model fences. Ours order memory between processes.
          "cflags": ["-g1", "-fsanitize=<(sanitize)", "-fno-sanitize-recover=all", "-Wno-tsan"],
          "ldflags": ["-fsanitize=<(sanitize)"],
        },
      },
    }], ["_type=='static_library'", {
      "product_dir": "<(PRODUCT_DIR)/obj.target",
    }], ["_type=='executable'", {
      # None is on the path of a message.
      "configurations": {"Release": {"cflags!": ["-O3"], "cflags": ["-Og"]}},
    }]],
  },
  # make compiles nothing of a target until its dependencies are linked. So the code of the large
  # ones is in archives, which wait for nothing. The linker takes the first copy of an inline
  # function, so a cold archive comes last.
  "targets": [
    {
      "target_name": "engine",
      "type": "shared_library",
      "product_name": "libsmc",
      "product_extension": "so",
      "product_dir": "<(PRODUCT_DIR)/lib",
      "dependencies": ["engine-hot", "engine-cold"],
      "ldflags": ["-Wl,-Bsymbolic-functions"],
    },
    {
      "target_name": "engine-hot",
      "type": "static_library",
      "sources": [
        "native/engine/all.cc",
        "native/engine/layers.cc",
        "native/engine/datatype/reduction.cc",
      ],
    },
    {
      "target_name": "engine-cold",
      "type": "static_library",
      "sources": ["native/engine/cold.cc"],
      "includes": ["native/cold.gypi"],
    },
    {
      "target_name": "mpi",
      "type": "shared_library",
      "product_name": "libmpi",
      "product_extension": "so.12",
      "product_dir": "<(PRODUCT_DIR)/lib",
      "dependencies": ["mpi-hot", "mpi-cold", "engine"],
      "ldflags": ["-Wl,-rpath,'$$ORIGIN'", "-Wl,--no-undefined"],
    },
    {
      "target_name": "mpi-hot",
      "type": "static_library",
      "sources": ["native/mpi/all.cc"],
      "cflags!": ["-O3"],
      "cflags": ["-O2"],
      "cflags_cc": ["-fvisibility=hidden"],
    },
    {
      "target_name": "mpi-cold",
      "type": "static_library",
      "sources": ["native/mpi/cold.cc"],
      "includes": ["native/cold.gypi"],
      "cflags_cc": ["-fvisibility=hidden"],
    },
    {
      "target_name": "addon",
      "product_name": "smc",
      "dependencies": ["addon-code", "engine"],
      "ldflags": ["-Wl,-rpath,'$$ORIGIN/..'", "-Wl,--undefined=napi_register_module_v1"],
    },
    {
      "target_name": "addon-code",
      "type": "static_library",
      "sources": ["native/addon/all.cc"],
      "cflags!": ["-O3"],
      "cflags": ["-O2"],
      "include_dirs": ["<(addon_api)"],
      "defines": ["NAPI_VERSION=8", "NAPI_CPP_EXCEPTIONS", "NODE_ADDON_API_CPP_EXCEPTIONS_ALL"],
      "cflags_cc": ["-fvisibility=hidden"],
    },
    {
      "target_name": "system",
      "sources": ["native/addon/system.cc"],
      "includes": ["native/cold.gypi"],
      "include_dirs": ["<(addon_api)"],
      "defines": ["NAPI_VERSION=8", "NAPI_CPP_EXCEPTIONS", "NODE_ADDON_API_CPP_EXCEPTIONS_ALL"],
      "cflags_cc": ["-fvisibility=hidden"],
    },
    {
      "target_name": "standard-abi",
      "product_name": "libmpi_abi",
      "product_extension": "so.1",
      "product_dir": "<(PRODUCT_DIR)/lib",
      "sources": ["build/generated/face_standard.cc"],
      "includes": ["native/abi/face/face.gypi"],
    },
    {
      "target_name": "open-mpi-abi",
      "product_name": "libmpi",
      "product_extension": "so.40",
      "product_dir": "<(PRODUCT_DIR)/lib",
      "sources": ["build/generated/face_open_mpi.cc", "native/abi/openmpi/symbols.cc"],
      "includes": ["native/abi/face/face.gypi"],
    },
    {
      "target_name": "open-mpi-cxx",
      "type": "shared_library",
      "product_name": "libmpi_cxx",
      "product_extension": "so.40",
      "sources": ["native/abi/openmpi/cxx.cc"],
    },
    {
      "target_name": "redirect",
      "type": "shared_library",
      "product_name": "libsmc-redirect",
      "product_extension": "so",
      "sources": ["native/tools/redirect.cc"],
      "cflags_cc": [
        "-ffreestanding", "-fno-stack-protector", "-U_FORTIFY_SOURCE", "-fvisibility=hidden",
      ],
      # It gets the C library only if flags from outside, such as --coverage, make it need that.
      "ldflags": ["-nostartfiles", "-Wl,--no-undefined"],
    },
    {
      "target_name": "smc-supervisor",
      "type": "executable",
      "sources": ["native/tools/supervisor.cc"],
    },
    {
      "target_name": "smc-conformance",
      "type": "executable",
      "dependencies": ["conformance-code", "engine"],
      "ldflags": ["-Wl,-rpath,'$$ORIGIN/..'"],
    },
    {
      "target_name": "conformance-code",
      "type": "static_library",
      "sources": ["native/tools/conformance/all.cc"],
      "includes": ["native/cold.gypi"],
    },
    {
      "target_name": "smc-inspect",
      "type": "executable",
      "sources": ["native/tools/inspect.cc"],
    },
  ],
  # The targets of the built-in plugins, each of which has a targets.gypi.
  "includes": ["build/plugins.gypi"],
}
