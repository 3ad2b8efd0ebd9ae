# The library of another ABI. Only its hot entry points, which ask for it, have their conversions
# inlined: that halves the time to compile it.
{
  "type": "shared_library",
  "cflags!": ["-O3"],
  "cflags": ["-O1", "--param=max-inline-insns-single=0", "--param=early-inlining-insns=0"],
  "cflags_cc": ["-fvisibility=hidden", "-fno-inline-functions-called-once"],
  "ldflags": ["-Wl,--no-undefined", "-Wl,-z,nodelete"],
}
