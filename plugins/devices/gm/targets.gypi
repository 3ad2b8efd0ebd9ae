{
  "targets": [
    {
      "target_name": "gm",
      "includes": ["../module.gypi"],
      "sources": ["all.cc"],
      "libraries": ["-ldl", "-pthread"],
    },
    {
      "target_name": "smc-gm-cards",
      "type": "executable",
      "sources": ["cards.cc"],
      "libraries": ["-ldl"],
    },
  ],
}
