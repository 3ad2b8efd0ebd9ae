{
  "targets": [
    {
      "target_name": "tcp",
      "includes": ["../module.gypi"],
      "sources": ["all.cc"],
    },
  ],
}
