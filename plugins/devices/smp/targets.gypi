{
  "targets": [
    {
      "target_name": "smp",
      "includes": ["../module.gypi"],
      "sources": ["smp.cc"],
    },
  ],
}
