# A device's native half: a plain shared object, NAME.so, that exports one symbol.
{
  "type": "shared_library",
  "product_prefix": "",
  "product_extension": "so",
  "cflags_cc": ["-fvisibility=hidden"],
}
