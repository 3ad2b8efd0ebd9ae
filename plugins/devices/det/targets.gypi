{
  "targets": [
    {
      "target_name": "det",
      "includes": ["../module.gypi"],
      "sources": [
        "native/adapter.cc",
        "native/det.cc",
        "native/link.cc",
        "native/port.cc",
        "native/programs.cc",
      ],
    },
    {
      "target_name": "smc-det-socket",
      "type": "executable",
      "sources": ["native/socket-helper.cc"],
    },
    {
      "target_name": "smc-det-responder",
      "type": "executable",
      "sources": ["native/responder.cc"],
    },
  ],
}
