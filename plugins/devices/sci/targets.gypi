{
  "targets": [
    {
      "target_name": "sci",
      "includes": ["../module.gypi"],
      "sources": ["all.cc"],
      "libraries": ["-ldl"],
    },
    {
      "target_name": "smc-sci-cards",
      "type": "executable",
      "sources": ["cards.cc"],
      "libraries": ["-ldl"],
    },
  ],
}
