{
  "targets": [
    {
      "target_name": "tcp",
      "includes": ["../module.gypi"],
      "sources": ["adapter.cc", "tcp.cc"],
    },
  ],
}
