{
  "targets": [
    {
      "target_name": "ofi",
      "includes": ["../module.gypi"],
      "sources": ["ofi.cc"],
      "libraries": ["-ldl"],
    },
    {
      "target_name": "smc-ofi-domains",
      "type": "executable",
      "sources": ["domains.cc"],
      "libraries": ["-ldl"],
    },
  ],
}
